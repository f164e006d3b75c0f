"""Which lines of a text are comments."""

from __future__ import annotations

import re

_ERROR_CELL = re.compile(r"#([A-Z/0]+[!?]|N/[AV])|#{4,}[,;\t]")


def is_comment(line: str) -> bool:
    """A row that begins with a spreadsheet's error, such as #DIV/0!, is no comment."""
    return line.startswith(("#", "%", "//")) and not _ERROR_CELL.match(line)
