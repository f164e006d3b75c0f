"""Explaining the lines above a text table: facts, titles, the header, and the rows below it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from itertools import pairwise, zip_longest
from typing import NamedTuple

from edfconv.base.errors import UsageError
from edfconv.base.wording import counted
from edfconv.model import DamagedError
from edfconv.model.clock import UNIX_TIMES
from edfconv.readers.tables.csv.exports import Export
from edfconv.readers.tables.csv.facts import Fact, facts_of, is_statement, rate_of_interval
from edfconv.readers.tables.csv.lines import (
    BRACKETS,
    Line,
    has_names,
    is_value,
    names_time,
    number_in,
)
from edfconv.readers.tables.csv.start import states_a_start
from edfconv.readers.text import numerals
from edfconv.readers.text.headings import is_unit, label_and_unit, time_heading
from edfconv.readers.text.times import is_clock_text

_COUNT = re.compile(r"\s*(\d{1,12})(?: samples)?\s*")
_HIGHEST_RATE = 10**5


class Heading(NamedTuple):
    names: list[str]
    line: int | None
    lines_above: int  # before the first row of data
    facts: list[Fact]
    counts: dict[int, int]


@dataclass(frozen=True)
class FirstLines:
    """The first lines of a table. `body` are some that show what its data looks like."""

    lines: Sequence[Line]
    body: Sequence[Line]
    width: int
    export: Export = field(default_factory=lambda: Export("", ""))

    def heading(self, header_row: int | None = None) -> Heading:
        """`header_row` is the header's line, or 0 if there is none."""
        if header_row is None and (bare := self._start_and_rate()):
            return bare
        data = next((line for line in self._plain if self._is_data(line)), None)
        above = [line for line in self.lines if data is None or line.number < data.number]
        header = self._header(above, header_row)
        if header is None and data is None:
            raise DamagedError("found no table of numbers in this text")
        if header is None:
            # A first row with a fault is no title. As data, it gets its error.
            if above and self._is_nearly_data(above[-1]):
                data = above[-1]
            facts = _facts_above(above)
            return Heading([""] * self.width, None, data.number - 1 if data else 0, facts, {})
        names = [cell.strip("'") if cell[:1] == cell[-1:] else cell for cell in header.cells]
        names += [""] * (self.width - len(names))
        facts = _facts_above([line for line in self.lines if line.number < header.number])
        return self._with_rows_below(Heading(names, header.number, header.number, facts, {}))

    def _header(self, above: list[Line], number: int | None) -> Line | None:
        if number:
            if header := next((line for line in self.lines if line.number == number), None):
                return header
            raise UsageError(f"--header-row {number} is a blank line, or is not above the data")
        if number == 0 or self.export.has_no_header:
            return None
        if above and self._is_above_row_names(above[-1]):
            return replace(above[-1], cells=["", *above[-1].cells])
        if self._is_numbered():
            return self._plain[0]
        return self._like_a_start(above) or self._likeliest(above)

    def _like_a_start(self, above: list[Line]) -> Line | None:
        """`time,AD8232` has the form of a start with a year. Above a column of times it is none.

        A line of names below it is likelier to be the header, and so is one that names the time.
        """
        fitting = [
            line
            for line in above
            if len(line.filled) + (line.cells[:1] == [""]) in self._widths
            and (not line.is_comment or names_time(line))
        ]
        stating = [line for line in fitting if self._states_facts(line)]
        header = next(filter(self._heads_times, reversed(stating)), None)
        rivals = [line for line in fitting if line not in stating and has_names(line)]
        if header and any(line.number > header.number or names_time(line) for line in rivals):
            return None
        return header

    def _heads_times(self, line: Line) -> bool:
        if line.is_comment or len(line.filled) < 2 or is_statement(line.text):
            return False
        if states_a_start(line):
            return False
        if 0 in self._clocks:
            return any(fact.kind == "start" for fact in line.facts)
        numbers = [number_in(x.cells[0]) for x in self.body if numerals.is_number(x.cells[0])]
        return time_heading(line.cells[0]) is not None and numbers == sorted(numbers) != []

    def _is_above_row_names(self, line: Line) -> bool:
        """R numbers the rows, in quotes, and gives that column no cell in the header."""
        below = next((x.text for x in self.lines if x.number > line.number), "")
        is_short = len(line.cells) == self.width - 1 == len(self.body[-1].filled) - 1
        return line.text[0] == '"' and below.startswith('"1"') and is_short

    def _with_rows_below(self, heading: Heading) -> Heading:
        """Between the header and the data, facts, units and counts of samples may stand."""
        has_units = False
        for line in (line for line in self.lines if line.number > heading.lines_above):
            if counts := self._counts(line, heading):
                heading = heading._replace(counts=counts)
            elif self._is_data(line):
                break
            elif line.is_comment or (line.facts and self._states_facts(line)):
                heading.facts.extend(line.facts)
            elif not has_units and (told := self._telling(line)) and not any(map(is_value, told)):
                heading, has_units = _with_units(heading, line), True
            else:
                break
            heading = heading._replace(lines_above=line.number)
        return heading

    def _counts(self, line: Line, heading: Heading) -> dict[int, int]:
        cells = {n: _COUNT.fullmatch(cell) for n, cell in enumerate(line.cells) if cell.strip()}
        counts = {number: int(match[1]) for number, match in cells.items() if match}
        lacks_time = 0 not in cells and time_heading(heading.names[0]) is not None
        is_likely = lacks_time and len(counts) > 1 and len(set(counts.values())) == 1
        is_row = (
            self.export.has_counts
            or "samples" in line.text
            or (is_likely and min(counts.values()) > 1)
        )
        return counts if is_row and len(counts) == len(cells) and not heading.counts else {}

    def _start_and_rate(self) -> Heading | None:
        """A row of Unix times and a row of rates, as Empatica writes them; or a start alone."""
        rows = [line for line in self._plain if line.filled and numerals.is_number(line.filled[0])]
        numbers = [[number_in(cell) for cell in line.filled] for line in rows[:3]]
        if (
            len(numbers) < 3
            or not UNIX_TIMES[0] < numbers[0][0] < UNIX_TIMES[1] > numbers[1][0] * 1e4
        ):
            return None
        facts = [Fact("start", f"{numbers[0][0]:.6f}", rows[0].number)]
        if rows[0].filled[1:] == ["IBI"]:
            return Heading([""] * self.width, None, rows[0].number, facts, {})
        if (
            len(set(numbers[0])) > 1
            or len(set(numbers[1])) > 1
            or not 0 < numbers[1][0] < _HIGHEST_RATE
        ):
            return None
        facts.append(Fact("rate", Fraction(str(numbers[1][0])), rows[1].number))
        return Heading([""] * self.width, None, rows[1].number, facts, {})

    @cached_property
    def _plain(self) -> list[Line]:
        return [line for line in self.lines if not line.is_comment]

    @cached_property
    def _without_values(self) -> set[int]:
        """Rows like `--,--` that are data. One alone below the header may be a rule or units."""
        empty = {x.number for x in self._plain if set(x.filled) <= set(numerals.EMPTY)}
        first = next((x.number for x in self._plain if not self._states_facts(x)), None)
        return {n for n in empty if n == first or n - 1 in empty or n + 1 in empty}

    @cached_property
    def _valued(self) -> set[int]:
        """The columns that hold numbers or times."""
        columns = zip_longest(*(line.cells[: self.width] for line in self.body), fillvalue="")
        return {n for n, cells in enumerate(columns) if any(map(is_value, cells))}

    @property
    def _widths(self) -> set[int]:
        """Those of a header: with the columns of text at the end, or without them."""
        return {self.width, max(self._valued, default=0) + 1} - {1}

    @property
    def _is_one_column(self) -> bool:
        return all(len(line.filled) == 1 for line in self.body) and self._valued == {0}

    @cached_property
    def _clocks(self) -> set[int]:
        cells = self.body[-1].cells
        return {n for n in self._valued if n < len(cells) and is_clock_text(cells[n])}

    def _telling(self, line: Line) -> list[str]:
        return [cell for n, cell in enumerate(line.cells) if n in self._valued and cell.strip()]

    def _is_wide_enough(self, line: Line) -> bool:
        return len(line.cells) > max(self._valued, default=0)

    def _is_padded(self, line: Line) -> bool:
        """A spreadsheet fills a title up with empty cells, to the width of the table."""
        reach = max((n for n, cell in enumerate(line.cells) if cell.strip()), default=0)
        unnamed = sum(number > reach for number in self._valued)
        has_words = line.is_comment or any(" " in label_and_unit(x)[0] for x in line.filled)
        return 2 * unnamed >= len(self._valued) > 1 and has_words and not names_time(line)

    def _is_data(self, line: Line) -> bool:
        known = [cell for cell in self._telling(line) if cell.strip() not in numerals.EMPTY]
        if not known and line.number in self._without_values:
            return True
        if line.is_comment or not (
            known and all(map(is_value, known)) and self._is_wide_enough(line)
        ):
            return False
        # OpenBCI puts a row of zeros where its header belongs.
        is_zeros = self._clocks and all(number_in(cell) == 0 for cell in line.filled)
        return not is_zeros and not any(f.kind == "rate" or 0 in self._valued for f in line.facts)

    def _is_nearly_data(self, line: Line) -> bool:
        cells = self._telling(line)
        is_plain = not (line.is_comment or line.facts or is_statement(line.text))
        return is_plain and len(cells) > sum(map(is_value, cells)) > len(cells) / 2

    def _is_numbered(self) -> bool:
        """For columns without names, pandas writes 0, 1, 2. Among integers that could be data."""
        top, numbers = self._plain[0].cells, [str(n) for n in range(self.width)]
        has_fractions = self.width > 1 and all("." in cell for cell in self._plain[-1].cells)
        return top == ["", *numbers[:-1]] or (top == numbers and has_fractions)

    def _states_facts(self, line: Line) -> bool:
        """`Subject,HR` has the form of a fact too, but above two columns it is their header."""
        has_value = any(
            fact.kind in ("rate", "start", "birth") or (fact.kind == "unit" and is_unit(fact.value))
            for fact in line.facts
        )
        if has_value or (line.facts and is_statement(line.text)):
            return True
        if self._is_one_column and line.facts:
            return True
        if 0 in self._clocks and any(fact.kind in ("name", "code") for fact in line.facts):
            return True  # no column of clock times is headed `Patient`
        return (
            len(line.filled) == 1 and is_statement(line.text) and bool(re.search("=|: ", line.text))
        )

    def _likeliest(self, above: list[Line]) -> Line | None:
        named = [
            x
            for x in above
            if not self._states_facts(x) and not all(map(numerals.is_number, x.filled))
        ]
        if self._is_one_column:  # any line fits one column, so only its place tells a header
            last = max((x.number for x in above if x.facts and not x.is_comment), default=0)
            named = [line for line in named if line.number > last]
        wide = [x for x in named if self._is_wide_enough(x) and not self._is_padded(x)]
        plain = [line for line in wide if not line.is_comment]
        ends_in_names = bool(named) and named[-1] == above[-1]
        if not plain and ends_in_names and names_time(above[-1]) and above[-1] not in wide:
            raise DamagedError(
                f"the header has {counted(len(above[-1].cells), 'cell')}, "
                f"but the rows have {self.width}"
            )
        fitting = [line for line in wide if len(line.cells) in self._widths]
        rankings = (
            [line for line in plain if names_time(line)],
            [line for line in fitting[-1:] if line is above[-1] and names_time(line)],
            _above_units([line for line in plain if not any(map(is_value, line.cells))]),
            plain,
            [line for line in wide if names_time(line)],
            fitting,
        )
        return next((found[-1] for found in rankings if found), None)


def _facts_above(lines: Sequence[Line]) -> list[Fact]:
    """A row of keys may also have its values in the row below."""
    facts = [fact for line in lines for fact in line.facts]
    for keys, values in pairwise(lines):
        is_pair = 3 < len(keys.filled) == len(keys.cells) == len(values.cells)
        if is_pair and not any(map(is_value, keys.cells)) and any(map(is_value, values.cells)):
            found = facts_of(zip(keys.cells, values.cells, strict=True), values.number)
            # There a name of one word is more often the signal's than a person's.
            facts += [fact for fact in found if fact.key != "name" or " " in fact.value]
    return facts


def _above_units(lines: list[Line]) -> list[Line]:
    """Without the last, if that is a row of units."""
    cells = [cell.strip(BRACKETS) for cell in lines[-1].filled] if len(lines) > 1 else []
    are_units = 2 * sum(map(is_unit, cells)) > len(cells) > 0
    return lines[:-1] if are_units and lines[-2].number + 1 == lines[-1].number else lines


def _with_units(heading: Heading, line: Line) -> Heading:
    units = [cell.strip(BRACKETS[:3] + "-") for cell in line.cells] + [""] * len(heading.names)
    units = [unit[1:-1] if unit[:1] + unit[-1:] in ("()", "[]") else unit for unit in units]
    if re.fullmatch("(?i)units?", units[0]):
        units[0] = ""
    if rate := rate_of_interval(units[0]):  # PhysioNet's column of sample numbers
        heading.facts.append(Fact("rate", rate, line.number))
        units[0] = ""
    names = [
        f"{name.strip(BRACKETS)} [{unit}]" if unit and not label_and_unit(name)[1] else name
        for name, unit in zip(heading.names, units, strict=False)
    ]
    return heading._replace(names=names)
