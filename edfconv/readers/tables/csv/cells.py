"""The body of a text table, a few MiB at a time.

Arrow parses it. A chunk that it refuses has its rows evened out, and failing that, its numbers are
read one by one. That is slow, but knows grouped digits and names the line of a fault.
"""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

from edfconv.base import limits
from edfconv.base.arrays import np
from edfconv.base.threads import in_order
from edfconv.files.spreadsheets import unguard_cell
from edfconv.files.text_files import TextFile
from edfconv.model import Clock, DamagedError
from edfconv.readers.tables.csv.head import is_text
from edfconv.readers.tables.csv.rows import Blocks, Rows
from edfconv.readers.tables.table import Batch, Column, Layout
from edfconv.readers.text import numerals
from edfconv.readers.text.cells import SPACES, content_of
from edfconv.readers.text.times import with_colons
from edfconv.rules.collector import Findings

CHUNK_BYTES = 3 * limits.MIB
_COMMENT_MARK = re.compile(r"^#(\*|\d+) ")  # LabChart names the channel, or all
_NO_MARK = "\x7f"  # with which Arrow takes only whole numbers
_COMMENT = re.compile(rb"#(?<![^\r\n]#)")


def batches(
    text_file: TextFile, layout: Layout, blocks: Blocks | None, findings: Findings
) -> Iterator[Batch | Clock]:
    """A table of ours has no `blocks`."""
    parser = _Parser(layout, Rows(layout, blocks, findings), findings)
    line = layout.lines_above + 1
    # Each row costs memory too, so a narrow table comes in smaller chunks.
    size = min(CHUNK_BYTES, limits.MIB * (1 + layout.width // 8))
    for attempt in in_order(parser.attempt, text_file.line_chunks(layout.lines_above, size), 2):
        yield from parser.parse(attempt, line)
        line += attempt.lines


class _Attempt(NamedTuple):
    """What Arrow made of a chunk, taking these columns for text."""

    chunk: bytes
    lines: int
    texts: frozenset[int]
    columns: Batch | None


class _Parser:
    def __init__(self, layout: Layout, rows: Rows, findings: Findings) -> None:
        self._layout, self._rows, self._findings = layout, rows, findings
        self._texts = layout.texts
        self._numeric: set[int] = set()  # the columns that have shown a number
        self._decimal = layout.decimal
        # Below whole numbers and between semicolons, a first point may well group thousands.
        self._marks = {
            "comma": ",",
            "point": ".",
            None: _NO_MARK if layout.delimiter == ";" else ".",
        }

    def attempt(self, chunk: bytes) -> _Attempt:
        """This part can run ahead, on any thread."""
        layout, texts = self._layout, self._texts
        if layout.delimiter == SPACES:
            chunk = _with_single_spaces(chunk)
        if layout.width == 1:  # as Python's csv module ends its lines on Windows, unless told
            chunk = chunk.replace(b"\r\r\n", b"\n")
        lines = int(np.count_nonzero(np.frombuffer(chunk, np.uint8) == ord("\n")))
        lines = lines or chunk.count(b"\r")
        has_comments = 0 in texts and _COMMENT.search(chunk)
        columns = None if has_comments else self._with_arrow(chunk, layout.width, texts)
        if columns and layout.width == 1 and len(columns[0]) < lines + (chunk[-1] not in b"\r\n"):
            columns = None  # Arrow passes over empty lines
        return _Attempt(chunk, lines, texts, columns)

    def parse(self, attempt: _Attempt, first_line: int) -> Iterator[Batch | Clock]:
        if attempt.columns and attempt.texts == self._texts and not self._rows.is_waiting:
            yield self._finished(attempt.columns)
            return
        for part in self._rows.evened(attempt.chunk, first_line, self._texts):
            if isinstance(part, Clock):
                yield part
            elif part:
                yield self._of_evened(part)

    def _of_evened(self, rows: dict[int, str]) -> Batch:
        data, count = "\n".join(rows.values()).encode(), len(self._layout.names)
        columns = self._with_arrow(data, count + 1, {*self._texts, count})
        if columns is None:
            as_text = self._with_arrow(data, count + 1, range(count + 1))
            if as_text is None:
                raise DamagedError(f"cannot split the lines from {min(rows)} on into cells")
            columns = [self._typed(n, cells, list(rows)) for n, cells in enumerate(as_text[:-1])]
            columns.append(as_text[-1])
        comments = columns.pop()
        if any(comments):
            columns.append([_COMMENT_MARK.sub("", comment) for comment in comments])
        return self._finished(columns)

    def _finished(self, columns: Batch) -> Batch:
        for number, column in enumerate(columns):
            if isinstance(column, list):
                columns[number] = [unguard_cell(cell.strip()) for cell in column]
            elif number not in self._numeric and not np.isnan(column).all():
                self._numeric.add(number)
        for number in self._layout.dotted_times:
            columns[number] = list(map(with_colons, columns[number]))
        for number, code in self._layout.no_values.items():
            if number < len(columns) and not isinstance(column := columns[number], list):
                columns[number] = np.where(column == code, np.nan, column)
        rows, absent = len(columns[0]), range(len(columns), len(self._layout.names))
        return columns + [
            [""] * rows if n in self._texts else np.full(rows, np.nan) for n in absent
        ]

    def _with_arrow(self, data: bytes, width: int, texts: Collection[int]) -> Batch | None:
        import pyarrow as pa
        from pyarrow import csv

        from edfconv.base import arrow

        types = {str(n): pa.string() if n in texts else pa.float64() for n in range(width)}
        # Arrow is far faster on blocks that fit into the cache, but cuts them within quotes too.
        quote = '"' if b'"' in data else False
        block = len(data) + 1 if quote else max(1 << 19, width << 11)
        reading = csv.ReadOptions(use_threads=False, block_size=block, column_names=list(types))
        parsing = csv.ParseOptions(delimiter=self._layout.delimiter, quote_char=quote)
        converting = csv.ConvertOptions(column_types=types, null_values=numerals.EMPTY)
        converting.decimal_point = self._marks[self._decimal]
        try:
            table = csv.read_csv(pa.BufferReader(data), reading, parsing, converting)
        except pa.ArrowInvalid:
            return None
        if not len(table):
            return None
        return [
            column.to_pylist() if n in texts else arrow.to_numpy(column.chunk(0), "float64", np.nan)
            for n, column in enumerate(table.combine_chunks().columns)
        ]

    def _typed(self, number: int, column: Column, lines: list[int]) -> Column:
        cells = [cell.strip() for cell in column]
        if number not in self._texts | self._numeric and is_text(cells):
            self._texts |= {number}  # a column of markers can be empty for hours
        if number in self._texts:
            return cells
        if self._marks[self._decimal] == _NO_MARK:
            self._decimal = numerals.decimal_mark(cells, ";")
        plain = {cell: numerals.plain_number(cell, self._decimal) for cell in set(cells)}
        faults = {c for c in plain if not plain[c] and content_of(c) not in ("blank", "no value")}
        if faults:
            line, cell = next(pair for pair in zip(lines, cells, strict=True) if pair[1] in faults)
            name = self._layout.names[number] or number + 1
            advice = "; --decimal says which mark is meant" if numerals.is_number(cell) else ""
            raise DamagedError(f"line {line}, column {name!r}: {cell[:40]!r} is no number{advice}")
        return np.array([float(plain[cell] or math.nan) for cell in cells])


def _with_single_spaces(chunk: bytes) -> bytes:
    while b"  " in chunk:
        chunk = chunk.replace(b"  ", b" ")
    for end in (b"\n", b"\r"):
        chunk = chunk.replace(b" " + end, end).replace(end + b" ", end)
    return chunk.strip(b" ")
