"""Working out how a text table is written, from its first lines."""

from __future__ import annotations

import csv
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from edfconv.files import numerals
from edfconv.files.text import unguard_cell
from edfconv.files.text_files import is_comment, mend, open_text
from edfconv.layouts.manifest import Manifest
from edfconv.layouts.table import SIGNAL, TIME
from edfconv.model import DamagedError, limits
from edfconv.model.options import DecimalMark, ReadOptions
from edfconv.readers.tables.csv.header import Line, Top, is_value
from edfconv.rules.collector import Findings

SPACES = " "
_SAMPLE_CHARACTERS = 1 << 18
_SAMPLE_LINES = 300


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
    shown = [
        Line(
            number,
            split(line.lstrip("#%/") if is_comment(line) else line, delimiter),
            is_comment(line),
        )
        for number, line in enumerate(lines)
        if not _is_blank(line)
    ]
    rows = [line for line in shown if not line.is_comment]
    width = Counter(len(line.cells) for line in rows[len(rows) // 2 :]).most_common(1)[0][0]
    if width > limits.SIGNALS:
        raise DamagedError(f"the table has more than {limits.SIGNALS} columns")
    names, start = Top(shown, width).header()
    if shown[0].number < start - 1:
        title = mend(lines[shown[0].number], options.encoding, Findings())[:60]
        findings.add("T06", f"the lines above the data are skipped, from {title!r} on")

    data = [line.cells for line in rows if line.number >= start]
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
    is_spaced = all(len(line.split()) > 1 and all(map(is_value, line.split())) for line in body)
    return SPACES if is_spaced else ","
