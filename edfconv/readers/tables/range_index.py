"""An index of evenly spaced whole numbers, which pandas keeps in a Parquet file's metadata."""

from __future__ import annotations

import json
from collections.abc import Iterator
from dataclasses import replace

from edfconv.base.arrays import np
from edfconv.options.reading import ReadOptions
from edfconv.readers.tables.table import Batch, Table
from edfconv.readers.text.headings import time_heading


def with_range_index(table: Table, pandas: bytes | None, rows: int, options: ReadOptions) -> Table:
    """It becomes the last column, if it holds the times."""
    try:
        (index,) = json.loads(pandas or b"")["index_columns"]
        name, start, step = str(index["name"]), float(index["start"]), float(index["step"])
        fits = len(range(index["start"], index["stop"], index["step"])) == rows
    except (ValueError, LookupError, TypeError, OverflowError, RecursionError):
        return table
    headings = table.layout.names
    has_times = any(time_heading(heading) is not None for heading in headings)
    is_time = name == options.time_column or (time_heading(name) is not None and not has_times)
    if not (fits and is_time and headings) or name in headings:
        return table

    def batches() -> Iterator[Batch]:
        done = 0
        for batch in table.rows_alone():
            numbers = np.arange(done, done := done + len(batch[0]))
            yield [*batch, start + step * numbers]

    return Table(table.path, replace(table.layout, names=[*headings, name]), batches)
