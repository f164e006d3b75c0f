"""Signals and daily fields whose values are dates or serial numbers."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence

from edfconv.base.arrays import Array, np
from edfconv.formats.cards.names import is_therapy_field, role_of
from edfconv.model import Day, Signal, read_together
from edfconv.model.clock import DAY, EPOCH, UNIX_TIMES
from edfconv.transforms.privacy.identifiers import Identifiers

_DAY_ZEROS = (EPOCH, dt.date(2000, 1, 1), dt.date(1899, 12, 30))  # the last is a spreadsheet's
_DATENUM = 366  # what MATLAB's count of days is ahead of Python's
_TICKS = (1, 10**3, 10**6, 10**9)  # in a second
_ROLES = {
    "number": (
        r".*(serial|序列号|birth)|(.* )?(s[/r]?n|mrn|dob)$|(patient|subject|device) ?(id|no)$"
    ),
    "year": r"(.* )?(year|yy|yyyy)$|年份?$",
    "month": r"(.* )?month$|mm$|月份?$",
    "date": r"(.* )?(date|day|dd)( .*)?$|.*日期|当天治疗日|日$",
}
_PROBES, _PROBE_SAMPLES = 3, 64
_LARGEST_VOLTAGE = 1e7


def identifying_signals(signals: Sequence[Signal], found: Identifiers) -> list[Signal]:
    """Judged by a few stretches of each, spread over its length."""
    probes: dict[Signal, list[tuple[Array, Array]]] = {signal: [] for signal in signals}
    for number in range(_PROBES):
        starts = [max(0, s.samples - _PROBE_SAMPLES) * number // (_PROBES - 1) for s in signals]
        spans = [
            (s, n, min(n + _PROBE_SAMPLES, s.samples)) for s, n in zip(signals, starts, strict=True)
        ]
        for (signal, *span), stored in zip(spans, read_together(spans), strict=True):
            probes[signal].append((signal.times(*span), signal.to_physical(stored)))
    return [s for s, own in probes.items() if _is_telling(s, np.concatenate(own, axis=1), found)]


def _is_telling(signal: Signal, probe: Array, found: Identifiers) -> bool:
    times, values = probe
    is_stated = np.isfinite(values) & (values > 0)  # a row that lacks the date often has 0 or -1
    if not is_stated.any():
        return False
    times, values = times[is_stated], values[is_stated]
    low, high = float(values.min()), float(values.max())
    role = role_of(signal.label, _ROLES)
    if role is None and signal.unit.endswith("V") and high < _LARGEST_VOLTAGE:
        return False  # an electrode's offset can be any number of days
    if _is_coded(low, high, found) or _is_unix_time(times, values):
        return True
    if role in (None, "number"):
        return role is not None and low == high
    dates = found.days | found.other_dates
    parts = {
        "year": {year for date in dates for year in (date.year, date.year % 100)},
        "month": {date.month for date in dates},
        "date": {date.day for date in dates},
    }
    return not found.days or round(high) in parts[role or ""] or _is_coded(high, high, found)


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
        if is_therapy_field(name)
        if not (own and _is_coded(min(own), max(own), found))
    }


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
    forms = ("%Y%m%d", "%y%m%d", "%d%m%Y", "%m%d%Y")
    digits = [(int(date.strftime(form)), 0.1) for form in forms]
    return [*counted, *digits, (digits[0][0] * 10**6, 120_000), (date.toordinal() + _DATENUM, 1)]


def _is_unix_time(times: Array, values: Array) -> bool:
    """It is a date even where the recording states none."""
    starts = (values / ticks - times for ticks in _TICKS)
    leeway = 1 + np.ptp(times) / 10
    return any(UNIX_TIMES[0] <= own[0] <= UNIX_TIMES[1] and np.ptp(own) <= leeway for own in starts)
