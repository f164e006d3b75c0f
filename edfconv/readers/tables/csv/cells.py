"""The body of a text table, a few MiB at a time.

Arrow parses what is regular. A chunk that it refuses is parsed by hand, which is slow but
knows grouped digits and stray comments, and names the line of a fault.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa
import pyarrow.csv

from edfconv.files import numerals
from edfconv.files.text import unguard_cell
from edfconv.files.text_files import is_comment, line_chunks, mend
from edfconv.layouts import arrow
from edfconv.model import DamagedError, limits
from edfconv.model.arrays import np
from edfconv.model.blocks import in_order
from edfconv.readers.tables.csv.dialect import SPACES, Dialect, split
from edfconv.readers.tables.table import Column
from edfconv.rules.collector import Findings

CHUNK_BYTES = 3 * limits.MIB
_COMMENT = re.compile(rb"#(?<![^\r\n]#)")


def batches(path: Path, dialect: Dialect, findings: Findings) -> Iterator[list[Column]]:
    parser = _Parser(dialect, findings)
    line = dialect.skipped_lines + 1
    chunks = line_chunks(path, dialect.skipped_lines, CHUNK_BYTES)
    for attempt in in_order(parser.attempt, chunks, threads=2):
        yield parser.parse(attempt, line)
        line += attempt.lines


class _Attempt(NamedTuple):
    """What Arrow made of a chunk, taking these columns for text."""

    chunk: bytes
    lines: int
    texts: frozenset[int]
    columns: list[Column] | None


class _Parser:
    def __init__(self, dialect: Dialect, findings: Findings) -> None:
        self._dialect = dialect
        self._findings = findings
        self._texts = frozenset(dialect.text_columns)
        self._numeric: set[int] = set()  # the columns that have shown a number

    def attempt(self, chunk: bytes) -> _Attempt:
        """This part can run ahead, on any thread."""
        texts = self._texts
        lines = int(np.count_nonzero(np.frombuffer(chunk, np.uint8) == ord("\n")))
        return _Attempt(chunk, lines or chunk.count(b"\r"), texts, self.with_arrow(chunk, texts))

    def parse(self, attempt: _Attempt, first_line: int) -> list[Column]:
        if attempt.texts != self._texts:
            attempt = self.attempt(attempt.chunk)
        columns = [
            list(map(self._text, column)) if isinstance(column, list) else column
            for column in attempt.columns or ()
        ] or self.by_hand(attempt.chunk, first_line)
        for number, column in enumerate(columns):
            is_open = number not in self._numeric and not isinstance(column, list)
            if is_open and not np.isnan(column).all():
                self._numeric.add(number)
        return columns

    def with_arrow(self, data: bytes, texts: frozenset[int]) -> list[Column] | None:
        dialect = self._dialect
        keys = [str(number) for number in range(len(dialect.names))]
        types = {key: pa.string() if int(key) in texts else pa.float64() for key in keys}
        if dialect.delimiter == SPACES or (0 in texts and _COMMENT.search(data)):
            return None
        # Arrow is far faster on blocks that fit into the cache, but cuts them within quotes too.
        block = len(data) + 1 if b'"' in data else max(1 << 19, len(keys) << 11)
        try:
            table = pyarrow.csv.read_csv(
                pa.BufferReader(data),
                pyarrow.csv.ReadOptions(column_names=keys, use_threads=False, block_size=block),
                pyarrow.csv.ParseOptions(delimiter=dialect.delimiter),
                pyarrow.csv.ConvertOptions(
                    column_types=types,
                    null_values=list(numerals.EMPTY),
                    decimal_point="," if dialect.decimal == "comma" else ".",
                ),
            )
        except pa.ArrowInvalid:
            return None
        if not len(table):
            return None
        return [
            column.to_pylist()
            if number in texts
            else arrow.to_numpy(column.chunk(0), "float64", np.nan)
            for number, column in enumerate(table.combine_chunks().columns)
        ]

    def by_hand(self, chunk: bytes, first_line: int) -> list[Column]:
        width = len(self._dialect.names)
        lines = re.split(r"\r\n?|\n", chunk.decode(errors="surrogateescape"))
        rows = {}
        for number, line in enumerate(lines, first_line):
            if not line.strip(" \x1a") or is_comment(line):
                continue
            cells = split(line, self._dialect.delimiter)
            filled = max((n + 1 for n, cell in enumerate(cells) if cell.strip()), default=0)
            named = max(
                (n + 1 for n, name in enumerate(self._dialect.names) if name), default=width
            )
            # A row may stop early only where columns of text or without a name follow.
            is_short = filled and not set(range(len(cells), named)) <= self._texts
            if is_short and line is lines[-1]:
                self._findings.add("T07", f"line {number} is cut short, and is skipped")
            elif is_short or filled > width:
                raise DamagedError(f"line {number} has {len(cells)} cells, expected {width}")
            else:
                rows[number] = cells + [""] * (width - len(cells))
        return [self._column(n, {line: row[n] for line, row in rows.items()}) for n in range(width)]

    def _column(self, number: int, cells: dict[int, str]) -> Column:
        if number not in self._texts and number not in self._numeric:
            filled = [cell for cell in cells.values() if cell.strip() not in numerals.EMPTY]
            if filled and not any(map(numerals.is_number, filled)):
                self._texts |= {number}  # a column of markers can be empty for hours
        if number in self._texts:
            return [self._text(cell) for cell in cells.values()]
        return np.array([self._number(cell, line, number) for line, cell in cells.items()], float)

    def _text(self, cell: str) -> str:
        return unguard_cell(mend(cell, self._dialect.encoding, self._findings).strip())

    def _number(self, cell: str, line: int, column: int) -> float:
        if cell.strip() in numerals.EMPTY:
            return math.nan
        text = numerals.plain_number(cell, self._dialect.decimal)
        if text is None:
            name = self._dialect.names[column] or column + 1
            advice = "; --decimal says which mark is meant" if numerals.is_number(cell) else ""
            raise DamagedError(f"line {line}, column {name!r}: {cell[:40]!r} is no number{advice}")
        return float(text)
