"""Signals and daily fields whose values are dates, numbers of people and things, or places."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Container, Sequence

from edfconv.base.arrays import Array, np
from edfconv.base.units import is_voltage
from edfconv.formats.cards.names import is_therapy_field, role_of
from edfconv.model import Day, Signal, read_together
from edfconv.model.clock import DAY, EPOCH, UNIX_TIMES
from edfconv.transforms.privacy.identifiers import Identifiers

_DAY_ZEROS = (EPOCH, dt.date(2000, 1, 1), dt.date(1899, 12, 30))  # the last is a spreadsheet's
_DATENUM = 366  # what MATLAB's count of days is ahead of Python's
_TICKS = (1, 10**3, 10**6, 10**9)  # in a second
_WHO = (
    r"pat|patient(e|en)?|paciente|subject|participant|proband(en)?|operator|op[eé]rateur|operador"
    r"|bediener|untersucher|technician|scorer|user|case|fall|device|record(ing)?|visit"
)
_ROLES = {
    "number": (
        r".*(serial|序列号|birth|phone|postal|post ?code)"
        r"|(.* )?(s[/r]?n|mrn|dob|ssn|zip|id|age|alter|edad)$"
        rf"|({_WHO}) ?(id|no|nr|num(ber|mer)?|code|#)?$"
    ),
    "place": (
        r".*(latitud|longitud|gps|gnss|easting|northing|breitengrad|längengrad|[纬经]度)"
        r"|(.* )?(lat|lon|lng|long|utm|l(ä|ae)nge|breite)( ?\W*deg\w*\W*)?$"
    ),
    "year": r"(.* )?(year|yy|yyyy)$|年份?$",
    "month": r"(.* )?month$|mm$|月份?$",
    "date": r"(.* )?(date|day|dd)( .*)?$|.*日期|当天治疗日|日$",
}
_PROBES, _PROBE_SAMPLES = 3, 64
_LARGEST_VOLTAGE = 1e7
_STEADY = 0.01  # of its size: no more than this varies a number that names, or a place

_SMALLEST_SERIAL = 100_000
_NO_MEASURE = re.compile(r"(?i)\W*|deg(rees?)?|n/?a|none")


def identifying_signals(
    signals: Sequence[Signal], unknown: Container[Signal], found: Identifiers
) -> dict[Signal, bool]:
    """Each with whether that is certain. `unknown` are those whose labels are not known."""
    verdicts = {}
    for signal, (times, values) in _probes(signals).items():
        is_stated = np.isfinite(values) & (values != 0) & (values != -1)  # as in a row without
        times, values = times[is_stated], values[is_stated]
        if signal.is_status:
            continue
        if not len(values):  # it may have some elsewhere
            if _role_of(signal) in ("number", "place") and signal.kind in ("unknown", "level"):
                verdicts[signal] = True
        elif _is_telling(signal, times, values, found):
            verdicts[signal] = True
        elif _is_unexplained(signal, values, signal in unknown):
            verdicts[signal] = False
    return verdicts


def _probes(signals: Sequence[Signal]) -> dict[Signal, Array]:
    """The times and values of a few stretches of each, spread over its length."""
    probes: dict[Signal, list[tuple[Array, Array]]] = {signal: [] for signal in signals}
    for number in range(_PROBES):
        starts = [max(0, s.samples - _PROBE_SAMPLES) * number // (_PROBES - 1) for s in signals]
        spans = [
            (s, n, min(n + _PROBE_SAMPLES, s.samples)) for s, n in zip(signals, starts, strict=True)
        ]
        for (signal, *span), stored in zip(spans, read_together(spans), strict=True):
            probes[signal].append((signal.times(*span), signal.to_physical(stored)))
    return {signal: np.concatenate(parts, axis=1) for signal, parts in probes.items()}


def _role_of(signal: Signal) -> str | None:
    is_of_events = re.search(r"(?i)trig|stim|event|marker|stage", signal.label)  # as `Event ID`
    return None if is_of_events else role_of(signal.label, _ROLES)


def _is_telling(signal: Signal, times: Array, values: Array, found: Identifiers) -> bool:
    low, high = float(values.min()), float(values.max())
    role = _role_of(signal)
    if is_voltage(signal.unit) and role in (None, "place") and high < _LARGEST_VOLTAGE:
        return False  # an electrode's offset can be any number of days, and LAT is a leg
    if role == "place":
        return signal.kind != "emg" or _is_steady(values)
    if role == "number" or _is_coded(low, high, found) or _is_unix_time(times, values):
        return True
    if role is None:
        return False
    dates = found.days | found.birth_dates
    parts = {
        "year": {year for date in dates for year in (date.year, date.year % 100)},
        "month": {date.month for date in dates},
        "date": {date.day for date in dates},
    }
    return not found.days or round(high) in parts[role] or _is_coded(high, high, found)


def _is_unexplained(signal: Signal, values: Array, is_unknown: bool) -> bool:
    """Whether it looks like a number or a place, and neither its label nor a unit explains it."""
    if not _NO_MEASURE.fullmatch(signal.unit):
        return False
    distinct, are_whole = np.unique(values), not (values % 1).any()
    is_serial = are_whole and len(distinct) <= _PROBES and distinct[0] >= _SMALLEST_SERIAL
    if signal.kind == "triggers":
        return False
    if not is_unknown:
        is_place = signal.kind == "codes" and not are_whole and _is_steady(values)  # `Position X`
        return is_place or (bool(is_serial) and signal.kind == "unknown")
    is_switch = distinct.tolist() == [1]
    return bool(is_serial) or (_is_steady(values) and not is_switch)


def _is_steady(values: Array) -> bool:
    return bool(np.ptp(values) <= _STEADY * np.abs(values).min())


def harmless_fields(days: Sequence[Day], found: Identifiers) -> list[str]:
    """The daily fields that are known as settings or results, and whose values agree."""
    values: dict[str, list[float]] = {}
    for day in days:
        for name, value in day.fields.items():
            slots = value if isinstance(value, tuple) else () if value is None else (value,)
            values.setdefault(name, []).extend(slots)
    return [
        name
        for name, numbers in values.items()
        if is_therapy_field(name)
        if not (numbers and _is_coded(min(numbers), max(numbers), found))
    ]


def _is_coded(low: float, high: float, found: Identifiers) -> bool:
    """Whether all values in that range are dates of the subject in one coding, or a code."""
    if low == high and abs(low) >= 10_000 and f"{low:.0f}" in found.codes:
        return True
    periods = [(date, date) for date in found.birth_dates]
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
