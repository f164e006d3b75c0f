"""A line near the top of a text table, and what it shows by itself."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cached_property

from edfconv.readers.tables.csv.facts import Fact, facts_in
from edfconv.readers.text import numerals
from edfconv.readers.text.headings import is_unit, time_heading
from edfconv.readers.text.times import is_clock_text, is_date_text, time_unit

BRACKETS = " '\"()[]"


@dataclass(frozen=True)
class Line:
    """A line that is not blank, numbered from 1. A comment's cells are those after its mark."""

    number: int
    text: str
    cells: list[str]
    is_comment: bool

    @cached_property
    def facts(self) -> list[Fact]:
        return facts_in(self.text, self.number)

    @cached_property
    def filled(self) -> list[str]:
        return [cell.strip() for cell in self.cells if cell.strip()]


def is_value(cell: str) -> bool:
    return numerals.is_number(cell) or is_clock_text(cell) or is_date_text(cell)


def number_in(cell: str) -> float:
    return float(numerals.plain_number(cell, None) or numerals.plain_number(cell, "comma") or "nan")


def names_time(line: Line) -> bool:
    """A title such as `Time, 10:15:00` does not count."""
    has_heading = any(time_heading(c) is not None or "timestamp" in c.lower() for c in line.cells)
    return has_heading and not any(map(is_clock_text, line.cells))


def has_names(line: Line) -> bool:
    """A row of units has none, and neither has a row of data with a faulty cell."""
    first, *others = (cell.strip(BRACKETS + "-") for cell in line.cells)
    words = [cell for cell in others if cell and not is_value(cell)]
    if not first or time_unit(first.lower()) or re.search("(?i)h:mm|m:ss", first):
        return not all(map(is_unit, words))
    return not is_value(first) and (bool(words) or names_time(line))
