"""How a table is laid out, and what is known of it beside its cells."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from edfconv.model import Clock, Details, Subject
from edfconv.options.reading import DateOrder, DecimalMark


@dataclass(frozen=True)
class Layout:
    """Lines count from 1, and columns from 0."""

    names: Sequence[str] = ()  # each with its unit, as in `Fp1 [uV]`
    header_line: int | None = None
    lines_above: int = 0  # the first row of data

    delimiter: str = ","
    decimal: DecimalMark | None = None
    width: int = 0  # of most rows, which may lack the last columns
    texts: frozenset[int] = frozenset()  # the columns that hold no numbers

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

    def line_of(self, kind: str) -> int | None:
        return next((line for line, stated in self.sources.items() if stated == kind), None)
