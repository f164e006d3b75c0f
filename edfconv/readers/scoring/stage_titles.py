"""The lines above a list of stages. One too many or too few would move every stage."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction

from edfconv.model.annotation.stages import stage_of
from edfconv.readers.scoring.codes import is_number, is_stage_cell
from edfconv.readers.scoring.lines import Row
from edfconv.readers.text.durations import elapsed_seconds, rate_of_interval
from edfconv.readers.text.numerals import is_no_value
from edfconv.rules.collector import Findings

STAGE = re.compile(
    r"\W*((sleep|schlaf|user|predicted|manual)[ _-]?)?(stag(e|es|ing)|stadium|stade|hypno\w*)\W*",
    re.I,
)
_EPOCH_LENGTH = re.compile(
    r"\W*epoch([ _]?(length|duration|size)|(?==))"
    r' ?([\[(](?P<unit>\w+)[\])])?[\s:=,;"]+'
    r"(?P<value>\d+([.,:]\d+)*)\W*(?P<word>[a-z]+)?",
    re.I,
)
_MOST_TITLES = 20
_MOST_STRAYS = 2  # titles that look like rows, as a date does


def first_row(rows: list[Row]) -> int | None:
    counts = Counter(cells[0] for _, cells in rows)
    top = [cells for _, cells in rows[: _MOST_TITLES + 1]]
    found = [
        n for n in range(len(top)) if _is_row(top[n], counts) and not _is_zero_heading(rows, n)
    ]
    heading = next((n for n, cells in enumerate(top) if _is_heading(cells)), 0)
    strays = [number for number in found if number < heading]
    are_titles = not any(stage_of(cell) for number in strays for cell in top[number])
    if are_titles and len(strays) <= _MOST_STRAYS:
        found = found[len(strays) :]
    return next(iter(found), None)


def _is_heading(cells: list[str]) -> bool:
    return any(map(STAGE.fullmatch, cells)) and not any(map(is_stage_cell, cells))


def _is_row(cells: list[str], counts: Counter[str]) -> bool:
    """`counts` says how often each text begins a line."""
    first = cells[0]
    is_fact = first.startswith("*") or first.endswith((":", "=")) or ": " in first
    if is_fact or _EPOCH_LENGTH.match(",".join(cells)) or _is_heading(cells):
        return False
    if len(cells) == 1 and first.lower() in ("--", "---", "sleep"):  # or a rule, or a heading
        return counts[first] > 1
    if len(cells) == 1 and (is_no_value(first) or (counts[first] > 1 and first[:1].isalpha())):
        return True
    has_stage = any(map(is_stage_cell, cells)) or cells == ["L"]  # Luna's "lights on"
    return has_stage or bool(re.match(r"-?\d", first))


def _is_zero_heading(rows: list[Row], number: int) -> bool:
    """pandas heads a column without a name with 0."""
    cells, following = rows[number][1], rows[min(number + 1, len(rows) - 1)][1]
    is_heading = cells in (["", "0"], ["", "0", "1"])
    is_heading |= cells == ["0"] and not is_number(following[0])
    is_heading |= cells == ["0", "1"] and (following[0] == "0" or not is_number(following[-1]))
    return is_heading and following != cells


def check_last_title(titles: Sequence[str], findings: Findings) -> None:
    """Of a single column, in which a word of the scorer's own may stand for an epoch."""
    *upper, last = [title.strip(' \t",;') for title in titles] or [""]
    follows_heading = any(map(STAGE.fullmatch, upper[-1:])) and len(last.split()) <= 2
    if re.fullmatch(r"[^\W\d][^\d:=]*", last) and (len(last) <= 2 or follows_heading):
        message = f"{last[:40]!r} may be a title, as if accepted, or an epoch; write ? for an epoch"
        findings.add("T12", message, field="epoch")


def stated_epoch(above: Sequence[str], findings: Findings) -> Fraction | None:
    match = next(filter(None, map(_EPOCH_LENGTH.match, above)), None)
    if match is None:
        return None
    value, unit = match["value"], match["word"] or match["unit"] or "s"
    if rate := rate_of_interval(f"{value} {unit}"):
        return 1 / rate
    if seconds := elapsed_seconds(value) or elapsed_seconds(f"0:{value:0>5}"):
        return seconds
    message = f"cannot read {match[0].strip()[:40]!r}; give it in seconds"
    findings.add("T12", message, field="--stage-length")
    return None
