"""Which lines of a text are comments."""

from __future__ import annotations

import re

_ERROR_CELL = re.compile(r"#([A-Z/0¡¿]+[!?]|N/?[ABDV]\b)|#{4,}[,;\t]|%[,;\t]+[^,;\t]")


def is_comment(line: str) -> bool:
    """A row may begin with a spreadsheet's error, such as #DIV/0!, or with the unit %."""
    return line.startswith(("#", "%", "//")) and not _ERROR_CELL.match(line)
