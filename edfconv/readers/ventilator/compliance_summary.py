"""The rows of Compliance.edf: which day each is, and in what unit it gives the time of use."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import partial
from statistics import median
from typing import Any

from edfconv.base.exact import exact
from edfconv.formats.cards.names import (
    FIELDS,
    is_setting,
    role_of,
)
from edfconv.model import Clock, DamagedError, Linear, Recording, Signal
from edfconv.model.clock import DAY, EPOCH
from edfconv.model.days import FieldValue
from edfconv.readers.ventilator.summary import daily_rows, unit_in_seconds
from edfconv.rules.collector import Findings

_Row = dict[str, FieldValue]
_Dates = list[dt.date | None]

_STATED = "year, month and day"
_BY_FOLDER = "those of the folders, in order"
_UNITS = {"minutes": Fraction(60), "seconds": Fraction(1), "hours": Fraction(3600)}
_PER_DAY = ("year", "month", "date", "total")
_LEEWAY = 1.5  # the factor by which a time of use may be off, and still show its unit


def days_in(
    summary: Recording, minutes: Mapping[dt.date, Fraction], findings: Findings
) -> Iterator[tuple[dt.date, _Row]]:
    """`minutes` has the length of the files for each folder of the card."""
    signals = [signal for signal in summary.signals if signal.samples]
    rows = daily_rows([_with_no_value(signal) for signal in signals])
    if not rows:
        return
    by_date: dict[dt.date, list[_Row]] = {}
    dates = _dates(summary, signals, rows, minutes, findings)
    usage = [signal for signal in signals if role_of(signal.name, FIELDS) == "usage"]
    for date, row in zip(dates, rows, strict=True):
        if date:
            by_date.setdefault(date, []).append(row)
        elif any(row[signal.name] for signal in usage):
            findings.add("V06", "a row with a time of use has no date, and is left out")
    for signal in usage:
        _put_in_minutes(signal, by_date, minutes, findings)
    for date, rows_of_day in by_date.items():
        if len(rows_of_day) == 1:
            yield date, rows_of_day[0]
        else:
            yield date, _joined(rows_of_day, date, minutes.get(date), findings)


def _dates(
    summary: Recording,
    signals: list[Signal],
    rows: list[_Row],
    known: Collection[dt.date],
    findings: Findings,
) -> _Dates:
    """The way to date the rows that fits the folders best. A date field outranks a position."""
    readings = {how: dates for how, dates in _by_field(rows, summary.clock.date) if any(dates)}
    readings = readings or dict(_by_position(summary, signals, len(rows), known))
    if not readings:
        raise DamagedError("the days of the summary cannot be dated")
    how = max(readings, key=lambda how: (how == _STATED, len(set(readings[how]) & set(known))))
    # The newest folder can lack its row, which is written only when the day changes.
    confirmed = set(known) & set(readings[how])
    is_confirmed = len(confirmed) >= max(1, min(len(set(readings[how])), len(known) - 1))
    if how == _BY_FOLDER or not (how == _STATED or is_confirmed):
        findings.add(
            "V06", f"the folders do not confirm the days, which are taken to be {how}", field="date"
        )
    return readings[how]


def _by_field(rows: list[_Row], first: dt.date | None) -> Iterator[tuple[str, _Dates]]:
    names = {role_of(name, FIELDS): name for name in reversed(rows[0])}
    yield _STATED, [_from_parts(row, names) for row in rows]
    values = (row.get(names.get("date", "")) for row in rows)
    numbers = [round(value) if isinstance(value, float) else None for value in values]
    if not any(numbers):
        return

    def each(convert: Callable[[int], dt.date]) -> _Dates:
        return [None if number is None else _plausible(convert, number) for number in numbers]

    yield "written yyyymmdd", each(lambda n: dt.date(n // 10_000, n // 100 % 100, n % 100))
    yield "days since 1970", each(lambda n: EPOCH + dt.timedelta(n))
    yield "seconds since 1970", each(lambda n: EPOCH + dt.timedelta(n // DAY))
    yield "written yymmdd", each(lambda n: dt.date(2000 + n // 10_000, n // 100 % 100, n % 100))
    yield "days since 2000", each(lambda n: dt.date(2000, 1, 1) + dt.timedelta(n))
    if first is None:
        return
    yield "written mmdd", each(partial(_next_such_day, first))
    base = next(number for number in numbers if number is not None)
    if base == first.day and all(number and 1 <= number <= 31 for number in numbers):
        dates = [first]
        for number in numbers[1:]:
            following = (dates[-1] + dt.timedelta(n) for n in range(63))
            dates.append(next(date for date in following if date.day == number))
        yield "days of the month", [*dates]
    yield "counted from the start", each(lambda n: first + dt.timedelta(n - base))


def _next_such_day(first: dt.date, month_and_day: int) -> dt.date:
    month, day = divmod(month_and_day, 100)
    return dt.date(first.year + 1 if month < first.month else first.year, month, day)


def _by_position(
    summary: Recording, signals: list[Signal], rows: int, known: Collection[dt.date]
) -> Iterator[tuple[str, _Dates]]:
    if summary.clock.date:
        daily = min(signals, key=lambda signal: signal.samples).timeline
        clock = Clock(summary.clock.date, summary.clock.seconds or Fraction(0))
        timed = [clock.shifted(daily.time_of(number)).date for number in range(rows)]
        if len(set(timed)) == rows:
            yield "those of the records' times", timed
        yield "consecutive", [clock.shifted(Fraction(n * DAY)).date for n in range(rows)]
    if rows == len(known):
        yield _BY_FOLDER, [*sorted(known)]


def _put_in_minutes(
    signal: Signal,
    by_date: Mapping[dt.date, list[_Row]],
    minutes: Mapping[dt.date, Fraction],
    findings: Findings,
) -> None:
    """A time of use whose unit cannot be known is kept, under a name that nothing takes for it."""
    name, seconds = signal.name, unit_in_seconds(signal)
    totals = ((minutes.get(date), _total(rows, name)) for date, rows in by_date.items())
    ratios = [float(files) * 60 / stated for files, stated in totals if files and stated > 0]
    if seconds is None:
        fits = (u for u in _UNITS if ratios and 1 / _LEEWAY < median(ratios) / _UNITS[u] < _LEEWAY)
        word = next(fits, "")
        seconds = _UNITS.get(word)
        outcome = f"shows it to be {word}" if word else "does not show it, so that length is used"
        # Minutes are what the layout's description says.
        code = "V07" if word == "minutes" else "V06"
        message = f"{signal.label!r} names no known unit; the files' length {outcome}"
        findings.add(code, message, field="usage")
    elif seconds != 60:
        findings.add("V07", f"{signal.label!r} is given in minutes", field="usage")
    for row in (row for rows in by_date.values() for row in rows):
        if seconds is None:
            row[f"unit unknown: {name}"] = row.pop(name)
        elif isinstance(value := row[name], float):
            row[name] = float(exact(value) * seconds / 60)


def _total(rows: list[_Row], name: str) -> float:
    return sum(value for row in rows if isinstance(value := row[name], float))


def _joined(rows: list[_Row], date: dt.date, files: Fraction | None, findings: Findings) -> _Row:
    """Rows of one date are one for each session, or else the last of them brings it up to date."""
    name = next((name for name in rows[0] if role_of(name, FIELDS) == "usage"), None)
    total = _total(rows, name) if name else 0.0
    last = _total(rows[-1:], name) if name else 0.0
    is_update = abs(last - files) <= abs(total - files) if files else rows[0] == rows[-1]
    outcome = "the last counts" if is_update else "their times are added, and their results dropped"
    findings.add("V06", f"{len(rows)} rows are for {date}; {outcome}", field="rows")
    if is_update or name is None:
        return rows[-1]
    joined: _Row = {}
    for key, value in rows[-1].items():
        holds_for_the_day = is_setting(key) or role_of(key, FIELDS) in _PER_DAY
        joined[key] = value if holds_for_the_day else None
    return joined | {name: total}


def _with_no_value(signal: Signal) -> Signal:
    """A code that the signal's own limits rule out is no measurement."""
    line = signal.calibration
    return (
        replace(signal, missing=-1)
        if isinstance(line, Linear) and line.digital_min >= 0
        else signal
    )


def _from_parts(row: dict[str, FieldValue], names: dict[str | None, str]) -> dt.date | None:
    """Year, month and day, as fields of their own or as the three slots of one."""
    parts: Any = [row.get(names.get(role, "")) for role in ("year", "month", "date")]
    try:
        year, month, day = map(round, parts[2] if isinstance(parts[2], tuple) else parts)
        return dt.date(year + 2000 if year < 100 else year, month, day)
    except (TypeError, ValueError, OverflowError):
        return None


def _plausible(convert: Callable[[int], dt.date], number: int) -> dt.date | None:
    try:
        date = convert(number)
    except (ValueError, OverflowError):
        return None
    return date if 2005 <= date.year <= 2084 else None
