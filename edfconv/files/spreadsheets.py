"""Rows for a spreadsheet, in which text stays text."""

from __future__ import annotations

import io
import re
from collections.abc import Iterable

_PLAIN_NUMBER = r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?"
_FORMULA_STARTS = tuple("=+-@\t\r")
# What a spreadsheet leaves as it is: words, but no truth value, and no month with a number.
_STAYS_TEXT = re.compile(
    r"(?is)(?!(true|false|wahr|falsch|vrai|faux)$|[^\W\d]{3,9}[ ./-]{0,2}\d[\d\W]*$)"
    r"[^\W\d].*(?<!\s)"
)


def guard_cell(text: str) -> str:
    """Put `'` before what a spreadsheet would run as a formula."""
    return "'" + text if _is_formula(text) else text


def unguard_cell(text: str) -> str:
    return text[1:] if text.startswith("'") and _is_formula(text[1:]) else text


def as_text_cell(text: str) -> str:
    """Put `'` also before what a spreadsheet would turn into a number or a date."""
    return text if _STAYS_TEXT.fullmatch(text) else f"'{text}"


def from_text_cell(cell: str) -> str:
    return cell.removeprefix("'")


def _is_formula(text: str) -> bool:
    # Text that already looks guarded is guarded again, so that the way back is unambiguous.
    return text.lstrip("'").startswith(_FORMULA_STARTS) and not re.fullmatch(_PLAIN_NUMBER, text)


def delimited(rows: Iterable[Iterable[object]], delimiter: str = ",") -> str:
    """Rows as CSV, with line feeds."""
    import csv

    lines = []
    for row in rows:
        line = io.StringIO()
        # Only the default line ending makes the csv module quote a carriage return.
        csv.writer(line, delimiter=delimiter).writerow(row)
        lines.append(line.getvalue().removesuffix("\r\n") + "\n")
    return "".join(lines)
