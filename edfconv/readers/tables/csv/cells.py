"""The body of a text table, a few MiB at a time.

Arrow parses what is regular. A chunk that it refuses is parsed by hand, which is slow but knows
grouped digits and stray comments, and names the line of a fault.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from edfconv.base import limits
from edfconv.base.arrays import np
from edfconv.base.threads import in_order
from edfconv.base.wording import counted
from edfconv.files.spreadsheets import unguard_cell
from edfconv.files.text_files import TextFile
from edfconv.model import DamagedError
from edfconv.options.reading import ReadOptions
from edfconv.readers.tables.csv.blocks import Repeat, split_at_repeats
from edfconv.readers.tables.csv.delimiter import SPACES, split
from edfconv.readers.tables.csv.dialect import Dialect
from edfconv.readers.tables.csv.lines import is_value
from edfconv.readers.tables.csv.start import stated_start
from edfconv.readers.tables.table import Column, NewBlock
from edfconv.readers.text import numerals
from edfconv.readers.text.comments import is_comment
from edfconv.rules.collector import Findings

CHUNK_BYTES = 3 * limits.MIB
_CHUNK_CELLS = 1 << 19
_GLANCE_BYTES = 1 << 16
_MANY_ROWS = 200
_COMMENT_MARK = re.compile(r"^#(\*|\d+) ")  # LabChart names the channel, or all
_SUMMARY = re.compile(
    r"(?i)(averages?|means?|totals?|sum(mary)?|min(imum)?|max(imum)?|statistics)\W*"
)
_WITH_POINT = re.compile(r"(?<![\w.:,])\d+\.\d+(?![\w.:,])")
_COMMENT = re.compile(rb"#(?<![^\r\n]#)")


def batches(
    text_file: TextFile, dialect: Dialect, options: ReadOptions, findings: Findings
) -> Iterator[list[Column]]:
    parser = _Parser(dialect, findings)
    line = dialect.skipped_lines + 1
    chunks = text_file.line_chunks(dialect.skipped_lines, _chunk_bytes(text_file, dialect))
    parts = split_at_repeats(chunks, dialect.above, dialect.notes.header_line)
    for part in in_order(lambda p: p if isinstance(p, Repeat) else parser.attempt(p), parts, 2):
        if isinstance(part, Repeat):
            yield NewBlock(stated_start(part.facts, options, findings))
        else:
            yield parser.parse(part, line)
        line += part.lines


def _chunk_bytes(text_file: TextFile, dialect: Dialect) -> int:
    """A cell of one digit becomes a float of eight bytes, so short cells come in smaller chunks."""
    head = next(text_file.line_chunks(dialect.skipped_lines, _GLANCE_BYTES), b"")
    cells = max(head.count(b"\n"), head.count(b"\r")) * len(dialect.names)
    return min(CHUNK_BYTES, _CHUNK_CELLS * max(1, len(head) // max(1, cells)))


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
        # Semicolons go with decimal commas, so a first point further down may group thousands.
        self._awaits_point = dialect.decimal is None and dialect.delimiter == ";"

    def attempt(self, chunk: bytes) -> _Attempt:
        """This part can run ahead, on any thread."""
        texts = self._texts
        lines = int(np.count_nonzero(np.frombuffer(chunk, np.uint8) == ord("\n")))
        return _Attempt(chunk, lines or chunk.count(b"\r"), texts, self.with_arrow(chunk, texts))

    def parse(self, attempt: _Attempt, first_line: int) -> list[Column]:
        if attempt.texts != self._texts:
            attempt = self.attempt(attempt.chunk)
        if self._awaits_point and b"." in attempt.chunk:
            self._check_points(_WITH_POINT.findall(attempt.chunk.decode(errors="replace")))
        columns = self._decoded(attempt.columns) or self._ragged(attempt.chunk, first_line)
        for number, column in enumerate(columns):
            is_open = number not in self._numeric and not isinstance(column, list)
            if is_open and not np.isnan(column).all():
                self._numeric.add(number)
        return columns

    def _check_points(self, cells: list[str]) -> None:
        self._awaits_point = not cells
        if cells and all(map(numerals.is_ambiguous, cells)):
            message = f"{cells[0]!r} is read as a fraction; --decimal comma reads it as thousands"
            self._findings.add("T12", message, field="--decimal")

    def _decoded(self, columns: list[Column] | None) -> list[Column]:
        return [list(map(self._text, c)) if isinstance(c, list) else c for c in columns or ()]

    def _ragged(self, chunk: bytes, first_line: int) -> list[Column]:
        """Where only a few rows have another number of cells, Arrow still takes the rest."""
        dialect, lines = self._dialect, dict(enumerate(re.split(rb"\r\n?|\n", chunk), first_line))
        mark, width = dialect.delimiter.encode(), dialect.width or len(dialect.names)
        usual = [n for n, line in lines.items() if line.count(mark) == width - 1 > 0]
        if len(usual) < _MANY_ROWS or b'"' in chunk:
            return self.by_hand(lines)[1]
        places, few = self.by_hand({n: lines[n] for n in sorted(lines.keys() - usual)})
        many = self._decoded(self.with_arrow(b"\n".join(lines[n] for n in usual), self._texts))
        if not many or len(many[0]) != len(usual):
            return self.by_hand(lines)[1]
        order = np.argsort([*usual, *places])
        many += [[""] * len(usual)] * (len(few) - len(many))
        joined = (
            np.array([*a, *b], object)[order].tolist()
            if isinstance(a, list)
            else np.concatenate([a, b])[order]
            for a, b in zip(many, few, strict=True)
        )
        return list(joined)

    def with_arrow(self, data: bytes, texts: frozenset[int]) -> list[Column] | None:
        import pyarrow as pa
        import pyarrow.csv

        from edfconv.base import arrow

        dialect = self._dialect
        keys = [str(number) for number in range(dialect.width or len(dialect.names))]
        types = {key: pa.string() if int(key) in texts else pa.float64() for key in keys}
        if dialect.delimiter == SPACES or (0 in texts and _COMMENT.search(data)):
            return None
        # Arrow is far faster on blocks that fit into the cache, but cuts them within quotes too.
        block = len(data) + 1 if b'"' in data else max(1 << 20, len(keys) << 11)
        try:
            table = pyarrow.csv.read_csv(
                pa.BufferReader(data),
                pyarrow.csv.ReadOptions(column_names=keys, use_threads=False, block_size=block),
                pyarrow.csv.ParseOptions(delimiter=dialect.delimiter),
                pyarrow.csv.ConvertOptions(
                    column_types=types,
                    null_values=list(numerals.EMPTY),
                    decimal_point=dialect.mark,
                ),
            )
        except pa.ArrowInvalid:
            return None
        if not len(table):
            return None
        columns = [
            column.to_pylist()
            if number in texts
            else arrow.to_numpy(column.chunk(0), "float64", np.nan)
            for number, column in enumerate(table.combine_chunks().columns)
        ]
        absent = range(len(keys), len(dialect.names))
        return columns + [
            [""] * len(table) if n in texts else np.full(len(table), np.nan) for n in absent
        ]

    def by_hand(self, lines: dict[int, bytes]) -> tuple[list[int], list[Column]]:
        """The numbers of the lines that are rows, and their columns."""
        width, last = len(self._dialect.names), max(lines, default=0)
        rows = {}
        for number, data in lines.items():
            line = data.decode()
            if (
                line.strip(" \x1a")
                and not is_comment(line)
                and (row := self._row(line, number, number == last))
            ):
                rows[number] = row
        columns = [
            self._column(n, {line: row[n] for line, row in rows.items()}) for n in range(width)
        ]
        comments = [_COMMENT_MARK.sub("", self._text(row[width])) for row in rows.values()]
        return list(rows), [*columns, *([comments] if any(comments) else [])]

    def _row(self, line: str, number: int, is_last: bool) -> list[str] | None:
        """A cell for each column, and one more for a comment."""
        dialect, width = self._dialect, len(self._dialect.names)
        cells = split(line, dialect.delimiter)
        filled = [cell for cell in cells if cell.strip()]
        extra = [cell for cell in cells[width:] if cell.strip()]
        named = max((n + 1 for n, name in enumerate(dialect.names) if name), default=width)
        # A row may stop early only where columns of text or without a name follow.
        is_short = (
            filled and not set(range(len(cells), min(named, dialect.width or named))) <= self._texts
        )
        if is_short and len(cells) == 2 and is_value(cells[0]) and _is_words(cells[1]):
            return [cells[0], *[""] * (width - 1), cells[1]]  # an event with its time
        if (
            is_short
            and len(cells) == 1
            and dialect.notes.header_line
            and line[0].isalpha()
            and _is_words(line)
        ):
            if _SUMMARY.fullmatch(line):
                raise DamagedError(f"line {number} begins a summary, which is no data; remove it")
            return [*[""] * width, line]
        if is_short and is_last:
            self._findings.add("T07", f"line {number} is cut short, and is skipped")
            return None
        if is_short or (extra and not _is_words(extra[0])):
            raise DamagedError(f"line {number} has {counted(len(cells), 'cell')}, expected {width}")
        return [*(cells + [""] * width)[:width], dialect.delimiter.join(extra)]

    def _column(self, number: int, cells: dict[int, str]) -> Column:
        if number not in self._texts and number not in self._numeric:
            filled = [cell for cell in cells.values() if cell.strip() not in numerals.EMPTY]
            if filled and not any(map(numerals.is_number, filled)):
                self._texts |= {number}  # a column of markers can be empty for hours
        if number in self._texts:
            return [self._text(cell) for cell in cells.values()]
        return np.array([self._number(cell, line, number) for line, cell in cells.items()], float)

    def _text(self, cell: str) -> str:
        return unguard_cell(cell.strip())

    def _number(self, cell: str, line: int, column: int) -> float:
        if cell.strip() in numerals.EMPTY:
            return math.nan
        text = numerals.plain_number(cell, self._dialect.decimal)
        if text is None:
            name = self._dialect.names[column] or column + 1
            advice = "; --decimal says which mark is meant" if numerals.is_number(cell) else ""
            raise DamagedError(f"line {line}, column {name!r}: {cell[:40]!r} is no number{advice}")
        return float(text)


def _is_words(cell: str) -> bool:
    return (
        not is_value(cell)
        and cell.strip() not in numerals.EMPTY
        and bool(re.search(r"[^\W\d]|#", cell))
    )
