"""Events and alarms that a card stores as signals of numbers, not as annotations."""

from __future__ import annotations

import re
from collections.abc import Iterator
from fractions import Fraction
from itertools import groupby

from edfconv.layouts.ventilator import CODED, CODED_EVENT, role_of, seconds_in
from edfconv.model import Annotation, DamagedError, Recording, Signal, limits
from edfconv.model.arrays import np
from edfconv.model.clock import DAY
from edfconv.model.exact import exact
from edfconv.readers.ventilator.summary import physical
from edfconv.rules.collector import Findings

_LONGEST_SESSION = 16 * 3600
_LEGEND = re.compile(r"(\d+) ?[=:] ?([^\d=:,;]+)")


def coded_events(recording: Recording, are_alarms: bool, findings: Findings) -> list[Annotation]:
    signals = [signal for signal in recording.signals if signal.samples]
    if any(signal.samples > limits.ANNOTATIONS for signal in signals):
        raise DamagedError("the file holds more coded events than the limit")
    roles = {role_of(signal.label, CODED): signal for signal in reversed(signals)}
    is_timed = not roles.keys().isdisjoint({"time", "hour"})
    kinds = roles.get("type") or (roles.get(None) if is_timed else None)
    if kinds is None:  # then each signal is a flag for the event that it is named after
        flags = (signal for signal in signals if role_of(signal.label, CODED) is None)
        events = [Annotation(t, length, s.label) for s in flags for _, t, length in _runs(s)]
        assumption = "each signal is taken to flag the event that it is named after"
    else:
        legend = {
            int(n): name.strip()
            for n, name in _LEGEND.findall(f"{kinds.transducer};{kinds.prefilter}")
        }
        unnamed = "Alarm code" if are_alarms else CODED_EVENT
        rows = _rows(kinds, roles, recording)
        events = [
            Annotation(t, length, legend.get(code, f"{unnamed} {code}")) for code, t, length in rows
        ]
        assumption = (
            "events are coded as numbers; a time is taken to be the event's start, counted from "
            "the file's start unless it can only be a time of day"
        )
    if events:
        findings.add("V06", assumption, field="events")
    return events


def _whole(signal: Signal) -> list[int]:
    codes: list[int] = (
        np.rint(np.nan_to_num(signal.physical()).clip(-1, 2**31)).astype(int).tolist()
    )
    return codes


def _runs(signal: Signal) -> Iterator[tuple[int, Fraction, Fraction | None]]:
    """The code, onset and length of each stretch in which the signal is above 0."""
    index = 0
    for code, run in groupby(_whole(signal)):
        count = len(list(run))
        if code > 0:
            yield code, signal.timeline.time_of(index), count * signal.timeline.period or None
        index += count


def _seconds(signal: Signal | None, count: int, default: int = 1) -> list[Fraction | None]:
    if signal is None or signal.samples != count:
        return [None] * count
    unit = seconds_in(signal.unit, default)
    values = physical(signal, signal.stored()).tolist()
    return [exact(round(value, 3)) * unit if 0 <= value < 1e10 else None for value in values]


def _rows(
    kinds: Signal, roles: dict[str | None, Signal], recording: Recording
) -> Iterator[tuple[int, Fraction, Fraction | None]]:
    if roles.keys().isdisjoint({"time", "hour", "duration"}):
        yield from _runs(kinds)
        return
    onsets, durations = (
        _onsets(roles, kinds.samples, recording),
        _seconds(roles.get("duration"), kinds.samples),
    )
    before, until = None, Fraction(0)
    for index, row in enumerate(zip(_whole(kinds), onsets, durations, strict=True)):
        code, onset, duration = row
        time = kinds.timeline.time_of(index) if onset is None else onset
        # A row that repeats while its event lasts holds that event; a row of zeros holds none.
        is_repeat = row == before and (onset is not None or time < until)
        if not is_repeat and (code > 0 or (code == 0 and duration)):
            until = time + (duration or 0)
            yield code, time, duration
        before = row


def _onsets(
    roles: dict[str | None, Signal], count: int, recording: Recording
) -> list[Fraction | None]:
    """Seconds from the file's start."""
    midnight = recording.clock.seconds or Fraction(0)
    if "hour" in roles:
        units = {"hour": 3600, "minute": 60, "second": 1}
        parts = zip(
            *(_seconds(roles.get(role), count, unit) for role, unit in units.items()), strict=True
        )
        return [(sum(part or 0 for part in own) - midnight) % DAY for own in parts]
    times = _seconds(roles.get("time"), count)
    stated = [time for time in times if time] or [Fraction(0)]
    if min(stated) > 10**9:
        return [time and time - (recording.clock.since_epoch or 0) for time in times]
    # No session lasts 16 hours, so a later time can only be one of the day.
    if max(stated) > _LONGEST_SESSION >= max((time - midnight) % DAY for time in stated):
        return [None if time is None else (time - midnight) % DAY for time in times]
    return times
