"""Rows for a spreadsheet, in which text stays text."""

from __future__ import annotations

import io
import re
from collections.abc import Iterable

_PLAIN_NUMBER = r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?"
_FORMULA_STARTS = tuple("=+-@\t\r")


def guard_cell(text: str) -> str:
    """Put `'` before what a spreadsheet would run as a formula."""
    return "'" + text if _is_formula(text) else text


def unguard_cell(text: str) -> str:
    return text[1:] if text.startswith("'") and _is_formula(text[1:]) else text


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
