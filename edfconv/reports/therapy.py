"""A card's figures for each day, ours beside the device's own, and adherence."""

from __future__ import annotations

import datetime as dt
import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from edfconv.layouts import ventilator
from edfconv.layouts.ventilator import role_of
from edfconv.model import Annotation, Day, EdfconvError, Finding, Recording, Signal, UsageError
from edfconv.model.arrays import np
from edfconv.model.days import FieldValue
from edfconv.model.exact import exact
from edfconv.rules.collector import Findings
from edfconv.tasks.read import PathLike, about, read

INDICES = {
    "ahi": ("obstructive", "central", "apnea", "hypopnea"),
    "ai": ("obstructive", "central", "apnea"),
    "hi": ("hypopnea",),
    "oai": ("obstructive",),
    "cai": ("central",),
}
PERCENTILES = ("pressure_50", "pressure_95", "leak_50", "leak_95")

ENOUGH_MINUTES, ENOUGH_DAYS, WINDOW_DAYS, TRIAL_DAYS = 240, 21, 30, 90
_MINUTES_A_DAY = 25 * 60  # when the clock is set back
_FILES_APART = 10  # seconds by which a session's files may start after it


@dataclass(frozen=True)
class TherapyDay:
    date: dt.date
    sessions: int
    usage_minutes: float  # the device's figure where it has one, else `file_minutes`
    file_minutes: float
    events: dict[str, int]
    alarms: dict[str, int]
    # Both by the keys of INDICES and PERCENTILES, with None for what cannot be known.
    ours: dict[str, float | None]
    device: dict[str, float | None]
    mode: str | None
    settings: dict[str, FieldValue]
    fields: dict[str, FieldValue]  # all that the card holds for the day, settings included


@dataclass(frozen=True)
class Adherence:
    """Thirty consecutive days, and how many of them had four hours of use."""

    first_day: dt.date
    last_day: dt.date
    days_with_4_hours: int
    met: bool | None  # None while days that are not on the card could still decide it


@dataclass(frozen=True)
class Therapy:
    device: str
    days: tuple[TherapyDay, ...]
    units: dict[str, str]  # of our "pressure" and "leak"
    adherence: Adherence | None  # the best window of the first 90 days of therapy
    last_30_days: Adherence
    findings: tuple[Finding, ...]
    files: tuple[str, ...]


def therapy(
    card: PathLike | Recording, first_day: dt.date | str | None = None, **options: Any
) -> Therapy:
    """The figures of a card. Therapy began on `first_day`, or else on its first day of use."""
    if not isinstance(card, Recording):
        with read(card, **options) as recording, about(card):
            return therapy(recording, first_day)
    if not card.days:
        raise EdfconvError(
            f"therapy needs the folder of a ventilator card, and this is {card.format}"
        )
    try:
        began = None if first_day is None else dt.date.fromisoformat(str(first_day))
    except ValueError:
        raise UsageError(f"--first-day takes YYYY-MM-DD, not {first_day!r}") from None
    measured = {
        "pressure": _signals(card, "mask pressure", "pressure"),
        "leak": _signals(card, "leak"),
    }
    days = tuple(
        _figures(day, annotations, measured, card.details.notes)
        for day, annotations in zip(card.days, _annotations_by_day(card), strict=True)
    )
    began = began or next((day.date for day in days if day.usage_minutes), None)
    starts = (
        range(began.toordinal(), began.toordinal() + TRIAL_DAYS - WINDOW_DAYS + 1) if began else ()
    )
    return Therapy(
        card.details.equipment or card.format,
        days,
        {name: signals[0].unit for name, signals in measured.items() if signals},
        max((_window(n, days) for n in starts), key=lambda w: w.days_with_4_hours, default=None),
        _window(days[-1].date.toordinal() - WINDOW_DAYS + 1, days),
        card.findings + _unknown_events(days),
        card.files,
    )


def _unknown_events(days: Sequence[TherapyDay]) -> tuple[Finding, ...]:
    findings = Findings()
    for text in dict.fromkeys(text for day in days for text in day.events):
        if role_of(text, ventilator.EVENTS) is None:
            findings.add(
                "V08", f"the event {text[:60]!r} is of no known kind, and is not in the AHI"
            )
    return findings.all()


def _window(first: int, days: Sequence[TherapyDay]) -> Adherence:
    """Between the card's first and last day, a day that is not listed is one without use."""
    first = min(max(first, 1), dt.date.max.toordinal() - WINDOW_DAYS)
    dates = [dt.date.fromordinal(first + n) for n in range(WINDOW_DAYS)]
    count = sum(dates[0] <= d.date <= dates[-1] and d.usage_minutes >= ENOUGH_MINUTES for d in days)
    unknown = sum(not days[0].date <= date <= days[-1].date for date in dates)
    is_open = count < ENOUGH_DAYS <= count + unknown
    return Adherence(dates[0], dates[-1], count, None if is_open else count >= ENOUGH_DAYS)


def _annotations_by_day(card: Recording) -> list[list[Annotation]]:
    spans = sorted((day.span, number) for number, day in enumerate(card.days) if day.span)
    onsets = [span.onset for span, _ in spans]
    found: list[list[Annotation]] = [[] for _ in card.days]
    for annotation in card.annotations:
        if position := bisect_right(onsets, annotation.onset):
            found[spans[position - 1][1]].append(annotation)
    return found


def _signals(card: Recording, *roles: str) -> list[Signal]:
    """The slow trend of the first role that the card has, as the device's percentiles use it."""
    for role in roles:
        found = [s for s in card.signals if role_of(s.label, ventilator.SIGNALS) == role]
        if found:
            slowest = min(found, key=lambda signal: signal.rate or 0)
            return [
                s
                for s in found
                if (s.label, s.unit, s.rate) == (slowest.label, slowest.unit, slowest.rate)
            ]
    return []


def _figures(
    day: Day, annotations: list[Annotation], measured: dict[str, list[Signal]], device_notes: str
) -> TherapyDay:
    roles = {name: role_of(name, ventilator.FIELDS) for name in day.fields}
    stated = {
        roles[name]: v for name, v in reversed(list(day.fields.items())) if isinstance(v, float)
    }
    file_minutes = sum((session.duration for session in day.sessions), Fraction(0)) / 60
    minutes = (
        exact(stated["usage"]) if 0 <= stated.get("usage", -1) <= _MINUTES_A_DAY else file_minutes
    )
    alarms = Counter(a.text for a in annotations if a.channel == ventilator.ALARM_CHANNEL)
    events = Counter(a.text for a in annotations if a.channel != ventilator.ALARM_CHANNEL)
    kinds = count_kinds(events)
    # An index of 0 would be a false reassurance where the events' kinds are unknown.
    is_countable = day.has_event_file and not (kinds[None] and kinds[None] == events.total())
    is_countable &= not any(text.startswith(ventilator.CODED_EVENT) for text in events)
    ours: dict[str, float | None] = dict.fromkeys(INDICES)
    if is_countable and minutes > 0:
        # Cut, not rounded, to one decimal, as the devices do.
        ours = {
            key: sum(kinds[k] for k in own) * 600 // minutes / 10 for key, own in INDICES.items()
        }
    for name, signals in measured.items():
        ours[f"{name}_50"], ours[f"{name}_95"] = _percentiles(signals, day)
    return TherapyDay(
        day.date,
        len(day.sessions),
        _plain(minutes),
        _plain(file_minutes),
        dict(events),
        dict(alarms),
        ours,
        {key: _tidy(stated.get(key)) for key in (*INDICES, *PERCENTILES)},
        ventilator.mode_name(stated.get("mode"), device_notes),
        {name: v for name, v in day.fields.items() if roles[name] in ("mode", "setting")},
        dict(day.fields),
    )


def count_kinds(events: dict[str, int]) -> Counter[str | None]:
    """Events by the kinds of `ventilator.EVENTS`, with None for those of no known kind."""
    kinds: Counter[str | None] = Counter()
    for text, count in events.items():
        kinds[role_of(text, ventilator.EVENTS)] += count
    return kinds


def _percentiles(signals: Sequence[Signal], day: Day) -> tuple[float | None, float | None]:
    """By nearest rank, over all the samples of the day's sessions."""
    if not (day.sessions and signals):
        return None, None
    first = min(session.onset for session in day.sessions)
    last = max(session.onset + session.duration for session in day.sessions) + _FILES_APART
    values = np.concatenate([s.physical(*map(s.timeline.index_at, (first, last))) for s in signals])
    values = np.sort(values[np.isfinite(values)])
    if not len(values):
        return None, None
    median, high = (_tidy(float(values[math.ceil(len(values) * p / 100) - 1])) for p in (50, 95))
    return median, high


def _tidy(value: float | None) -> float | None:
    return None if value is None else round(value, 6)


def _plain(value: Fraction) -> float:
    return value.numerator if value.denominator == 1 else round(float(value), 6)
