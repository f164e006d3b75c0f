"""The first lines of a text table, and the shape that its rows have."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, partial

from edfconv.base import limits
from edfconv.files.text_files import TextFile
from edfconv.model import DamagedError
from edfconv.model.annotation.stages import stage_of
from edfconv.options.reading import ReadOptions
from edfconv.readers.tables.csv.delimiter import delimiter_of
from edfconv.readers.text.cells import SPACES, Content, Line, content_of
from edfconv.readers.text.comments import is_comment
from edfconv.rules.collector import Findings

_CHARACTERS, _LINES, _ROWS, _FEWEST_LINES = 1 << 18, 1000, 300, 8
_BEGINS_AS_NUMBER = re.compile(r"""[\s"'\[]*[-+.]?\d""")
_STATED_DELIMITER = re.compile(r'"?sep=([\t;|])"?[,;\t]*')  # for Excel


@dataclass(frozen=True)
class Head:
    texts: Mapping[int, str]  # of the lines that are not blank, by their numbers
    stem: str  # of the file's name
    options: ReadOptions
    findings: Findings
    known_delimiter: str | None = None

    @classmethod
    def of(cls, text_file: TextFile, options: ReadOptions, findings: Findings) -> Head:
        """The lines that are to be skipped are left out, but for the header."""
        texts, size, rows = {}, 0, 0
        with text_file.open() as file:
            for number, text in enumerate(iter(partial(file.readline, limits.LINE_BYTES), ""), 1):
                if len(text) == limits.LINE_BYTES:
                    size_text = limits.past(len(text), limits.LINE_BYTES, "bytes", False)
                    raise DamagedError(f"line {number} has {size_text}")
                is_wanted = number > (options.skip_rows or 0) or number == options.header_row
                if is_wanted and text.strip(" ,;|\t\x1a\n"):
                    texts[number] = text.rstrip("\n")
                    size, rows = size + len(text), rows + bool(_BEGINS_AS_NUMBER.match(text))
                is_enough = rows >= _ROWS or len(texts) >= _LINES or size >= _CHARACTERS
                if is_enough and len(texts) >= _FEWEST_LINES + (options.header_row or 0):
                    break
        if all(map(is_comment, texts.values())):
            raise DamagedError("the file holds no table")
        return cls(texts, text_file.path.stem, options, findings)

    def search(self, pattern: str) -> re.Match[str] | None:
        """In any letter case. `^` is the start of any line."""
        return re.search(pattern, self._top, re.IGNORECASE | re.MULTILINE)

    def line_of(self, match: re.Match[str]) -> int:
        """The number of the line in which something that was searched for ends."""
        return list(self.texts)[self._top.count("\n", 0, match.end())]

    @cached_property
    def _top(self) -> str:
        return "\n".join(self.texts.values())[:8000]

    @cached_property
    def _sample(self) -> list[int]:
        """The numbers of some lines that are surely rows."""
        plain = [number for number, text in self.texts.items() if not is_comment(text)]
        later = plain[len(plain) // 2 :]
        return [n for n in later if _BEGINS_AS_NUMBER.match(self.texts[n])] or later

    @cached_property
    def delimiter(self) -> str:
        if self.known_delimiter:
            return self.known_delimiter
        rows = [self.texts[number] for number in self._sample]
        stated = _STATED_DELIMITER.fullmatch(next(iter(self.texts.values())))
        if stated and stated[1] in rows[-1]:
            return stated[1]
        above = (text for number, text in self.texts.items() if number < self._sample[0])
        words = [text for text in above if not _BEGINS_AS_NUMBER.match(text)]
        return delimiter_of(rows, "".join(words[-1:]), self.options.decimal, self.findings)

    @cached_property
    def lines(self) -> list[Line]:
        return [Line(number, text, self.delimiter) for number, text in self.texts.items()]

    @cached_property
    def rows(self) -> list[Line]:
        sample = set(self._sample)
        return [line for line in self.lines if line.number in sample]

    @cached_property
    def width(self) -> int:
        width = Counter(len(row.cells) for row in self.rows).most_common(1)[0][0]
        if width > limits.SIGNALS:
            raise DamagedError(f"the table has {limits.past(width, limits.SIGNALS, 'columns')}")
        return width

    @cached_property
    def valued(self) -> dict[int, Content]:
        """The columns of numbers or times, with which they hold."""
        columns: dict[int, Content] = {}
        for column in range(self.width):
            found = Counter(row.content(column) for row in self.rows)
            if found["time"] > found["number"] + found["word"]:
                columns[column] = "time"
            elif found["number"] >= max(found["word"], 1) or (
                found["no value"] and not found["word"]
            ):
                columns[column] = "number"
        if not columns:
            raise DamagedError("found no table of numbers in this text")
        return columns

    @cached_property
    def parted_date(self) -> int | None:
        """The column of a date that a space parts from its time, so that one name may have both."""
        before_times = (n for n in self.valued if self.valued.get(n + 1) == "time")
        dates = (n for n in before_times if self.valued[n] == "time")
        return next(dates, None) if self.delimiter == SPACES else None

    def is_row(self, line: Line) -> bool:
        """Whether it has what the rows have, or no value, in each column of numbers or times."""
        found = {column: line.content(column) for column in self.valued}
        fits = all(found[n] in (usual, "blank", "no value") for n, usual in self.valued.items())
        is_empty = set(found.values()) == {"blank"} and line.text != '""'
        return fits and not is_empty and not line.is_comment and self.is_wide(line)

    def is_wide(self, line: Line) -> bool:
        return len(line.cells) > max(self.valued)

    def has_value(self, line: Line) -> bool:
        return any(line.content(column) == usual for column, usual in self.valued.items())

    def first_row(self) -> Line:
        return next(filter(self.is_row, self.lines), self.rows[0])

    @cached_property
    def columns_in_use(self) -> int:
        """Without those at the end that are blank, or hold only a few comments."""
        filled = Counter(n for row in self.rows for n, cell in enumerate(row.cells) if cell)
        usual = [column for column, count in filled.items() if 2 * count > len(self.rows)]
        return max([*self.valued, *usual]) + 1


def is_text(cells: list[str]) -> bool:
    """Whether a column holds no numbers, or only some that go with its words, as stages do."""
    contents = list(map(content_of, cells))
    numbers = contents.count("number")
    words = {cell for cell in set(cells) if content_of(cell) == "word"}
    if not numbers and "blank" in contents:  # among blanks, "Sensor off" is an event
        words |= {cell for cell in cells if len(cell) > len("#N/A")}
    texts = contents.count("time") + sum(cell in words for cell in cells)
    are_codes = all(len(cell) == 1 for cell in set(cells) if content_of(cell) == "number")
    return texts > numbers or (are_codes and any(map(stage_of, words - {"?"})))
