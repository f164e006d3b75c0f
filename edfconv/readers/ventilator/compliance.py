"""The Compliance layout. It is known only from a written description, so little is assumed."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from edfconv.layouts.ventilator import ALARM_CHANNEL, FIELDS, role_of, seconds_in
from edfconv.model import Annotation, Clock, DamagedError, Details, Linear, Recording, Signal
from edfconv.model.clock import DAY, EPOCH
from edfconv.model.days import FieldValue
from edfconv.readers.ventilator import folders
from edfconv.readers.ventilator.coded_events import coded_events
from edfconv.readers.ventilator.files import CardFile
from edfconv.readers.ventilator.summary import daily_rows
from edfconv.rules.collector import Findings

FORMAT = "Compliance"
SUMMARY = "Compliance.edf"
SESSION_KINDS = ("BRP", "TREND")
HABITS = {"H03", "H16", "H17"}

_STATED = "year, month and day"
_BY_FOLDER = "those of the folders, in order"
_BOOKKEEPING = ("recording starts", "recording ends")


def place(kind: str, path: Path, recording: Recording, findings: Findings) -> CardFile | None:
    """The folder names the day, because the layout does not say when a day changes."""
    clock, folder_date = recording.clock, folders.date_of(path.absolute().parent)
    if clock.date is None and folder_date:
        findings.add("V06", f"the start date is unknown; the folder's, {folder_date}, is assumed")
        clock = Clock(folder_date, clock.seconds)
    start = clock.since_epoch
    if start is None or clock.date is None:
        return None
    events = [a for a in recording.annotations if a.text.lower() not in _BOOKKEEPING]
    is_waveform = kind in folders.WAVEFORMS
    if not is_waveform and not events:
        events = coded_events(recording, kind == "ALM", findings)
    channel = ALARM_CHANNEL if kind == "ALM" else None
    return CardFile(
        kind,
        path,
        folder_date or clock.date,
        start,
        recording.duration,
        recording.signals if is_waveform else (),
        tuple(Annotation(start + a.onset, a.duration, a.text, channel) for a in events),
        recording.subject,
        recording.details,
        findings.all(),
    )


def describe_device(root: Path, details: Details) -> Details:
    return details


def days_in(
    summary: Recording, known: Collection[dt.date], findings: Findings
) -> Iterator[tuple[dt.date, dict[str, FieldValue]]]:
    """Of the ways to date the rows, take the one that fits the card's folders best."""
    signals = [signal for signal in summary.signals if signal.samples]
    rows = daily_rows([_in_minutes(_with_no_value(signal), findings) for signal in signals])
    if not rows:
        return
    readings = {how: dates for how, dates in _readings(summary, signals, rows, known) if any(dates)}
    if not readings:
        raise DamagedError("the days of the summary cannot be dated")
    how = max(readings, key=lambda how: (how == _STATED, len(set(readings[how]) & set(known))))
    # The newest folder can lack its row, which is written only when the day changes.
    confirmed = set(known) & set(readings[how])
    is_confirmed = len(confirmed) >= max(1, min(len(rows), len(known) - 1))
    if how == _BY_FOLDER or not (how == _STATED or is_confirmed):
        findings.add("V06", f"the folders do not confirm the days, which are taken to be {how}")
    for date, row in zip(readings[how], rows, strict=True):
        if date:
            yield date, row


def _with_no_value(signal: Signal) -> Signal:
    """A code that the signal's own limits rule out is no measurement."""
    line = signal.calibration
    return (
        replace(signal, missing=-1)
        if isinstance(line, Linear) and line.digital_min >= 0
        else signal
    )


def _readings(
    summary: Recording,
    signals: list[Signal],
    rows: list[dict[str, FieldValue]],
    known: Collection[dt.date],
) -> Iterator[tuple[str, list[dt.date | None]]]:
    names = {role_of(name, FIELDS): name for name in reversed(rows[0])}
    name = names.get("date", "")
    yield _STATED, [_from_parts(row, names) for row in rows]
    numbers = [round(v) if isinstance(v := row.get(name), float) else None for row in rows]
    first = summary.clock.date

    def each(convert: Callable[[int], dt.date]) -> list[dt.date | None]:
        return [None if number is None else _plausible(convert, number) for number in numbers]

    yield "written yyyymmdd", each(lambda n: dt.date(n // 10_000, n // 100 % 100, n % 100))
    yield "days since 1970", each(lambda n: EPOCH + dt.timedelta(n))
    yield "seconds since 1970", each(lambda n: EPOCH + dt.timedelta(n // DAY))
    yield "written yymmdd", each(lambda n: dt.date(2000 + n // 10_000, n // 100 % 100, n % 100))
    if first is None:
        return
    daily = min(signals, key=lambda signal: signal.samples).timeline
    clock = Clock(first, summary.clock.seconds or Fraction(0))
    timed = [clock.shifted(daily.time_of(number)).date for number in range(len(rows))]
    if len(set(timed)) == len(rows):
        yield "those of the records' times", timed
    yield "days since 2000", each(lambda n: dt.date(2000, 1, 1) + dt.timedelta(n))
    yield (
        "written mmdd",
        each(lambda n: dt.date(first.year + (n // 100 < first.month), n // 100, n % 100)),
    )
    yield "counted from the start", each(lambda n: first + dt.timedelta(n - (numbers[0] or 0)))
    yield "consecutive", [clock.shifted(Fraction(n * DAY)).date for n in range(len(rows))]
    if len(rows) == len(known):
        yield _BY_FOLDER, [*sorted(known)]


def _from_parts(row: dict[str, FieldValue], names: dict[str | None, str]) -> dt.date | None:
    """Year, month and day, as fields of their own or as the three slots of one."""
    parts: Any = [row.get(names.get(role, "")) for role in ("year", "month", "date")]
    try:
        year, month, day = map(round, parts[2] if isinstance(parts[2], tuple) else parts)
        return dt.date(year + 2000 * (year < 100), month, day)
    except (TypeError, ValueError, OverflowError):
        return None


def _in_minutes(signal: Signal, findings: Findings) -> Signal:
    """The layout gives the therapy time in minutes, but a card may say otherwise."""
    line, factor = signal.calibration, seconds_in(signal.unit, 60) / 60
    if factor == 1 or role_of(signal.name, FIELDS) != "usage" or not isinstance(line, Linear):
        return signal
    findings.add("V07", f"{signal.label!r} is in {signal.unit}, and is given in minutes")
    limits = {
        "physical_min": line.physical_min * factor,
        "physical_max": line.physical_max * factor,
    }
    return replace(
        signal,
        calibration=Linear(**limits, digital_min=line.digital_min, digital_max=line.digital_max),
    )


def _plausible(convert: Callable[[int], dt.date], number: int) -> dt.date | None:
    try:
        date = convert(number)
    except (ValueError, OverflowError):
        return None
    return date if 2005 <= date.year <= 2084 else None
