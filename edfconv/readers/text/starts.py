"""The start that the lines above a table or a list state."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import takewhile

from edfconv.readers.text.facts import Fact, facts_above, is_moment
from edfconv.readers.text.people import folded_key
from edfconv.readers.text.times import clock_of_number, date_of, is_clock_text, with_colons

_HAS_DATE = re.compile(r"\d[-/.]\d+[-/.]\d|\d{4}\b(?<![.,+-]\d{4})")


def stated_starts(facts: Sequence[Fact]) -> dict[int, list[str]]:
    """By line, as texts that have their dates. A line with only a date that serves has none.

    A key that says `start` outranks `date` or `time`. A date alone may be the export's.
    """
    facts = [_with_colons(fact) for fact in facts if fact.kind == "start"]
    dates = _surest([fact for fact in facts if _is_date(fact)])
    times = _surest([fact for fact in facts if not _is_date(fact)])
    starts: dict[int, list[str]] = {}
    for fact in times:
        may_be_length = fact.key.endswith("ing time") and not _HAS_DATE.search(fact.values[0])
        if dates or not may_be_length:
            nearest = min(dates, key=lambda date: abs(date.line - fact.line), default=None)
            found = _starts_in(fact, nearest.values[0] if nearest else "")
            starts.setdefault(fact.line, []).extend(found)
    return starts and {**{date.line: [] for date in dates}, **starts}


def start_above(lines: Sequence[str]) -> str:
    """Of a list, above which a mere `Date`, or a start further on in a line, may be another's."""
    facts = facts_above(line for line in lines if re.match(r"(?i)\W*(recording.)?start", line))
    starts = stated_starts([fact for fact in facts if "start" in fact.key])
    return next((text for texts in starts.values() for text in texts), "")


def _with_colons(fact: Fact) -> Fact:
    """Under a key that speaks of the time alone, 22.30.00 is no date."""
    is_time = fact.key.endswith("time") and "date" not in fact.key
    return fact._replace(values=list(map(with_colons, fact.values))) if is_time else fact


def _is_date(fact: Fact) -> bool:
    has_time = any(is_clock_text(value) or clock_of_number(value) for value in fact.values[:2])
    is_readable = any(date_of(fact.values[0], order) for order in ("dmy", "mdy"))
    return not has_time and (is_readable or fact.key.endswith("date"))


def _surest(facts: list[Fact]) -> list[Fact]:
    return [fact for fact in facts if "start" in fact.key] or facts


def _starts_in(fact: Fact, date: str) -> list[str]:
    """One may stand above each column, and a date may have a cell of its own."""
    cells = re.sub(r"(?im)\n([AP]M)$", r" \1", "\n".join(fact.values)).split("\n")
    further = (cell for cell in cells[1:] if folded_key(cell) != fact.key)
    values = [cells[0], *takewhile(is_moment, further)]
    if clock_of_number(values[0]):
        return list(filter(clock_of_number, values))
    starts = []
    for value in values:
        if not is_clock_text(value):
            date = value
        else:
            starts.append(value if _HAS_DATE.search(value) else f"{date} {value}".strip())
    return starts or values[:1]
