"""Events and alarms that a card stores as signals of numbers, not as annotations."""

from __future__ import annotations

import re
from collections.abc import Iterator
from fractions import Fraction
from itertools import groupby

from edfconv import limits
from edfconv.layouts.ventilator import CODED, CODED_EVENT, role_of
from edfconv.model import Annotation, DamagedError, Recording, Signal
from edfconv.model.arrays import np
from edfconv.model.clock import DAY
from edfconv.model.exact import exact
from edfconv.validation.collector import Findings

_SECONDS = {"ms": Fraction(1, 1000), "min": Fraction(60), "分钟": Fraction(60), "h": Fraction(3600)}
_LEGEND = re.compile(r"(\d+) ?[=:] ?([^\d=:,;]+)")


def coded_events(recording: Recording, are_alarms: bool, findings: Findings) -> list[Annotation]:
    signals = [signal for signal in recording.signals if signal.samples]
    if any(signal.samples > limits.ANNOTATIONS for signal in signals):
        raise DamagedError("the file holds more coded events than the limit")
    roles = {role_of(signal.label, CODED): signal for signal in reversed(signals)}
    kinds = roles.get("type")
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
        rows = _rows(kinds, roles.get("time"), roles.get("duration"), recording)
        events = [
            Annotation(t, length, legend.get(code, f"{unnamed} {code}")) for code, t, length in rows
        ]
        assumption = "events are coded as numbers, and their times are taken to be their starts"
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


def _seconds(signal: Signal | None, count: int) -> list[Fraction | None]:
    if signal is None or signal.samples != count:
        return [None] * count
    unit = _SECONDS.get(signal.unit.lower().rstrip("."), Fraction(1))
    values = signal.physical().tolist()
    return [exact(round(value, 3)) * unit if 0 <= value < 1e10 else None for value in values]


def _rows(
    kinds: Signal, times: Signal | None, lengths: Signal | None, recording: Recording
) -> Iterator[tuple[int, Fraction, Fraction | None]]:
    if times is None and lengths is None:
        yield from _runs(kinds)
        return
    onsets, durations = (_seconds(signal, kinds.samples) for signal in (times, lengths))
    origin = _origin([onset for onset in onsets if onset], recording)
    before = None
    for index, row in enumerate(zip(_whole(kinds), onsets, durations, strict=True)):
        code, onset, duration = row
        # A row that repeats holds one event; a row of zeros holds none.
        if row != before and (code > 0 or (code == 0 and duration)):
            if onset is None:
                yield code, kinds.timeline.time_of(index), duration
            else:
                yield code, (onset - origin) % DAY if 0 < origin < DAY else onset - origin, duration
        before = row


def _origin(onsets: list[Fraction], recording: Recording) -> Fraction:
    """What the times count from: the file's start, or else midnight or 1970."""
    if not onsets:
        return Fraction(0)
    if min(onsets) > 10**9:
        return recording.clock.since_epoch or Fraction(0)
    midnight = recording.clock.seconds or Fraction(0)
    # No session lasts 16 hours, so a later time can only be one of the day.
    if max(onsets) > 16 * 3600 >= max((onset - midnight) % DAY for onset in onsets):
        return midnight
    return Fraction(0)
