"""A table as a stream of batches."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

from edfconv.base.arrays import Array
from edfconv.model import Clock
from edfconv.readers.tables.layout import Layout

# Float64 with NaN for an empty cell, datetime64 in nanoseconds, or texts.
Column: TypeAlias = "Array | list[str]"


@dataclass(frozen=True)
class Table:
    path: Path
    layout: Layout
    # A batch may have one column more than there are names, for comments at the ends of rows.
    batches: Callable[[], Iterator[list[Column]]]
    single_precision: Collection[int] = ()  # the columns that were stored as float32

    @property
    def names(self) -> list[str]:
        return list(self.layout.names)


class NewBlock(list[Column]):
    """In the place of a batch: the lines above the data came again, perhaps with a start."""

    def __init__(self, start: Clock) -> None:
        super().__init__()
        self.start = start


def text_rows(table: Table) -> Iterator[list[str]]:
    def texts(column: Column) -> list[str]:
        if isinstance(column, list):
            return column
        if column.dtype.kind == "M":
            return [str(moment).replace("NaT", "") for moment in column]
        return ["" if math.isnan(value) else repr(value) for value in column.tolist()]

    for batch in table.batches():
        yield from map(list, zip(*map(texts, batch), strict=True))
