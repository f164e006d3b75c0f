"""The start that the lines above a table state."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress

from edfconv.model import Clock, DamagedError
from edfconv.options.reading import DateOrder, ReadOptions
from edfconv.readers.tables.csv.facts import Fact
from edfconv.readers.tables.csv.lines import Line, number_in
from edfconv.readers.tables.time_axis import SAME_START
from edfconv.readers.text import numerals
from edfconv.readers.text.times import (
    DAY_NUMBERS,
    clock_of,
    clock_of_number,
    date_of,
    is_clock_text,
)
from edfconv.rules.collector import Findings

_HAS_DATE = re.compile(r"\d[-/.]\d+[-/.]\d|\d{4}\b(?<![.,+-]\d{4})")
_SURELY_DATED = re.compile(
    r"^\d\d?:\d\d|\d:\d\d:\d\d|^\d{8}|20\d\d[01]\d[0-3]\d|^\d+([-/.])\w+\1\d{2}(\d\d)?\b"
)
_HAS_TIME = re.compile(r":|\d{8}[T_ ]?\d{6}")
_ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy")


def stated_start(facts: Sequence[Fact], options: ReadOptions, findings: Findings) -> Clock:
    """A key that says `start` outranks `date` or `time`. Of equals, the last counts.

    A date alone is not used, as it may be that of the export.
    """
    own = [fact for fact in facts if fact.kind == "start"]
    timed = [f for f in own if is_clock_text(f.value) or clock_of_number(f.value)]
    dates = _surest([f for f in own if f not in timed and not numerals.is_number(f.value)])
    timed = _surest(timed)

    def warn(message: str) -> None:
        findings.add("T05", message, field="start")

    try:
        clocks = [_start_in(fact, dates, options.date_order) for fact in timed]
    except DamagedError as error:
        warn(f"the start above the table is not used: {error.cause}")
        return Clock()
    if not clocks:
        for fact in (fact for fact in own if _HAS_TIME.search(fact.value)):
            warn(f"the start above the table is not used: cannot read {fact.value!r}")
        return Clock()
    start = next((clock for clock in reversed(clocks) if clock.date), clocks[-1])
    if any(abs(float(start.since(other) or 0)) > SAME_START for other in clocks):
        findings.add(
            "T12",
            f"the lines above the table state several starts, the last {start}",
            field="start",
        )
    elif line := _line_of_unequal_starts(timed, dates, options.date_order):
        findings.add("T12", f"line {line} states several starts, the first {start}", field="start")
    elif timed[-1].key.endswith("ing time") and not _HAS_DATE.search(timed[-1].value):
        warn(f"line {timed[-1].line} is read as the start, but may be the length")
    return start


def states_a_start(line: Line) -> bool:
    """Whether a date or a time follows the first cell, or a count of days or seconds."""
    first, *others = dict.fromkeys(line.filled[1:])  # a start may stand above each column
    if numerals.is_number(first) and not others:
        return number_in(first) > DAY_NUMBERS[0]
    # In a row of several, whole numbers of five digits are rather names than days.
    if clock_of_number(first) and not re.fullmatch(r"\d{5}", first):
        return True
    # A date may have a comma in it, and then stands in several cells.
    texts = (first, *(fact.value for fact in line.facts if fact.kind == "start"))
    if any(date_of(text, order) for text in texts for order in _ORDERS):
        return True
    return not numerals.is_number(first) and bool(_SURELY_DATED.search(first))


def _surest(facts: list[Fact]) -> list[Fact]:
    return [fact for fact in facts if "start" in fact.key] or facts


def _start_in(time: Fact, dates: Sequence[Fact], order: DateOrder | None) -> Clock:
    if clock := clock_of_number(time.value):
        return clock
    if _HAS_DATE.search(time.value) or not dates:
        return clock_of(time.value, order)
    date = min(dates, key=lambda fact: abs(fact.line - time.line))
    return clock_of(f"{date.value} {time.value}", order)


def _line_of_unequal_starts(
    times: Sequence[Fact], dates: Sequence[Fact], order: DateOrder | None
) -> int | None:
    for time in times:
        start = _start_in(time, dates, order)
        for value in time.beside:
            with suppress(DamagedError):
                if start.since(_start_in(time._replace(value=value), dates, order)):
                    return time.line
    return None
