"""The start of a list that has clock times beside its onsets."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction

from edfconv.formats.annotation_list import CLOCK_TIME
from edfconv.model import Clock
from edfconv.options.reading import ReadOptions
from edfconv.readers.text import numerals
from edfconv.readers.text.times import NS, ClockParser
from edfconv.rules.collector import Findings


def implied_clock(
    entries: list[dict[str, str]],
    onsets: Sequence[Fraction | str],
    options: ReadOptions,
    findings: Findings,
) -> Clock:
    """The start that the clock times imply, if they all agree on one."""
    parser = ClockParser(options.date_order, "min")
    starts = list(_implied_starts(entries, onsets, parser))
    if not starts:
        return Clock()
    # Clock times are cut to the microsecond, so the latest start is the closest.
    if max(starts) - min(starts) > Fraction(2, 10**6):
        message = "the clock times do not agree with the onsets, so only the onsets are used"
        findings.add("T05", message, field="time")
        return Clock()
    return parser.clock_at(round(max(starts), 6))


def _implied_starts(
    entries: list[dict[str, str]], onsets: Sequence[Fraction | str], parser: ClockParser
) -> Iterator[Fraction]:
    for entry, onset in zip(entries, onsets, strict=True):
        time = entry.get("time", entry.get(CLOCK_TIME, "")).strip()
        if not (isinstance(onset, str) or time in numerals.EMPTY or numerals.is_number(time)):
            yield Fraction(int(parser.parse([time])[0]), NS) - onset
