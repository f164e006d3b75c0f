"""Plain tables about recordings, as CSV, TSV or Parquet, written a batch of rows at a time."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from pathlib import Path
from typing import Any, BinaryIO, Literal, TypeAlias

from edfconv.base.arrays import np
from edfconv.base.wording import storable
from edfconv.files.spreadsheets import delimited, guard_cell

# A date or timestamp is given as ISO 8601, so that a row is also valid JSON.
Kind: TypeAlias = Literal["string", "float64", "int64", "date32", "timestamp[us]"]
Columns: TypeAlias = Mapping[str, Kind]
Row: TypeAlias = Mapping[str, Any]

_BATCH_ROWS = 2048
_NUMPY_TYPES = {
    "float64": ("float64", "float64"),
    "int64": ("int64", "int64"),
    "date32": ("datetime64[D]", "int32"),
    "timestamp[us]": ("datetime64[us]", "int64"),
}
_MARK = b"edfconv_listing"


def write_delimited(
    file: BinaryIO, columns: Columns, rows: Iterable[Row], delimiter: str, verbatim: bool
) -> None:
    def cell(value: Any) -> Any:
        return guard_cell(storable(value)) if isinstance(value, str) and not verbatim else value

    file.write(delimited([columns], delimiter).encode())
    for batch in _batches(rows):
        cells = ([cell(row.get(name)) for name in columns] for row in batch)
        file.write(delimited(cells, delimiter).encode(errors="backslashreplace"))


def write_parquet(file: BinaryIO, columns: Columns, rows: Iterable[Row]) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    schema = pa.schema(columns.items())
    with pq.ParquetWriter(file, schema, store_schema=False) as writer:
        writer.add_key_value_metadata({_MARK: ""})
        for batch in _batches(rows):
            arrays = [_column([row.get(name) for row in batch], columns[name]) for name in columns]
            writer.write_batch(pa.RecordBatch.from_arrays(arrays, schema=schema))


def _column(values: list[Any], kind: Kind) -> Any:
    from edfconv.base import arrow

    # A faulty header can state a limit that no integer holds.
    is_valid = [value is not None and (kind != "int64" or abs(value) < 2**63) for value in values]
    if kind == "string":
        texts = [storable(text or "") for text in values]
        return arrow.from_strings(texts, np.array(is_valid))
    blank = 0 if kind in ("float64", "int64") else "NaT"
    numbers = [value if fits else blank for value, fits in zip(values, is_valid, strict=True)]
    parsed, stored = _NUMPY_TYPES[kind]
    return arrow.from_numpy(np.array(numbers, parsed).astype(stored), np.array(is_valid)).view(kind)


def is_listing(path: Path) -> bool:
    """Whether `write_parquet` wrote this file. Its mark stands near the footer's end."""
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - 512))
        return _MARK in file.read()


def _batches(rows: Iterable[Row]) -> Iterator[list[Row]]:
    remaining = iter(rows)
    return iter(lambda: list(islice(remaining, _BATCH_ROWS)), [])
