"""A row group of Parquet as batches, however many columns it has.

Arrow holds a dictionary and a page of every column that it reads, packed and unpacked. That is up
to 3 MiB a column. So the columns are read in sets, and all but one wait in a temporary file.
"""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator
from contextlib import closing
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import pyarrow as pa

from edfconv.base import arrow, limits
from edfconv.base.arrays import Array, np
from edfconv.files.spool import Spool, has_room_for
from edfconv.model import DamagedError, Span
from edfconv.readers.tables.table import Column

BUFFER_BYTES = 1 << 14
_BATCH_CELLS = 1 << 19
_SET_BYTES = 96 * limits.MIB
_MOST_HELD_BYTES = 3 * limits.MIB


def batches_of(file: Any, groups: list[int], names: list[str]) -> Iterator[list[Column]]:
    """The named columns of a `ParquetFile`, in that order."""

    def read(column_set: list[str], width: int) -> Iterator[dict[str, Any]]:
        size, found = max(1, _BATCH_CELLS // max(1, width)), 0
        stated = sum(file.metadata.row_group(group).num_rows for group in groups)
        for batch in file.iter_batches(size, groups, column_set, use_threads=False):
            if (found := found + len(batch)) <= stated:
                yield {name: _column(batch.column(name)) for name in column_set}
        # Arrow ends without a word where a column does.
        if found != stated:
            raise pa.ArrowInvalid(f"a row group has {found:,} rows, and states {stated:,}")

    direct, *others = _column_sets(file, groups, names)
    if not others:
        yield from ([batch[name] for name in names] for batch in read(direct, len(names)))
        return
    numbers = {
        name: number for number, name in enumerate(n for column_set in others for n in column_set)
    }
    with closing(Spool()) as spool:
        for column_set in others:
            for batch in read(column_set, len(column_set)):
                spool.extend({numbers[name]: values for name, values in batch.items()})
        done = 0
        for batch in read(direct, len(names)):
            rows = done, (done := done + len(batch[direct[0]]))
            spans = [Span(number, *rows) for number in numbers.values()]
            batch.update(zip(numbers, spool.read(spans), strict=True))
            yield [batch[name] for name in names]


def _column_sets(file: Any, groups: list[int], names: list[str]) -> list[list[str]]:
    """The first has all that is no number, as only numbers can wait."""
    # Each column's own sizes would tell more, but if they are damaged, pyarrow aborts the process.
    metadata = max(map(file.metadata.row_group, groups), key=lambda group: group.num_rows)
    held = min(3 * metadata.total_byte_size // max(1, metadata.num_columns), _MOST_HELD_BYTES)
    size = max(1, _SET_BYTES // max(held, BUFFER_BYTES))
    if len(names) <= size or not has_room_for(8 * metadata.num_rows * len(names)):
        return [names]
    numeric = {field.name for field in file.schema_arrow if _is_number(field.type)} & set(names)
    ordered = sorted(names, key=numeric.__contains__)
    first = max(size, len(names) - len(numeric))
    return [ordered[:first], *(ordered[at : at + size] for at in range(first, len(names), size))]


def _is_number(kind: Any) -> bool:
    tests = (pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal)
    return any(test(kind) for test in (*tests, pa.types.is_boolean, pa.types.is_null))


def _column(array: Any) -> Column:
    kind = array.type
    if pa.types.is_dictionary(kind):
        return _column(array.dictionary_decode())
    if pa.types.is_timestamp(kind):
        ticks = arrow.to_numpy(array.cast(pa.timestamp("ns")), "int64", np.iinfo(np.int64).min)
        moments = ticks.view("datetime64[ns]")
        return moments if kind.tz is None else _with_zone(moments, kind.tz)
    if pa.types.is_duration(kind):
        return arrow.to_numpy(array.cast(pa.duration("ns")), "int64", np.nan) / 1e9
    if _is_number(kind):
        floats = array if kind == pa.float64() else array.cast(pa.float64(), safe=False)
        return arrow.to_numpy(floats, "float64", np.nan)
    return [text or "" for text in array.cast(pa.string()).to_pylist()]


def _with_zone(moments: Array, name: str) -> list[str]:
    """From UTC to texts, all with the offset that the zone has at the first."""
    known = moments[~np.isnat(moments)]
    first = known[0].astype("datetime64[s]").item() if len(known) else dt.datetime(2000, 1, 1)
    try:
        zone = dt.datetime.strptime(name, "%z").tzinfo if name[0] in "+-" else ZoneInfo(name)
    except (ValueError, ZoneInfoNotFoundError):
        raise DamagedError(f"the time zone {name!r} is unknown") from None
    local = first.replace(tzinfo=dt.UTC).astimezone(zone)
    texts = np.datetime_as_string(moments + np.timedelta64(local.utcoffset())).tolist()
    offset = f"{local:%z}"[:5]
    return ["" if text == "NaT" else text + offset for text in texts]
