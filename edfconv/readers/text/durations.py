"""Units of time and durations as people and programs write them."""

from __future__ import annotations

import re
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

from edfconv.base.exact import exact
from edfconv.model.clock import DAY

SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0, "d": 86400.0}

_UNIT_SPELLINGS = {
    "s": "s|secs?|seconde?s?|sek(unden)?|秒钟?",
    "ms": "ms|msecs?|milli(sec(ond)?)?s?|毫秒",
    "us": "[uµμ](s|secs?)|micro(sec(ond)?)?s?",
    "ns": "ns|nsecs?|nano(second)?s?",
    "min": "mins?|minute[sn]?|分钟?",
    "h": "h|hrs?|hours?|小?时",
    "d": "d|days?",
}
_ELAPSED = re.compile(r"(\d{1,4})[:.](\d\d)[:.](\d\d(?:\.\d{1,9})?)")
_TIMEDELTA = re.compile(r"(-?\d{1,5}) days?,? \+?(\d\d?):(\d\d):(\d\d(?:\.\d{1,9})?)")
_WITH_UNIT = re.compile(r"(\d{1,12}(?:[.,]\d{1,20})?(?:e[-+]?\d\d?)?) ?([^\W\d]*)")


@lru_cache(maxsize=256)  # a column of durations repeats its unit
def time_unit(spelling: str) -> str | None:
    """The key of SECONDS for a word in lower case."""
    units = (unit for unit, form in _UNIT_SPELLINGS.items() if re.fullmatch(form, spelling))
    return next(units, None)


def number_and_unit(text: str) -> tuple[str, str] | None:
    """Of a duration such as `2,5 msec`: the number as Python spells it, and a key of SECONDS."""
    match = _WITH_UNIT.fullmatch(text.lower())
    unit = match and time_unit(match[2])
    return (match[1].replace(",", "."), unit) if match and unit else None


def rate_of_interval(text: str) -> Fraction | None:
    """Of an interval such as `4 ms`."""
    interval = number_and_unit(text.strip())
    if interval is None or not 1e-12 < float(interval[0]) * SECONDS[interval[1]] < 1e9:
        return None
    number, scale = Decimal(interval[0]), exact(SECONDS[interval[1]])
    seconds = Fraction(number) * scale
    # 0.00277778 s is how 360 Hz is printed.
    _, digits, exponent = number.normalize().as_tuple()
    slack = Fraction(10) ** int(exponent) * scale / 2
    simple = (1 / seconds).limit_denominator(1000)
    if abs(simple * seconds - 1) < 1e-14:  # a float, printed in full
        return simple
    whole = round(1 / seconds)
    is_rounded = len(digits) >= 4 and whole and abs(Fraction(1, whole) - seconds) <= slack
    return Fraction(whole) if is_rounded else 1 / seconds


def elapsed_seconds(text: str) -> Fraction | None:
    """Of a duration such as 25:30:00, which no midnight ends."""
    match = _ELAPSED.fullmatch(text)
    return match and 3600 * int(match[1]) + 60 * int(match[2]) + Fraction(match[3])


def duration_of(text: str) -> float | None:
    """The seconds of `0.01 sec`, as MATLAB writes it, or of pandas' `0 days 00:00:00.010`."""
    if match := _TIMEDELTA.fullmatch(text):
        whole = int(match[1]) * DAY + int(match[2]) * 3600 + int(match[3]) * 60
        return whole + float(match[4])
    found = number_and_unit(text.removeprefix("-"))
    if found is None:
        return None
    seconds = float(found[0]) * SECONDS[found[1]]
    return -seconds if text.startswith("-") else seconds
