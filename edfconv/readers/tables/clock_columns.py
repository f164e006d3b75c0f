"""A clock time that is spread over columns: its date, and AM or PM, may each have their own."""

from __future__ import annotations

import re
from collections.abc import Sequence

from edfconv.base.arrays import Array, np
from edfconv.readers.tables.columns import first_text
from edfconv.readers.tables.table import Batch, Column
from edfconv.readers.text import times
from edfconv.readers.text.date_columns import DATE_HEADING, is_date, plain_date
from edfconv.readers.text.times import ClockParser
from edfconv.rules.collector import Findings

_GLANCE = 1000  # rows
_BIRTH_HEADING = re.compile(r"(?i)dob|birth|geb")
# What spreadsheets and data frames give a time for its date.
_NO_DATE = re.compile(r"^(1899-12-3[01]|19[07]0-01-\d\d)[ T]")


class ClockColumns:
    def __init__(
        self, names: Sequence[str], sample: Batch, number: int, findings: Findings, factor: int
    ) -> None:
        self._factor = factor
        time = first_text(_times_in(sample[number][:_GLANCE]))
        has_date = times.DATE.match(time.strip(" '[")) or re.search(r"[A-Za-z]{3}.* \d{4}", time)
        lacks_date = times.is_clock_text(time) and not has_date
        self._date = _date_column(names, sample, number, findings) if lacks_date else []
        halves = [n for n, cells in enumerate(sample) if first_text(cells).upper() in ("AM", "PM")]
        self.numbers = [*self._date, number, *halves[:1]]

    def ticks(self, parser: ClockParser, *cells: Column) -> Array:
        """Of the columns with those `numbers`."""
        clocks, *halves = cells[len(self._date) :]
        if not isinstance(clocks, list) and clocks.dtype.kind == "f":
            clocks = clocks * self._factor
        if self._date:
            parts = [_dates_in(cells[0]), _times_in(clocks)]
        elif isinstance(clocks, list) or clocks.dtype.kind == "f":
            parts = [_texts_in(clocks)]
        else:
            parser.has_date = True
            return clocks.view(np.int64)
        return parser.parse(list(map(" ".join, zip(*parts, *halves, strict=True))))


def _date_column(names: Sequence[str], sample: Batch, time: int, findings: Findings) -> list[int]:
    """One that is headed so, or else the first that has dates."""
    others = [n for n, name in enumerate(names) if n != time and not _BIRTH_HEADING.search(name)]
    for number in (number for number in others if DATE_HEADING.fullmatch(names[number])):
        date = first_text(_dates_in(sample[number][:_GLANCE]))
        if is_date(date):
            return [number]
        if date and not times.is_clock_text(date):
            message = f"cannot read the date {date[:40]!r}; if accepted, no missing day is seen"
            findings.add("T12", message, field="date")
    return [number for number in others if times.is_date_text(first_text(sample[number]))][:1]


def _texts_in(column: Column) -> list[str]:
    if isinstance(column, list):
        return column
    if column.dtype.kind == "M":
        return [text.replace("NaT", "") for text in np.datetime_as_string(column).tolist()]
    return list(map(times.compact_as_text, column.tolist()))


def _times_in(column: Column) -> list[str]:
    return [_NO_DATE.sub("", text) for text in _texts_in(column)]


def _dates_in(column: Column) -> list[str]:
    if isinstance(column, list) or column.dtype.kind == "M":
        return list(map(plain_date, _texts_in(column)))
    return [plain_date(f"{number:.0f}".replace("nan", "")) for number in np.floor(column).tolist()]
