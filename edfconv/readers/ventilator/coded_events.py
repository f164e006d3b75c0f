"""Events and alarms that a card stores as signals of numbers, not as annotations."""

from __future__ import annotations

import re
from collections.abc import Iterator
from fractions import Fraction
from itertools import groupby

from edfconv.base import limits
from edfconv.base.arrays import np
from edfconv.base.exact import exact
from edfconv.formats.cards.days import AFTER_SESSION
from edfconv.formats.cards.names import CODED_EVENT, LONGEST_SESSION, role_of
from edfconv.model import Annotation, Clock, DamagedError, Recording, Signal
from edfconv.model.clock import DAY
from edfconv.readers.ventilator.summary import physical, unit_in_seconds
from edfconv.rules.collector import Findings

_UNITS = {"minutes": Fraction(60), "seconds": Fraction(1), "milliseconds": Fraction(1, 1000)}
_LONGEST_EVENT = 900  # seconds
_LEGEND = re.compile(r"(\d+) ?[=:] ?([^\d=:,;]+)")
# The signals of an event or alarm file that holds numbers in place of annotations.
CODED = {
    "checksum": r"crc|check",
    "hour": r"(event |alarm )?(hour|hh|时)$",
    "minute": r"(event |alarm )?(minute|mm|分)$",
    "second": r"(event |alarm )?(second|ss|秒)$",
    "duration": r".*(dur|length|持续|时长)",
    "time": r".*(time|onset|start|occur|时刻|发生|时间)",
    "type": r".*(type|code|info|kind|类型|信息)|(event|alarm|eve|alm|事件|报警)s?$",
}


def coded_events(
    recording: Recording, are_alarms: bool, length: Fraction | None, findings: Findings
) -> list[Annotation]:
    """`length` is that of the file's session in seconds, if it is known."""
    signals = [signal for signal in recording.signals if signal.samples]
    if (count := max((signal.samples for signal in signals), default=0)) > limits.ANNOTATIONS:
        raise DamagedError(f"it holds {limits.past(count, limits.ANNOTATIONS, 'coded events')}")
    roles = {role_of(signal.label, CODED): signal for signal in reversed(signals)}
    is_timed = not roles.keys().isdisjoint({"time", "hour"})
    kinds = roles.get("type") or (roles.get(None) if is_timed else None)
    if kinds is None and is_timed and any((s.physical() > 0).any() for s in signals):
        raise DamagedError("the events have times, but no signal gives their type")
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
        rows = _rows(kinds, roles, recording.clock, length, findings)
        events = [
            Annotation(t, length, legend.get(code, f"{unnamed} {code}")) for code, t, length in rows
        ]
        assumption = "events are coded as numbers; a time is taken to be the event's start"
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


def _numbers(signal: Signal | None, count: int) -> list[Fraction | None]:
    if signal is None or signal.samples != count:
        return [None] * count
    values = physical(signal, signal.stored()).tolist()
    return [exact(round(value, 3)) if 0 <= value < 1e13 else None for value in values]


def _durations(signal: Signal | None, count: int, findings: Findings) -> list[Fraction | None]:
    numbers = _numbers(signal, count)
    unit = signal and unit_in_seconds(signal)
    if signal and unit is None and any(numbers):
        word = "seconds" if max(filter(None, numbers)) <= _LONGEST_EVENT else "milliseconds"
        unit = _UNITS[word]
        message = f"{signal.label!r} names no known unit; by their size, the durations are {word}"
        findings.add("V06", message, field="event duration")
    return [number and number * (unit or 1) for number in numbers]


def _rows(
    kinds: Signal,
    roles: dict[str | None, Signal],
    clock: Clock,
    length: Fraction | None,
    findings: Findings,
) -> Iterator[tuple[int, Fraction, Fraction | None]]:
    if roles.keys().isdisjoint({"time", "hour", "duration"}):
        yield from _runs(kinds)
        return
    onsets = _onsets(roles, kinds.samples, clock, length, findings)
    durations = _durations(roles.get("duration"), kinds.samples, findings)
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
    roles: dict[str | None, Signal],
    count: int,
    clock: Clock,
    length: Fraction | None,
    findings: Findings,
) -> list[Fraction | None]:
    """Seconds from the file's start, by the reading that puts all events inside the session."""
    if "hour" in roles:
        parts = zip(
            *(_numbers(roles.get(r), count) for r in ("hour", "minute", "second")), strict=True
        )
        times = [3600 * (h or 0) + 60 * (m or 0) + (s or Fraction(0)) for h, m, s in parts]
        return _since_start([*times], clock)
    signal, numbers = roles.get("time"), _numbers(roles.get("time"), count)
    if signal is None or not any(numbers):
        return numbers
    stated = unit_in_seconds(signal)
    end = (LONGEST_SESSION if length is None else length) + AFTER_SESSION
    readings = {}
    for word, unit in ({"": stated} if stated else _UNITS).items():
        times_in_unit = [number and number * unit for number in numbers]
        readings[f"{word} from the file's start"] = times_in_unit
        if max(filter(None, times_in_unit)) < DAY:
            readings[f"{word} since midnight"] = _since_start(times_in_unit, clock)
        epoch = clock.since_epoch or 0
        readings[f"{word} since 1970"] = [time and time - epoch for time in times_in_unit]
    fitting = [
        how
        for how, onsets in readings.items()
        if all(0 <= onset <= end for onset, n in zip(onsets, numbers, strict=True) if n and onset)
    ]
    # Of these, the likeliest is the one whose events spread over most of the session.
    fitting.sort(key=lambda how: -_spread(readings[how], numbers))
    if not fitting:
        raise DamagedError(f"no reading of {signal.label!r} puts the events inside their session")
    if not stated or len(fitting) > 1:
        others = "".join(f", not as {how.strip()}" for how in fitting[1:2])
        message = (
            f"{signal.label!r} is read as {fitting[0].strip()}{others}, which fits the session"
        )
        findings.add("V06", message, field="event time")
    return readings[fitting[0]]


def _spread(onsets: list[Fraction | None], numbers: list[Fraction | None]) -> Fraction:
    known = [onset or Fraction(0) for onset, number in zip(onsets, numbers, strict=True) if number]
    return max(known) - min(known)


def _since_start(times_of_day: list[Fraction | None], clock: Clock) -> list[Fraction | None]:
    """A session can last into a second day, in which the times of the first come again."""
    onsets: list[Fraction | None] = []
    last = Fraction(0)
    for time in times_of_day:
        onset = None if time is None else (time - (clock.seconds or 0)) % DAY
        if onset is not None and time:  # rows of zeros only fill the record
            if onset < last - DAY // 2:
                onset += DAY
            last = onset
        onsets.append(onset)
    return onsets
