"""Times as people give them: seconds, `1h30m`, a clock time, or a date and time."""

from __future__ import annotations

import datetime as dt
import re
from fractions import Fraction
from typing import TypeAlias

from edfconv.model import Clock, Recording, UsageError
from edfconv.model.clock import DAY
from edfconv.model.exact import Number, exact

Time: TypeAlias = Number | str | dt.time | dt.datetime

_NUMBER = r"(\d+\.?\d*|\.\d+)"
_SECONDS = re.compile(rf"[-+]?{_NUMBER}(e[-+]?\d)?", re.ASCII)
_UNITS: dict[str, int | Fraction] = {
    "d": DAY,
    "h": 3600,
    "ms": Fraction(1, 1000),
    "min": 60,
    "m": 60,
    "s": 1,
}
_PART = re.compile(rf"{_NUMBER} ?({'|'.join(_UNITS)}) ?", re.ASCII)
_CLOCK = re.compile(
    r"(?:(\d{4}-\d\d-\d\d)[T ])?([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?"
)


def crop(recording: Recording, start: Time | None = None, end: Time | None = None) -> Recording:
    """Like `Recording.crop`, but the times may be spelled in any of these ways."""
    low = None if start is None else seconds_in(recording, start, recording.extent[0])
    # A clock time equal to the start's means the same time on the next day.
    after = (recording.extent[0] if low is None else low) + Fraction(1, 10**9)
    return recording.crop(low, None if end is None else seconds_in(recording, end, after))


def seconds_in(recording: Recording, time: Time, after: Fraction) -> Fraction:
    """A clock time without a date is its first occurrence from `after` on."""
    text = str(time).strip()
    if isinstance(time, Fraction) or _SECONDS.fullmatch(text):
        return exact(text)
    if text and not _PART.sub("", text):
        return sum(
            (exact(number) * _UNITS[unit] for number, unit in _PART.findall(text)), Fraction(0)
        )
    match = _CLOCK.fullmatch(text)
    try:
        date = dt.date.fromisoformat(match[1]) if match and match[1] else None
    except ValueError:
        match = None
    if not match:
        raise UsageError(
            f"cannot read the time {text!r}; give 90, 1h30m, 23:15 or 2024-03-02T23:15"
        )
    clock = Clock(date, int(match[2]) * 3600 + int(match[3]) * 60 + exact(match[4] or 0))
    seconds = clock.since(recording.clock)
    if seconds is None or (date and not recording.clock.date):
        raise UsageError(f"the start is {recording.clock}, so {text!r} cannot be placed")
    if date:
        return seconds
    seconds = after + (seconds - after) % DAY
    # 22:00 for a night that starts at 22:30 is not tomorrow's.
    first, last = recording.extent
    is_before = last > first and seconds > last and seconds - last > first - (seconds - DAY) > 0
    return seconds - DAY if is_before else seconds
