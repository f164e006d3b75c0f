"""Numbers in a text table, with a decimal point or a decimal comma."""

from __future__ import annotations

import re
from collections.abc import Iterable

from edfconv.model import DamagedError
from edfconv.options.reading import DecimalMark

EMPTY = (
    "",
    *["NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NAN", "null", "NULL", "None", "-", "--", "---"],
)
_NO_VALUE = re.compile(
    r"(?i)[<#]?n[/.]?[av][.>]?|#n/[bd]|[-+]?nan|nat|null|none|nil|\\n|[-–—]{1,3}|\.|missing|invalid"
    r"|undefined|no (value|data|signal|finger)|(sensor|probe|leads?|finger)[ _-]?(off|out)"
    r"|#(div/0|value|num|wert|zahl)!"
)

_MARKS: tuple[DecimalMark, ...] = ("point", "comma")
_LONGEST = 400
_PLAIN = re.compile(
    r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d{1,3})?|inf(inity)?)", re.ASCII | re.IGNORECASE
)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?", re.ASCII)
_SPACE = re.compile("[ '’\xa0\u202f]")
_GROUPS = rf"({_SPACE.pattern}\d{{3}})+"
_SPACED = re.compile(rf"[+-]?([1-9]\d{{0,2}}{_GROUPS}|\d+)([.,](\d{{3}}{_GROUPS}|\d*))?", re.ASCII)
_SWAPPED = str.maketrans(".,", ",.")


def plain_number(cell: str, mark: DecimalMark | None) -> str | None:
    """The number as Python spells it. With no mark, digits may not be grouped by commas."""
    if mark != "comma" and len(cell) < _LONGEST and _PLAIN.fullmatch(cell):
        return cell
    text = cell.strip().replace("\u2212", "-")
    if _SPACED.fullmatch(text):
        text = _SPACE.sub("", text)
    if mark == "comma":
        text = text.translate(_SWAPPED)
    if mark and _GROUPED.fullmatch(text):
        text = text.replace(",", "")
    return text if len(text) < _LONGEST and _PLAIN.fullmatch(text) else None


def is_number(cell: str) -> bool:
    return bool(plain_number(cell, "point") or plain_number(cell, "comma"))


def is_no_value(cell: str) -> bool:
    """Whether it stands for a number that is missing. `off` does not: it may be a state."""
    return bool(_NO_VALUE.fullmatch(cell.strip()))


def is_ambiguous(cell: str) -> bool:
    """Whether it may be a fraction or thousands, as 1,234 and 1.234 may."""
    point, comma = plain_number(cell, "point"), plain_number(cell, "comma")
    return bool(point and comma and point != comma)


def decimal_mark(cells: Iterable[str], delimiter: str) -> DecimalMark | None:
    """The mark that the cells show. None if they have no comma and prove no point."""
    votes: dict[DecimalMark, str] = {}
    unsure = []
    for cell in dict.fromkeys(cells):
        if "point" in votes and _PLAIN.fullmatch(cell):
            continue  # it cannot speak against the point
        fitting = [mark for mark in _MARKS if plain_number(cell, mark)]
        if len(fitting) == 1:
            votes.setdefault(fitting[0], cell)
        elif is_ambiguous(cell):
            unsure.append(cell)
    if len(votes) == 2:
        raise DamagedError(f"both {votes['point']!r} and {votes['comma']!r} occur as numbers")
    if votes:
        return next(iter(votes))
    with_comma = next((cell for cell in unsure if "," in cell), None)
    # Semicolons are there to make room for decimal commas.
    if unsure and delimiter == ";" and all("," in cell for cell in unsure):
        return "comma"
    if with_comma or (unsure and delimiter == ";"):
        raise DamagedError(
            f"{with_comma or unsure[0]!r} may be a fraction or thousands; say --decimal point "
            "or --decimal comma"
        )
    return None
