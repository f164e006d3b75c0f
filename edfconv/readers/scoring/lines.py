"""The text of a list of annotations, and its cells."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from edfconv.base import limits
from edfconv.files.text_files import TextFile
from edfconv.model import DamagedError
from edfconv.rules.collector import Findings

Row = tuple[int, list[str]]  # the number of a line, and its cells


def whole_text(text_file: TextFile, findings: Findings) -> str:
    with text_file.open(newline="") as file:
        text = file.read(2 * limits.LIST_CHARACTERS)
    if len(text) > limits.LIST_CHARACTERS:
        is_whole = len(text) < 2 * limits.LIST_CHARACTERS
        count = limits.past(len(text), limits.LIST_CHARACTERS, "characters", is_whole)
        raise findings.fatal("G03", f"it has {count}")
    findings.require_within(text.count(","), limits.JSON_VALUES, "values")
    return text


def lines_of(path: Path, encoding: str | None, findings: Findings) -> list[str]:
    text = whole_text(TextFile.of(path, encoding, findings), findings)
    return re.split(r"\r\n?|\n", text.rstrip("\x1a"))


def delimiter_of(line: str) -> str:
    return next((mark for mark in "\t;|," if mark in line), " ")


def cells_of(line: str, delimiter: str) -> list[str]:
    """Quotes count within the line, and only where they are in order."""
    if delimiter == " ":
        return [quoted or bare for quoted, bare in re.findall(r'"([^"]*)"|(\S+)', line)]
    try:
        cells = next(csv.reader([line], delimiter=delimiter, strict=True), [])
    except csv.Error:
        cells = line.split(delimiter)
    return [cell.strip() for cell in cells]


def rows_from(lines: Sequence[str], start: int, delimiter: str) -> Iterator[Row]:
    """The lines from that index on that hold anything."""
    for number, line in enumerate(lines[start:], start + 1):
        if any(cells := cells_of(line, delimiter)):
            yield number, cells


def find_line(lines: Sequence[str], pattern: str, what: str) -> int:
    for index, line in enumerate(lines):
        if re.search(pattern, line, re.IGNORECASE):
            return index
    raise DamagedError(f"found no {what}")


def stated(lines: Iterable[str], key: str) -> str:
    """What follows `key:` or `key =` in the lines that have it."""
    pattern = re.compile(rf'[\s"#]*{key}\s*[:=](.*)', re.IGNORECASE)
    values = (match[1].strip(' \t",;') for match in map(pattern.match, lines) if match)
    return ", ".join(dict.fromkeys(filter(None, values)))
