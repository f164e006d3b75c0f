"""Working out how a text table is written, from its first lines."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import partial
from itertools import groupby, pairwise

from edfconv.base import limits
from edfconv.files.spreadsheets import unguard_cell
from edfconv.files.text_files import TextFile
from edfconv.formats.manifest import Manifest
from edfconv.formats.table import SIGNAL, TIME
from edfconv.model import DamagedError
from edfconv.options.reading import DecimalMark, ReadOptions
from edfconv.readers.tables.csv.delimiter import delimiter_of, split
from edfconv.readers.tables.csv.exports import Export, export_of
from edfconv.readers.tables.csv.facts import is_statement
from edfconv.readers.tables.csv.header import FirstLines
from edfconv.readers.tables.csv.lines import Line, is_value, number_in
from edfconv.readers.tables.csv.preamble import completed_names, notes_of
from edfconv.readers.tables.notes import Notes
from edfconv.readers.text import numerals
from edfconv.readers.text.comments import is_comment
from edfconv.rules.collector import Findings

_SAMPLE_CHARACTERS = 1 << 18
_SAMPLE_LINES, _SAMPLE_ROWS = 1000, 300
_EXPORT_CHARACTERS = 8000
_DECORATED = re.compile(r"\s*(\([\d.,]+\)|[\d.,]+-|[-+]?[\d.,]+\s?[^\d\s.,:/-]{1,6})\s*")
_LETTER, _DIGIT = re.compile(r"[^\W\d]"), re.compile(r"\d")


@dataclass(frozen=True)
class Dialect:
    names: list[str]
    skipped_lines: int  # titles, comments and the header
    delimiter: str = ","
    decimal: DecimalMark | None = None
    text_columns: frozenset[int] = frozenset()
    width: int | None = None  # of most rows, if the header has more cells
    above: tuple[str, ...] = ()  # the lines that are skipped
    notes: Notes = field(default_factory=Notes)

    @property
    def mark(self) -> str:
        return "," if self.decimal == "comma" else "."


def own_dialect(text_file: TextFile, manifest: Manifest) -> Dialect:
    with text_file.open() as file:
        names = next(csv.reader([file.readline(limits.LINE_BYTES)]), [])
    storage = manifest.storage
    texts = {
        number
        for number, name in enumerate(names)
        if (name == TIME and storage.get("time") == "clock")
        or (name == SIGNAL and storage.get("layout") == "long")
    }
    names = names if storage.get("verbatim") else list(map(unguard_cell, names))
    return Dialect(names, 1, text_columns=frozenset(texts))


def sniff(text_file: TextFile, options: ReadOptions, findings: Findings) -> Dialect:
    """Find the body first, as the longest run of rows of values. Then explain the lines above."""
    raw = _first_lines(text_file, options.skip_rows or 0, options.header_row)
    lines = {number: line for number, line in raw.items() if not _is_blank(line)}
    content = {number: line for number, line in lines.items() if not is_comment(line)}
    if not content:
        raise DamagedError("the file holds no table")
    body = _body(content)
    export = export_of("\n".join(lines.values())[:_EXPORT_CHARACTERS])
    delimiter = delimiter_of(content, body, export, options)
    shown = {n: _line(n, line, delimiter) for n, line in lines.items()}
    rows = [shown[number] for number in body[len(body) // 2 :]]
    width = Counter(len(line.cells) for line in rows).most_common(1)[0][0]
    if width > limits.SIGNALS:
        raise DamagedError(f"the table has more than {limits.SIGNALS} columns")
    heading = FirstLines(list(shown.values()), rows, width, export).heading(options.header_row)
    start = max(heading.lines_above, options.skip_rows or 0)
    heading = heading._replace(lines_above=start)
    data = [line.cells for n, line in shown.items() if n > start and not line.is_comment]
    columns = [
        [row[n] for row in data if n < len(row) and row[n].strip()]
        for n in range(len(heading.names))
    ]
    in_use = _in_use(columns[:width], len(data))
    above = [raw.get(number, "") for number in range(1, start + 1)]
    names = completed_names(heading, columns[:width], in_use, options, findings)
    if export.names and not options.header_row and (export.has_counts or not any(names)):
        own = export.names("\n".join(above), in_use, text_file.path.stem)
        names = [*own, *[""] * (width - len(own))] if own and len(own) == in_use else names
    names = [unguard_cell(name.strip()) for name in names]
    filled = [[x for x in own if x.strip() not in numerals.EMPTY] for own in columns[: len(names)]]
    explained = {heading.line, *(fact.line for fact in heading.facts)}
    if titles := [n for n in lines if n < (heading.line or start + 1) and n not in explained]:
        findings.add(
            "T06", f"the lines above the data are skipped, from {shown[titles[0]].text[:60]!r} on"
        )
    texts = {n for n, cells in enumerate(filled) if _is_text(cells) or (n >= width and not cells)}
    for number in texts:
        if 2 * sum(map(bool, map(_DECORATED.fullmatch, filled[number]))) > len(filled[number]):
            message = (
                f"{filled[number][0][:20]!r} is no plain number, so its column is read as text"
            )
            findings.add("T05", message, signal=names[number])
    numbers = (cell for n, cells in enumerate(filled) if n not in texts for cell in cells)
    decimal = options.decimal or _decimal_mark(numbers, delimiter, export)
    if not options.decimal:
        _report_groups(names, filled, decimal, findings)
        if not any(names) and _may_be_one_column(rows):
            message = f"{rows[0].text!r} may be one number or several"
            findings.add("T12", message, field="--decimal")
    return Dialect(
        names,
        start,
        delimiter,
        decimal,
        frozenset(texts),
        width,
        () if options.skip_rows else tuple(above),
        notes_of(heading, names, export, decimal, options, findings),
    )


def _line(number: int, line: str, delimiter: str) -> Line:
    cells = split(line.lstrip("#%/") if is_comment(line) else line, delimiter)
    return Line(number, line, cells, is_comment(line))


def _in_use(columns: list[list[str]], rows: int) -> int:
    """How many there are, without those at the end that are blank or hold only a few comments."""
    for number, cells in reversed(list(enumerate(columns))):
        if 2 * len(cells) > rows or any(is_value(c) or c.strip() in numerals.EMPTY for c in cells):
            return number + 1
    return len(columns)


def _is_text(cells: list[str]) -> bool:
    return 2 * sum(map(numerals.is_number, cells)) < len(cells)


def _may_be_one_column(rows: list[Line]) -> bool:
    """Rows such as `36,1` or `1 100,5`, unless their first number only rises, as a time does."""
    if not all(len(row.filled) > 1 and numerals.is_number(row.text) for row in rows):
        return False
    return any(number_in(a.filled[0]) >= number_in(b.filled[0]) for a, b in pairwise(rows))


def _report_groups(
    names: list[str], columns: list[list[str]], decimal: DecimalMark | None, findings: Findings
) -> None:
    grouping = "," if decimal == "point" else "."
    for name, cells in zip(names, columns, strict=False):
        if decimal and cells and all(grouping in x and numerals.is_ambiguous(x) for x in cells):
            message = f"{cells[0]!r} is read as thousands, as others have a decimal {decimal}"
            findings.add("T05", message, field="--decimal", signal=name)


def _decimal_mark(cells: Iterable[str], delimiter: str, export: Export) -> DecimalMark | None:
    if export.is_one_column:  # it never groups digits
        return "comma" if any("," in cell for cell in cells) else "point"
    return numerals.decimal_mark(set(cells), delimiter)


def _body(content: dict[int, str]) -> list[int]:
    """The numbers of the lines from the longest run that is mostly digits."""

    def is_row(number: int) -> bool:
        line = content[number][:200]
        return len(_LETTER.findall(line)) <= len(_DIGIT.findall(line)) and not is_statement(line)

    runs = [list(run) for is_data, run in groupby(content, is_row) if is_data]
    longest = max(reversed(runs), key=len, default=[])
    later = [number for number in content if longest and number >= longest[0]]
    # Rows that are rich in text break every run, and then all lines have to show their shape.
    return longest if len(longest) > 1 and 3 * len(longest) > len(later) else list(content)


def _first_lines(text_file: TextFile, skipped: int, header: int | None) -> dict[int, str]:
    """By their numbers. Those that are to be skipped are left out, but for the header."""
    lines: dict[int, str] = {}
    size = rows = 0
    with text_file.open() as file:
        for number, line in enumerate(iter(partial(file.readline, limits.LINE_BYTES), ""), 1):
            if len(line) == limits.LINE_BYTES:
                raise DamagedError(f"line {number} is longer than the limit")
            if number > skipped or number == header:
                lines[number] = line.rstrip("\n")
                size, rows = size + len(line), rows + (line[:1] in "0123456789-")
            is_enough = rows >= _SAMPLE_ROWS or len(lines) >= _SAMPLE_LINES
            if (is_enough or (size >= _SAMPLE_CHARACTERS and len(lines) >= 8)) and number > (
                header or 0
            ) + 8:
                break
    return lines


def _is_blank(line: str) -> bool:
    return not line.strip(' ,;|\t"\x1a')
