"""A line of delimited text, and what each of its cells holds."""

from __future__ import annotations

import csv
import re
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Literal, TypeAlias

from edfconv.model import DamagedError
from edfconv.readers.text import numerals
from edfconv.readers.text.comments import is_comment
from edfconv.readers.text.durations import duration_of
from edfconv.readers.text.times import is_clock_text, is_date_text, with_colons

Content: TypeAlias = Literal["blank", "no value", "number", "time", "word"]

SPACES = " "
VALUES = ("number", "time")
_UNIT = r"[\[(][^\s\])]+[\])]"
_NAME_WITH_UNIT = re.compile(rf"(?<!\S)([^\W\d]\w*) ({_UNIT})(?!\S)")
_NAMES_WITH_COMMAS = re.compile(rf"( ?[\w.-]+( ?{_UNIT})?,)+ ?[\w.-]+( ?{_UNIT})? *")
_BEGINS_AS_TIME = re.compile(r"[-'\[]*(\d|[A-Z][a-z]{2,8}[.,]?( [A-Z][a-z]{2,8})? +\d+\W)")


@dataclass(frozen=True)
class Line:
    number: int
    text: str
    delimiter: str

    @property
    def is_comment(self) -> bool:
        return is_comment(self.text)

    @cached_property
    def cells(self) -> list[str]:
        """Those of a comment stand after its mark."""
        text = self.text.lstrip("#%/") if self.is_comment else self.text
        if self.delimiter != SPACES or '"' in text or not text.lstrip()[:1].isalpha():
            cells = split(text, self.delimiter)
        elif self.is_comment and _NAMES_WITH_COMMAS.fullmatch(text):
            cells = split(text, ",")  # NumPy writes a header as it is given
        else:
            cells = split(_NAME_WITH_UNIT.sub(r'"\1 \2"', text), SPACES)
        # WFDB quotes its own way.
        return [cell[1:-1] if cell[:1] == cell[-1:] == "'" else cell for cell in cells]

    @cached_property
    def filled(self) -> list[str]:
        return list(filter(None, self.cells))

    def content(self, column: int) -> Content:
        return content_of(self.cells[column]) if column < len(self.cells) else "blank"


def split(text: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:
        text = text.strip()
    try:
        cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error as error:
        raise DamagedError(f"cannot split a line into cells: {error}") from None
    return [cell.strip() for cell in cells]


@lru_cache(maxsize=1 << 14)
def content_of(cell: str) -> Content:
    if not cell:
        return "blank"
    if numerals.is_number(cell):
        return "number"
    if numerals.is_no_value(cell):
        return "no value"
    ends_as_time = (
        is_clock_text(with_colons(cell)) or is_date_text(cell) or duration_of(cell) is not None
    )
    return "time" if ends_as_time and _BEGINS_AS_TIME.match(cell) else "word"
