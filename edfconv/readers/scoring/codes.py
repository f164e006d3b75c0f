"""Stages that are written as numbers. Each program numbers them its own way."""

from __future__ import annotations

import re
from collections.abc import Mapping

from edfconv.base.errors import UsageError
from edfconv.model.annotation.stages import is_of_no_depth, stage_of, standard_text
from edfconv.readers.scoring.events import fault
from edfconv.readers.text.numerals import is_no_value

CODE_SETS = {
    "profusion": "0=W,1=N1,2=N2,3=N3,4=N4,5=R,6=?,9=?,10=?",
    "yasa": "0=W,1=N1,2=N2,3=N3,4=R,-1=?,-2=?",
    "isruc": "0=W,1=N1,2=N2,3=N3,5=R",
    "ucddb": "0=W,1=R,2=N1,3=N2,4=N3,5=N4,6=?,7=?,8=?",
    "dreams": "5=W,4=R,3=N1,2=N2,1=N3,0=N4,-1=?,-2=?,-3=?",
    "dreams-aasm": "5=W,4=R,3=N1,2=N2,1=N3,0=?,-1=?,-2=?,-3=?",
}
ADVICE = f"--stage-codes takes {', '.join(CODE_SETS)}, or a list such as 0=W,1=N1"
_NUMBER = re.compile(r"([-+]?\d{1,6})(?:[.,]0*(?:e\+00)?)?")


def code_table(choice: str) -> dict[str, str]:
    """From each code to its stage."""
    table: dict[str, str] = {}
    for pair in CODE_SETS.get(choice.lower(), choice).split(","):
        code, _, name = (part.strip() for part in pair.partition("="))
        stage = stage_of(name) or (None if is_number(name) else stage_of(f"stage {name}"))
        if not (code and name and stage) or _key(code) in table:
            raise UsageError(f"{ADVICE}, not {pair.strip()!r}")
        table[_key(code)] = stage
    return table


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def is_stage_cell(cell: str) -> bool:
    return is_number(cell) or bool(stage_of(cell) or stage_of(f"stage {cell}"))


def stage_text(cell: str, table: Mapping[str, str] | None, place: int | str) -> str:
    """The text for a cell that is known to hold a stage. Codes become the standard texts."""
    if table and _key(cell) in table:
        return standard_text(table[_key(cell)])
    if is_no_value(cell):
        return standard_text("?")
    if is_number(cell):
        cause = "is not among the codes" if table else "is a number, whose meaning varies"
        raise fault(place, f"the stage {cell!r} {cause}; {ADVICE}")
    if is_of_no_depth(text := f"Sleep stage {cell}"):
        return text
    coded = None if stage_of(cell) else stage_of(f"stage {cell}")
    return standard_text(coded) if coded else cell


def _key(code: str) -> str:
    number = _NUMBER.fullmatch(code)
    return str(int(number[1])) if number else code.casefold()
