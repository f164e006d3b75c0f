"""Times as people give them: seconds, `1h30m`, a clock time, or a date and time."""

from __future__ import annotations

import datetime as dt
import re
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from edfconv.base.errors import UsageError
from edfconv.base.exact import Number, exact
from edfconv.model.clock import DAY, Clock
from edfconv.model.finding import Finding, Severity

Time: TypeAlias = Number | str | dt.time | dt.datetime | dt.timedelta

_EARLY = 3600
_INSTANT = Fraction(1, 10**9)
_NUMBER = r"(\d+\.?\d*|\.\d+)"
_SECONDS = rf"(?a)[-+]?{_NUMBER}(e[-+]?\d\d?)?|[-+]?\d+/0*[1-9]\d*"
_UNITS: dict[str, int | Fraction] = {
    "d": DAY,
    "h": 3600,
    "ms": Fraction(1, 1000),
    "min": 60,
    "m": 60,
    "s": 1,
}
_PART = rf"(?a){_NUMBER} ?({'|'.join(_UNITS)}) ?"
_CLOCK = r"(?:(\d{4}-\d\d-\d\d)[T ])?([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?"


class Axis(NamedTuple):
    """What it takes to place a time in a recording."""

    clock: Clock
    first: Fraction
    last: Fraction


def doubts_about(axis: Axis, start: Time | None, end: Time | None) -> list[Finding]:
    """Where a clock time may not be meant as it is read."""
    low, high = range_of(axis, start, end)
    messages = {}
    for name, time, seconds in (("--start", start, low), ("--end", end, high)):
        if seconds is not None and _is_clock(time) and axis.first < axis.last < seconds:
            messages[name] = (
                f"{time} is read as the clock time {axis.clock.shifted(seconds)}, after the "
                "recording's end; elapsed time is spelled 1h30m"
            )
    if "--start" in messages:
        raise UsageError(messages["--start"])
    if low is not None and _lacks_date(start) and low < axis.first and low + DAY < axis.last:
        messages["--start"] = (
            f"{start} is read as just before the start, not on the next day; a date settles it"
        )
    return [Finding("W18", Severity.WARNING, text, field=name) for name, text in messages.items()]


def range_of(
    axis: Axis, start: Time | None, end: Time | None
) -> tuple[Fraction | None, Fraction | None]:
    """In seconds. Two clock times without dates are never more than a day apart."""
    first = axis.first
    if start is None:
        return None, None if end is None else _seconds(axis.clock, end, first + _INSTANT)
    # A time just before the start is meant for the start, not for the next day.
    low = _seconds(axis.clock, start, first - _EARLY)
    if end is None:
        return low, None
    # A clock time equal to the start's means the same time on the next day.
    earliest_end = low if _lacks_date(start) else max(low, first)
    high = _seconds(axis.clock, end, earliest_end + _INSTANT)
    if _lacks_date(start) and _lacks_date(end) and high <= first:
        return low + DAY, high + DAY
    if _lacks_date(start) and names_a_day(end):
        return _seconds(axis.clock, start, high - DAY), high
    return low, high


def length_of(time: Time, name: str) -> Fraction:
    """A duration, which no clock time can be."""
    seconds = 0 if _is_clock(time) else _seconds(Clock(), time, Fraction(0))
    if seconds <= 0:
        raise UsageError(f"{name} takes a length such as 90 or 1h30m, not {time!r}")
    return Fraction(seconds)


def names_a_day(time: Time | None) -> bool:
    return _is_clock(time) and not _lacks_date(time)


def _lacks_date(time: Time | None) -> bool:
    match = re.fullmatch(_CLOCK, str(time).strip())
    return _is_clock(time) and match is not None and not match[1]


def _is_clock(time: Time | None) -> bool:
    return ":" in str(time) and not isinstance(time, dt.timedelta)


def _seconds(origin: Clock, time: Time, after: Fraction) -> Fraction:
    """A clock time without a date is its first occurrence from `after` on."""
    if isinstance(time, dt.timedelta):
        return Fraction(time // dt.timedelta(microseconds=1), 10**6)
    text = str(time).strip()
    if not isinstance(time, str | dt.time | dt.datetime) or re.fullmatch(_SECONDS, text):
        with suppress(ValueError):
            return exact(text)
    if text and not re.sub(_PART, "", text):
        return sum(
            (exact(number) * _UNITS[unit] for number, unit in re.findall(_PART, text)), Fraction(0)
        )
    clock = _clock_in(text)
    seconds = clock.since(origin)
    if seconds is None or (clock.date and not origin.date):
        raise UsageError(f"the start is {origin}, so {text!r} cannot be placed")
    return seconds if clock.date else after + (seconds - after) % DAY


def _clock_in(text: str) -> Clock:
    if match := re.fullmatch(_CLOCK, text):
        date, hour, minute, second = match.groups()
        seconds = int(hour) * 3600 + int(minute) * 60 + exact(second or 0)
        with suppress(ValueError):  # no such date
            return Clock(dt.date.fromisoformat(date) if date else None, seconds)
    raise UsageError(f"cannot read the time {text!r}; give 90, 1h30m, 23:15 or 2024-03-02T23:15")
