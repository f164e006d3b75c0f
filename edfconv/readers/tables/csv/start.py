"""The start that the lines above a table state."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile

from edfconv.model import Clock, DamagedError
from edfconv.options.reading import DateOrder
from edfconv.readers.tables.csv.facts import Fact, is_moment
from edfconv.readers.tables.layout import Layout
from edfconv.readers.tables.time_axis import SAME_START
from edfconv.readers.text.times import clock_of, clock_of_number, date_of, is_clock_text
from edfconv.rules.collector import Findings

_HAS_DATE = re.compile(r"\d[-/.]\d+[-/.]\d|\d{4}\b(?<![.,+-]\d{4})")


def with_start(layout: Layout, facts: Sequence[Fact], findings: Findings) -> Layout:
    """A key that says `start` outranks `date` or `time`. A date alone may be the export's."""
    dates = _surest([fact for fact in facts if _is_date(fact)])
    times = _surest([fact for fact in facts if not _is_date(fact)])
    if not dates:  # without its date, "Recording time" may be the length
        times = [
            t for t in times if not t.key.endswith("ing time") or _HAS_DATE.search(t.values[0])
        ]
    if not times:
        return layout
    try:
        lines = [_starts_in(fact, dates, layout.date_order) for fact in times]
    except DamagedError as error:
        if "--date-order" in error.cause:
            return replace(layout, start_doubt=f"in the start above the table, {error.cause}")
        findings.add("T05", f"the start above the table is not used: {error.cause}", field="start")
        return layout
    start = max(reversed([line[0] for line in lines]), key=lambda clock: clock.date is not None)
    lines_differ = any(abs(float(start.since(line[0]) or 0)) > SAME_START for line in lines)
    columns_differ = any(len(set(line)) > 1 for line in lines)
    doubt = f"the lines above the table state several starts, such as {start}"
    return replace(
        layout,
        start=start,
        start_doubt=doubt if lines_differ or columns_differ else layout.start_doubt,
        sources={**layout.sources, **{fact.line: "start" for fact in (*times, *dates)}},
    )


def _is_date(fact: Fact) -> bool:
    has_time = any(is_clock_text(value) or clock_of_number(value) for value in fact.values[:2])
    return not has_time and any(date_of(fact.values[0], order) for order in ("dmy", "mdy"))


def _surest(facts: list[Fact]) -> list[Fact]:
    return [fact for fact in facts if "start" in fact.key] or facts


def _starts_in(fact: Fact, dates: Sequence[Fact], order: DateOrder | None) -> list[Clock]:
    """One may stand above each column, and a date may have a cell of its own."""
    joined = re.sub(r"(?i)\n([AP]M)$", r" \1", "\n".join(fact.values), flags=re.M).split("\n")
    values = [joined[0], *takewhile(is_moment, joined[1:])]
    if clock_of_number(values[0]):
        return list(filter(None, map(clock_of_number, values)))
    nearest = min(dates, key=lambda date: abs(date.line - fact.line), default=None)
    date = nearest.values[0] if nearest else ""
    starts = []
    for value in values:
        if not is_clock_text(value):
            date = value
        else:
            starts.append(clock_of(value if _HAS_DATE.search(value) else f"{date} {value}", order))
    if not starts:
        raise DamagedError(f"cannot read {values[0]!r}")
    return starts
