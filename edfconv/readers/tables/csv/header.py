"""Telling a text table's header from the titles above it and the data below."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from edfconv.files import numerals
from edfconv.files.clock_texts import DATE, is_clock_text
from edfconv.files.headings import time_heading
from edfconv.model import DamagedError

_BRACKETS = " '\"()[]"


@dataclass(frozen=True)
class Line:
    """A line that is not blank. The cells of a comment are those after its mark."""

    number: int
    cells: list[str]
    is_comment: bool


def is_value(cell: str) -> bool:
    return numerals.is_number(cell) or is_clock_text(cell) or bool(DATE.fullmatch(cell.strip()))


@dataclass(frozen=True)
class Top:
    """The first lines of a table. The later half of them is taken to show what data looks like."""

    lines: Sequence[Line]
    width: int

    def header(self) -> tuple[list[str], int]:
        """The columns' names, and the number of the first line after them."""
        if self._is_numbered():
            return self._plain[0].cells, self._plain[0].number + 1
        data = next((line for line in self._plain if self._is_data(line)), None)
        above = [line for line in self.lines if data is None or line.number < data.number]
        header = self._likeliest(above)
        if header is None and data is None:
            raise DamagedError("found no table of numbers in this text")
        if header is None:
            return [""] * self.width, data.number if data else 0
        names = header.cells + [""] * (self.width - len(header.cells))
        below = next((x for x in above if x.number > header.number and not x.is_comment), None)
        if below and self._telling(below) and not any(map(is_value, self._telling(below))):
            return _with_units(names, below.cells), below.number + 1
        return names, header.number + 1

    @cached_property
    def _plain(self) -> list[Line]:
        return [line for line in self.lines if not line.is_comment]

    @cached_property
    def _valued(self) -> set[int]:
        """The columns that hold numbers or times."""
        body = self._plain[len(self._plain) // 2 :]
        return {n for x in body for n, cell in enumerate(x.cells[: self.width]) if is_value(cell)}

    def _telling(self, line: Line) -> list[str]:
        return [cell for n, cell in enumerate(line.cells) if n in self._valued and cell.strip()]

    def _is_wide_enough(self, line: Line) -> bool:
        return len(line.cells) > max(self._valued, default=0)

    def _is_data(self, line: Line) -> bool:
        known = [cell for cell in self._telling(line) if cell.strip() not in numerals.EMPTY]
        return bool(known) and all(map(is_value, known)) and self._is_wide_enough(line)

    def _is_numbered(self) -> bool:
        """For columns without names, pandas writes 0, 1, 2. Among integers that could be data."""
        top, numbers = self._plain[0].cells, [str(n) for n in range(self.width)]
        has_fractions = self.width > 1 and all("." in cell for cell in self._plain[-1].cells)
        return top == ["", *numbers[:-1]] or (top == numbers and has_fractions)

    def _likeliest(self, above: list[Line]) -> Line | None:
        wide = [line for line in above if self._is_wide_enough(line)]
        plain = [line for line in wide if not line.is_comment]
        if not plain and above and _names_time(above[-1]) and above[-1] not in wide:
            raise DamagedError(
                f"the header has {len(above[-1].cells)} cells, but the rows have {self.width}"
            )
        rankings = (
            [line for line in plain if _names_time(line)],
            [line for line in plain if not any(map(is_value, line.cells))],
            plain,
            [line for line in wide if _names_time(line)],
            [line for line in wide if len(line.cells) == self.width > 1],
        )
        return next((found[-1] for found in rankings if found), None)


def _names_time(line: Line) -> bool:
    """A title such as `Time, 10:15:00` does not count."""
    has_heading = any(time_heading(cell) is not None for cell in line.cells)
    return has_heading and not any(map(is_clock_text, line.cells))


def _with_units(names: list[str], cells: list[str]) -> list[str]:
    units = [cell.strip(_BRACKETS + "-") for cell in cells] + [""] * len(names)
    return [
        f"{name.strip(_BRACKETS)} [{unit}]" if unit else name
        for name, unit in zip(names, units, strict=False)
    ]
