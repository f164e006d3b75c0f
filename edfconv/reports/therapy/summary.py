"""A period in a few numbers, and its last night."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from edfconv.formats.cards.names import INDICES
from edfconv.model import Annotation, Day, Recording, Session
from edfconv.reports.therapy.adherence import ENOUGH_MINUTES
from edfconv.reports.therapy.figures import PERCENTILES, TherapyDay, annotations_by_day, tidy


@dataclass(frozen=True)
class TherapySummary:
    """The AHI, the pressure and the leak are means of the daily figures, weighted by use."""

    first_day: dt.date
    last_day: dt.date
    days: int  # of the calendar, be they on the card or not
    days_used: int
    days_with_4_hours: int
    days_with_ahi: int
    mean_usage_minutes: float | None  # of the days used
    ahi: float | None
    pressure_50: float | None
    pressure_95: float | None
    leak_50: float | None
    leak_95: float | None
    pressure_unit: str
    leak_unit: str


@dataclass(frozen=True)
class Night:
    """Times are seconds since the midnight before the first session."""

    date: dt.date
    sessions: tuple[Session, ...]
    events: tuple[Annotation, ...]


def best_figure(day: TherapyDay, key: str, has_device_units: bool) -> float | None:
    """Our index, which can be checked; the device's percentile, which is there for every day."""
    ours, device = day.ours[key], day.device[key]
    if key in INDICES:
        return device if ours is None else ours
    return device if has_device_units and device is not None else ours


def summarize(
    days: Sequence[TherapyDay], first: dt.date, units: Mapping[str, str], has_device_units: bool
) -> TherapySummary:
    used = [day for day in days if day.usage_minutes]

    def known(key: str) -> list[tuple[float, float]]:
        figures = ((best_figure(day, key, has_device_units), day.usage_minutes) for day in used)
        return [(value, minutes) for value, minutes in figures if value is not None]

    return TherapySummary(
        first,
        days[-1].date,
        (days[-1].date - first).days + 1,
        len(used),
        sum(day.usage_minutes >= ENOUGH_MINUTES for day in used),
        len(known("ahi")),
        _mean([(day.usage_minutes, 1) for day in used]),
        **{key: _mean(known(key)) for key in ("ahi", *PERCENTILES)},
        pressure_unit=units.get("pressure", ""),
        leak_unit=units.get("leak", ""),
    )


def last_night(card: Recording, days: Sequence[Day]) -> Night | None:
    """The last of those days that has its files on the card."""
    day = next((day for day in reversed(days) if day.sessions), None)
    if day is None:
        return None
    first = day.sessions[0].onset
    shift = (card.clock.shifted(first).seconds or Fraction(0)) - first
    events = tuple(event.shifted(shift) for event in annotations_by_day(card)[day.date])
    return Night(day.date, day.shifted(shift).sessions, events)


def _mean(weighted: Sequence[tuple[float, float]]) -> float | None:
    total = sum(weight for _, weight in weighted)
    return tidy(sum(value * weight for value, weight in weighted) / total) if total else None
