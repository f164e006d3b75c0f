"""Working out how a text table is written, from its first lines."""

from __future__ import annotations

import csv
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from edfconv import limits
from edfconv.layouts.manifest import Manifest
from edfconv.layouts.table import SIGNAL, TIME
from edfconv.layouts.text import unguard_cell
from edfconv.model import DamagedError
from edfconv.options import DecimalMark, ReadOptions
from edfconv.readers import numerals
from edfconv.readers.tables.clock_texts import DATE, is_clock_text
from edfconv.readers.tables.headings import time_heading
from edfconv.readers.text_files import is_comment, mend, open_text
from edfconv.validation.collector import Findings

SPACES = " "
_SAMPLE_CHARACTERS = 1 << 18
_SAMPLE_LINES = 300
_BRACKETS = " '\"()[]"


@dataclass(frozen=True)
class Dialect:
    names: list[str]
    skipped_lines: int  # titles, comments and the header
    delimiter: str = ","
    decimal: DecimalMark | None = None
    text_columns: frozenset[int] = frozenset()
    encoding: str | None = None


def split(line: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:
        line = line.strip()
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error as error:
        raise DamagedError(f"cannot split a line into cells: {error}") from None


def own_dialect(path: Path, manifest: Manifest) -> Dialect:
    with open_text(path) as file:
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


def sniff(path: Path, options: ReadOptions, findings: Findings) -> Dialect:
    lines = _first_lines(path)
    content = [line for line in lines if not _is_blank(line) and not is_comment(line)]
    if not content:
        raise DamagedError("the file holds no table")
    delimiter = _delimiter(content)
    rows = [split(line, delimiter) for line in lines]
    body = [split(line, delimiter) for line in content[len(content) // 2 :]]
    width = Counter(map(len, body)).most_common(1)[0][0]
    if width > limits.SIGNALS:
        raise DamagedError(f"the table has more than {limits.SIGNALS} columns")
    valued = {n for n in range(width) if any(_is_value(row[n]) for row in body if n < len(row))}
    names, start = _header(lines, rows, valued, width, delimiter)
    if titles := [line for line in lines[: max(0, start - 1)] if not _is_blank(line)]:
        title = mend(titles[0], options.encoding, Findings())[:60]
        findings.add("T06", f"the lines above the data are skipped, from {title!r} on")

    data = [row for row, line in zip(rows[start:], lines[start:], strict=True) if line in content]
    filled = [
        [row[n] for row in data if n < len(row) and row[n].strip() not in numerals.EMPTY]
        for n in range(len(names))
    ]
    texts = {
        n for n, cells in enumerate(filled) if 2 * sum(map(numerals.is_number, cells)) < len(cells)
    }
    numbers = (cell for n, cells in enumerate(filled) if n not in texts for cell in cells)
    return Dialect(
        [unguard_cell(mend(name, options.encoding, findings).strip()) for name in names],
        start,
        delimiter,
        options.decimal or numerals.decimal_mark(numbers, delimiter),
        frozenset(texts),
        options.encoding,
    )


def _first_lines(path: Path) -> list[str]:
    lines: list[str] = []
    size = 0
    with open_text(path) as file:
        while len(lines) < _SAMPLE_LINES and (size < _SAMPLE_CHARACTERS or len(lines) < 8):
            line = file.readline(limits.LINE_BYTES)
            if not line:
                break
            if len(line) == limits.LINE_BYTES:
                raise DamagedError(f"line {len(lines) + 1} is longer than the limit")
            lines.append(line.rstrip("\n"))
            size += len(line)
    return lines


def _is_blank(line: str) -> bool:
    return not line.strip(' ,;|\t"\x1a')


def _is_value(cell: str) -> bool:
    return numerals.is_number(cell) or is_clock_text(cell) or bool(DATE.fullmatch(cell.strip()))


def _delimiter(content: list[str]) -> str:
    body = [re.sub(r'"[^"]*"', "", line).strip(" ") for line in content[len(content) // 2 :]]
    for delimiter in "\t;|":
        if 2 * sum(delimiter in line for line in body) > len(body):
            return delimiter
    if any("," in line for line in body):
        # One column with decimal commas looks like two, but has only one heading.
        is_one = "," not in content[0] and all(
            re.fullmatch(r"[-+]?\d+(,\d+)?", x) for x in content[1:]
        )
        return ";" if is_one else ","
    is_spaced = all(len(line.split()) > 1 and all(map(_is_value, line.split())) for line in body)
    return SPACES if is_spaced else ","


def _header(
    lines: list[str], rows: list[list[str]], valued: set[int], width: int, delimiter: str
) -> tuple[list[str], int]:
    """The columns' names, and the number of the first line after them."""

    def cells(number: int) -> list[str]:
        return [cell for n, cell in enumerate(rows[number]) if n in valued and cell.strip()]

    def is_data(number: int) -> bool:
        known = [cell for cell in cells(number) if cell.strip() not in numerals.EMPTY]
        return bool(known) and all(map(_is_value, known)) and len(rows[number]) >= max(valued) + 1

    shown = [n for n, line in enumerate(lines) if not _is_blank(line)]
    plain = [n for n in shown if not is_comment(lines[n])]
    numbering = [str(n) for n in range(width)]
    top = rows[plain[0]]
    # For columns without names, pandas writes their numbers. Whole numbers could be samples.
    if top == ["", *numbering[:-1]] or (
        top == numbering and len(top) > 1 and all("." in c for c in rows[plain[-1]])
    ):
        return top, plain[0] + 1
    first = next((n for n in plain if is_data(n)), len(lines))
    above = [n for n in shown if n < first and len(rows[n]) > max(valued, default=0)]
    timed = [
        n
        for n in above
        if any(time_heading(cell) is not None for cell in rows[n])
        and not any(map(is_clock_text, rows[n]))
    ]
    uncommented = [n for n in above if n in plain]
    fitting = [n for n in above if len(rows[n]) == width and width > 1]
    candidates = [n for n in timed if n in plain] or uncommented or timed or fitting
    if not candidates:
        if not valued:
            raise DamagedError("found no table of numbers in this text")
        return [""] * width, first
    at = candidates[-1]
    names = [name.strip(" '") for name in split(lines[at].lstrip("#%/"), delimiter)]
    if lines[at] in (lines[n] for n in plain):
        names = rows[at]
    names = names + [""] * (width - len(names))
    below = next((n for n in plain if n > at), None)
    if (
        below is not None
        and cells(below)
        and not any(map(_is_value, cells(below)))
        and below < first
    ):
        units = [cell.strip(_BRACKETS + "-") for cell in rows[below]] + [""] * len(names)
        pairs = zip(names, units, strict=False)
        return [
            f"{name.strip(_BRACKETS)} [{unit}]" if unit else name for name, unit in pairs
        ], below + 1
    return names, at + 1
