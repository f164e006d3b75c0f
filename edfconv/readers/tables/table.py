"""A table: how it is laid out, and its cells as a stream of batches."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple, TypeAlias

from edfconv.base.arrays import Array
from edfconv.model import Clock, Details, Subject
from edfconv.options.reading import DateOrder, DecimalMark

# Float64 with NaN for an empty cell, datetime64 in nanoseconds, or texts.
Column: TypeAlias = "Array | list[str]"
# There may be one column more than there are names, for comments at the ends of rows.
Batch: TypeAlias = list[Column]


@dataclass(frozen=True)
class Layout:
    """Lines count from 1, and columns from 0."""

    names: Sequence[str] = ()  # each with its unit, as in `Fp1 [uV]`
    header_line: int | None = None
    lines_above: int = 0  # the first row of data

    delimiter: str = ""
    decimal: DecimalMark | None = None
    width: int = 0  # of most rows, which may lack the last columns
    texts: frozenset[int] = frozenset()  # the columns that hold no numbers
    dotted_times: Collection[int] = ()  # the columns in which 22.30.05 is a time
    single_precision: Collection[int] = ()  # the columns that were stored as float32

    rate: Fraction | None = None
    usual_rates: tuple[float, ...] = ()  # of a device that notes times of arrival, and no rate
    time_unit: str | None = None  # if the heading has none
    date_order: DateOrder | None = None
    start: Clock = field(default_factory=Clock)
    start_doubt: str = ""  # why the stated start is one of two, which matters if the rows lack one

    length: int | None = None  # in rows or seconds
    counts: Mapping[int, int] = field(default_factory=dict)  # the samples of each column
    no_values: Mapping[int, float] = field(default_factory=dict)  # the code of each column

    subject: Subject = field(default_factory=Subject)
    details: Details = field(default_factory=Details)
    device: str | None = None
    sources: Mapping[int, str] = field(default_factory=dict)  # which kind of fact each line gave

    def of_columns(self, columns: Sequence[int]) -> Layout:
        """What is stated of the rate and the length is taken to be of the first columns."""
        timed = Layout(time_unit=self.time_unit, date_order=self.date_order, start=self.start)
        return replace(
            self if columns[0] == 0 else timed,
            names=[self.names[column] for column in columns],
            single_precision={n for n, x in enumerate(columns) if x in self.single_precision},
        )

    def stating(self, kind: str, *lines: int) -> Layout:
        return replace(self, sources={**self.sources, **dict.fromkeys(lines, kind)})

    def line_of(self, kind: str) -> int | None:
        return next((line for line, stated in self.sources.items() if stated == kind), None)


class Table(NamedTuple):
    path: Path
    layout: Layout
    # A clock marks a new block: the lines above the data came again, and stated that start.
    batches: Callable[[], Iterator[Batch | Clock]]

    def rows_alone(self) -> Iterator[Batch]:
        return (batch for batch in self.batches() if isinstance(batch, list))
