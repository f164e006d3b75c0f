"""Signals and daily fields whose values are dates or serial numbers."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence

from edfconv.layouts import ventilator
from edfconv.layouts.quantize import survey
from edfconv.model import Day, Signal, read_together
from edfconv.model.arrays import np
from edfconv.model.clock import DAY, EPOCH, UNIX_TIMES
from edfconv.transforms.privacy.identifiers import Identifiers

_DAY_ZEROS = (EPOCH, dt.date(2000, 1, 1), dt.date(1899, 12, 30))  # the last is a spreadsheet's
_TICKS = (1, 10**3, 10**6, 10**9)  # in a second
_ROLES = {
    "year": r"(.* )?(year|yy|yyyy)$|年份?$",
    "month": r"(.* )?month$|mm$|月份?$",
    "date": r"(.* )?(date|day|dd|dob|birth\w*)( .*)?$|.*日期|当天治疗日|日$",
    "serial": r".*(serial|序列号)|(.* )?s[/r]?n$",
}
_FIRST_SAMPLES = 64


def identifying_signals(signals: Sequence[Signal], found: Identifiers) -> list[Signal]:
    """The first samples tell which signals need a full pass."""
    heads = read_together([(s, 0, min(s.samples, _FIRST_SAMPLES)) for s in signals])
    suspects = []
    for signal, stored in zip(signals, heads, strict=True):
        top = float(np.fmax.reduce(signal.to_physical(stored), initial=-np.inf))
        is_voltage = signal.unit.endswith("V")
        looks_dated = not is_voltage and (_is_coded(top, top, found) or _unix_ticks(top))
        if ventilator.role_of(signal.label, _ROLES) or looks_dated:
            suspects.append(signal)
    return [
        signal
        for signal, values in survey(suspects).items()
        if values.low <= values.high
        if _identifies(signal.label, values.low, values.high, found)
        or _keeps_time(signal, values.low, values.high)
    ]


def harmless_fields(days: Sequence[Day], found: Identifiers) -> set[str]:
    """The daily fields that are known as settings or results, and whose values agree."""
    values: dict[str, list[float]] = {}
    for day in days:
        for name, value in day.fields.items():
            slots = value if isinstance(value, tuple) else () if value is None else (value,)
            values.setdefault(name, []).extend(slots)
    return {
        name
        for name, own in values.items()
        if ventilator.is_therapy_field(name)
        if not (own and _is_coded(min(own), max(own), found))
    }


def _identifies(label: str, low: float, high: float, found: Identifiers) -> bool:
    role = ventilator.role_of(label, _ROLES)
    if role is None or _is_coded(low, high, found):
        return _is_coded(low, high, found)
    if role == "serial":
        return low == high
    dates = found.days | found.other_dates
    parts = {
        "year": {year for date in dates for year in (date.year, date.year % 100)},
        "month": {date.month for date in dates},
        "date": {date.day for date in dates},
    }
    return not found.days or round(high) in parts[role] or _is_coded(high, high, found)


def _is_coded(low: float, high: float, found: Identifiers) -> bool:
    """Whether all values in that range are dates of the subject in one coding, or a code."""
    if low == high and abs(low) >= 10_000 and f"{low:.0f}" in {x.lstrip("0") for x in found.sure}:
        return True
    periods = [(date, date) for date in found.other_dates]
    periods += [(min(found.days), max(found.days))] if found.days else []
    return any(
        first - slack <= low and high <= last + 2 * slack
        for period in periods
        for (first, slack), (last, _) in zip(*map(_codes, period), strict=True)
        if first > 1000 * max(1, slack)  # smaller numbers are too common
    )


def _codes(date: dt.date) -> list[tuple[float, float]]:
    """The date in each coding, with the slack that a time zone or a time of day needs."""
    scales = (1, *(DAY * ticks for ticks in _TICKS))
    counted = [((date - zero).days * scale, scale) for zero in _DAY_ZEROS for scale in scales]
    digits = date.month * 100 + date.day
    return [*counted, *((year * 10_000 + digits, 0.1) for year in (date.year, date.year % 100))]


def _unix_ticks(value: float) -> int | None:
    return next(
        (ticks for ticks in _TICKS if UNIX_TIMES[0] <= value / ticks <= UNIX_TIMES[1]), None
    )


def _keeps_time(signal: Signal, low: float, high: float) -> bool:
    """Unix time is a date even where the recording states none."""
    ticks = _unix_ticks(low)
    seconds = float(signal.timeline.time_of(signal.samples - 1) - signal.segments[0].onset)
    return ticks is not None and abs((high - low) / ticks - seconds) <= 1 + seconds / 10
