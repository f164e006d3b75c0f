"""What parts the cells of a text table."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from itertools import pairwise

from edfconv.options.reading import DecimalMark
from edfconv.readers.text.cells import SPACES, VALUES, content_of, split
from edfconv.readers.text.facts import facts_in
from edfconv.readers.text.headings import label_and_unit
from edfconv.readers.text.numerals import is_number
from edfconv.rules.collector import Findings

ONE_COLUMN = "|"  # which no number has in it
_LEADING_ZERO = re.compile(r"[ ,]0\d")

_ONE_NAME = re.compile(r'"?[^\W\d][\w.-]*( \d+)?"?')  # and no title, which fits one column too


def delimiter_of(
    rows: Sequence[str], heading: str, decimal: DecimalMark | None, findings: Findings
) -> str:
    """`heading` is the last line of words above the rows."""
    bare = [re.sub(r'"[^"]*"', "0", row).strip(" ") for row in rows]
    for delimiter in "\t;|":
        if _are_most(delimiter in row for row in bare):
            return delimiter
    if '",' in "".join(rows) or ',"' in "".join(rows):
        return ","
    readings = _readings(bare, decimal)
    if len(readings) < 2:
        return next(iter(readings), "," if "," in "".join(bare) else _without_commas(bare))
    if heading and not facts_in(heading):
        name, unit = label_and_unit(heading.lstrip("#% "))
        is_one_name = unit or _ONE_NAME.fullmatch(name) or name.lower().endswith("rate")
        for delimiter in readings:
            fits = len(split(name, delimiter)) == len(split(bare[-1], delimiter))
            if fits and (delimiter != ONE_COLUMN or is_one_name):
                return delimiter
    if ONE_COLUMN in readings and not _begin_with_times(bare, readings[0]):
        message = f"{rows[0]!r} may be one number or several; say --decimal comma or point"
        findings.add("T12", message, field="--decimal")
    return readings[0]


def _readings(rows: list[str], decimal: DecimalMark | None) -> list[str]:
    """A comma may be a decimal mark, and a space may group digits: `1 100,5`."""
    is_one_column = all(content_of(row) != "word" for row in rows)
    is_one_column &= decimal != "point" or not any("," in row or " " in row for row in rows)
    is_one_number = is_one_column and any(is_number(r) and _LEADING_ZERO.search(r) for r in rows)
    if is_one_number or (is_one_column and decimal == "comma"):
        return [ONE_COLUMN]
    delimiters = [SPACES] if decimal == "comma" else [",", SPACES]
    parting = [d for d in delimiters if _are_most(_has_values(row, d) for row in rows)]
    return [*parting, ONE_COLUMN] if all(map(is_number, rows)) else parting


def _has_values(row: str, delimiter: str) -> bool:
    cells = split(row, delimiter)
    are_values = all(content_of(cell) != "word" and cell == cell.strip(",") for cell in cells)
    return len(cells) > 1 and are_values


def _without_commas(rows: list[str]) -> str:
    has_cells = (" " in row and any(content_of(x) in VALUES for x in row.split()) for row in rows)
    return SPACES if _are_most(has_cells) else ","


def _begin_with_times(rows: list[str], delimiter: str) -> bool:
    firsts = [float(split(row, delimiter)[0].replace(",", ".").replace(" ", "")) for row in rows]
    return all(earlier < later for earlier, later in pairwise(firsts))


def _are_most(truths: Iterable[bool]) -> bool:
    listed = list(truths)
    return 2 * sum(listed) > len(listed)
