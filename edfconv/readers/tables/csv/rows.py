"""Lines that are not plain rows: comments, events, blanks, and the head of a new block."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import replace

from edfconv.base.wording import counted
from edfconv.model import Clock, DamagedError
from edfconv.readers.tables.csv.head import Head
from edfconv.readers.tables.table import Layout
from edfconv.readers.text.cells import VALUES, Line, content_of, split
from edfconv.readers.text.comments import is_comment
from edfconv.rules.collector import Findings

_SUMMARY = re.compile(r"(?i)(averages?|means?|totals?|sum(mary)?|m(in|ax)(imum)?|statistics)\W*")


class Blocks:
    """The lines above the data may come again, and are then read as they were the first time."""

    def __init__(self, head: Head, layout: Layout, layout_of: Callable[[Head], Layout]) -> None:
        self._head, self._layout, self._layout_of = head, layout, layout_of
        above = ((_key_of(text), n) for n, text in head.texts.items() if n <= layout.lines_above)
        self._numbers = {key: number for key, number in above if re.search(r"[^\W_]", key)}
        self.repeated: dict[int, str] = {}  # by the number that each line had at first

    def takes(self, text: str, is_titled: bool) -> bool:
        number = self._numbers.get(_key_of(text))
        if number is None:
            return is_titled and bool(self.repeated)
        if self._head.is_row(Line(0, text, self._layout.delimiter)):
            return False
        self.repeated[number] = text
        return True

    def begin(self) -> Clock | None:
        """Called at the first row after them. A title or a comment alone begins no block."""
        first, repeated, self.repeated = self._layout, self.repeated, {}
        if repeated.keys().isdisjoint([first.header_line, *first.sources]):
            return None
        texts = {**self._head.texts, **repeated}
        again = self._layout_of(replace(self._head, texts=texts, findings=Findings()))
        if (again.names, again.rate) != (first.names, first.rate):
            raise DamagedError("a later block has other signals, units or rates; export it apart")
        return again.start


def _key_of(text: str) -> str:
    """What stays the same from block to block."""
    return re.split(r"[=:,;\t\d]", text, maxsplit=1)[0].strip()


class Rows:
    """Gives each row a cell for every column, and one more for a comment."""

    def __init__(self, layout: Layout, blocks: Blocks | None, findings: Findings) -> None:
        self._layout, self._blocks, self._findings = layout, blocks, findings
        self._blanks: list[int] = []  # the empty lines of a single column, since its last row

    @property
    def is_waiting(self) -> bool:
        """For the next row, which tells what the last lines were."""
        return bool(self._blanks or (self._blocks and self._blocks.repeated))

    def evened(
        self, chunk: bytes, first_line: int, texts: frozenset[int]
    ) -> Iterator[dict[int, str] | Clock]:
        """The rows by the numbers of their lines. `texts` are the columns of text."""
        layout, rows = self._layout, dict[int, str]()
        padding = layout.delimiter * (len(layout.names) + 1 - layout.width)
        *lines, unended = re.split(r"\r\n?|\n", chunk.decode().rstrip("\x1a"))
        for number, text in enumerate([*lines, unended] if unended else lines, first_line):
            is_plain = text[:1].isdigit() or text[:1] == "-"
            if not is_plain and self._is_no_row(text, number):
                continue
            if self.is_waiting:
                block = self._blocks.begin() if self._blocks else None
                if block is None:
                    rows |= self._missing_samples(padding)
                else:
                    yield from (rows, block)
                    rows = {}
                self._blanks = []
            if text.count(layout.delimiter) == layout.width - 1 and '"' not in text:
                rows[number] = text + padding
            elif cells := self._cells(text, number, texts, number == first_line + len(lines)):
                quoted = ('"' + cell.replace('"', '""') + '"' for cell in cells)
                rows[number] = layout.delimiter.join(quoted)
        yield rows

    def _is_no_row(self, text: str, number: int) -> bool:
        if not text.strip(" " if self._layout.delimiter == "\t" else None):
            if self._layout.width == 1:
                self._blanks.append(number)
            return True
        is_titled = text[0].isalpha() and 0 not in self._layout.texts
        return bool(self._blocks and self._blocks.takes(text, is_titled)) or is_comment(text)

    def _missing_samples(self, padding: str) -> dict[int, str]:
        """Polars writes an empty line for one, and people for nothing."""
        if self._blanks and self._blocks:
            message = (
                f"line {self._blanks[0]} is empty, and may be a missing sample, as it is if "
                "accepted; otherwise remove the empty lines"
            )
            self._findings.add("T12", message, field="rows", count=len(self._blanks))
        return dict.fromkeys(self._blanks, padding)

    def _cells(self, text: str, number: int, texts: frozenset[int], is_cut: bool) -> list[str]:
        layout, count = self._layout, len(self._layout.names)
        cells = split(text, layout.delimiter)
        extra = list(filter(None, cells[count:]))
        named = max((n + 1 for n, name in enumerate(layout.names) if name), default=count)
        # A row may stop early only where columns of text or without a name follow.
        is_short = any(cells) and not set(range(len(cells), min(named, layout.width))) <= texts
        if is_short and len(cells) == 2 and content_of(cells[0]) in VALUES and _is_words(cells[1]):
            return [cells[0], *[""] * (count - 1), cells[1]]  # an event with its time
        if is_short and len(cells) == 1 and layout.header_line and text[0].isalpha():
            if _SUMMARY.fullmatch(text):
                raise DamagedError(f"line {number} begins a summary, which is no data; remove it")
            if _is_words(text):
                return [*[""] * count, text]
        if is_short and is_cut:
            self._findings.add("T07", f"line {number} is cut short, and is skipped")
            return []
        if is_short or (extra and not _is_words(extra[0])):
            raise DamagedError(f"line {number} has {counted(len(cells), 'cell')}, expected {count}")
        return [*(cells + [""] * count)[:count], layout.delimiter.join(extra)]


def _is_words(cell: str) -> bool:
    return content_of(cell) == "word" and bool(re.search(r"[^\W\d]|#", cell))
