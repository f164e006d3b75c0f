"""A card's figures for each day, ours beside the device's own."""

from __future__ import annotations

import datetime as dt
import math
import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence, Set
from dataclasses import dataclass
from fractions import Fraction

from edfconv.base.arrays import np
from edfconv.base.exact import exact
from edfconv.base.wording import counted
from edfconv.formats.cards.days import is_outdated
from edfconv.formats.cards.names import (
    ALARM_CHANNEL,
    CODED_EVENT,
    EVENTS,
    INDICES,
    SIGNALS,
    by_role,
    count_kinds,
    indices_of,
    is_setting,
    is_within_rounding,
    mode_name,
    role_of,
    series_of,
    stated_minutes,
)
from edfconv.model import Annotation, Day, Finding, Recording, Signal
from edfconv.model.days import FieldValue
from edfconv.reports.therapy.settings import in_words
from edfconv.rules.collector import Findings

PERCENTILES = ("pressure_50", "pressure_95", "leak_50", "leak_95")
_FILES_APART = 10  # seconds by which a session's files may start after it
_MOST_LISTED = 5

_MIXED = re.compile(r"(?i)mix|ma$|混合")
_MOST_OF_A_NIGHT = Fraction(9, 10)  # without which its percentiles are unknown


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
    settings_in_words: dict[str, str]  # of the mode in use


def measured_signals(card: Recording) -> dict[str, list[Signal]]:
    return {"pressure": _signals(card, "mask pressure", "pressure"), "leak": _signals(card, "leak")}


def figures_of(card: Recording, days: Sequence[Day]) -> tuple[TherapyDay, ...]:
    measured, annotations = measured_signals(card), annotations_by_day(card)
    series = series_of(card.details.notes)
    return tuple(_figures(day, annotations[day.date], measured, series) for day in days)


def usage_minutes(day: Day) -> Fraction:
    stated = stated_minutes(day.fields)
    return _file_minutes(day) if stated is None or is_outdated(day) else stated


def check_days(days: Sequence[TherapyDay], unknown: Set[dt.date]) -> tuple[Finding, ...]:
    findings = Findings()
    if unknown:
        message = f"nothing is known of {counted(len(unknown), 'day')} between the others"
        findings.add("V13", message)
    for text in dict.fromkeys(text for day in days for text in day.events):
        if role_of(text, EVENTS) is None:
            message = f"the event {text[:60]!r} is of no known kind, and is not in the AHI"
            findings.add("V08", message)
    differences = []
    for day in days:
        if key := next((key for key in INDICES if disagree(day, key)), None):
            differences.append(
                f"{day.date}, {key.upper()} {day.ours[key]} against {day.device[key]}"
            )
    if differences:
        listed = "; ".join(differences[-_MOST_LISTED:])
        message = f"the events give another index than the device's: {listed}"
        findings.add("V12", message, count=len(differences))
    return findings.all()


def disagree(day: TherapyDay, index: str) -> bool:
    ours, device = day.ours[index], day.device[index]
    if ours is None or device is None:
        return False
    return not is_within_rounding(ours, device, exact(day.usage_minutes))


def annotations_by_day(card: Recording) -> dict[dt.date, list[Annotation]]:
    spans = sorted((day.span.onset, day.date) for day in card.days if day.span)
    found: dict[dt.date, list[Annotation]] = {day.date: [] for day in card.days}
    for annotation in card.annotations:
        # An event is stored by its end, and can begin before the session that it is filed with.
        if position := bisect_right(spans, annotation.end, key=lambda span: span[0]):
            found[spans[position - 1][1]].append(annotation)
    return found


def _file_minutes(day: Day) -> Fraction:
    return sum((session.duration for session in day.sessions), Fraction(0)) / 60


def _figures(
    day: Day, annotations: list[Annotation], measured: dict[str, list[Signal]], series: int | None
) -> TherapyDay:
    stated, minutes = by_role(day.fields), usage_minutes(day)
    alarms = Counter(a.text for a in annotations if a.channel == ALARM_CHANNEL)
    events = Counter(a.text for a in annotations if a.channel != ALARM_CHANNEL)
    unknown = count_kinds(events)[None]
    # An index of 0 would be a false reassurance where the events' kinds are unknown.
    is_countable = day.has_event_file and not (unknown and unknown == events.total())
    is_countable &= not any(text.startswith(CODED_EVENT) for text in events)
    ours: dict[str, float | None] = dict.fromkeys(INDICES)
    if is_countable and minutes > 0:
        ours |= indices_of(events, minutes)
    # A device that has such indices counts in them only the apneas that it could class.
    if any(role_of(text, EVENTS) == "apnea" and not _MIXED.match(text) for text in events):
        unknown_kinds = [key for key in ("oai", "cai") if key not in stated and not ours[key]]
        ours |= dict.fromkeys(unknown_kinds)
    device = {} if is_outdated(day) else stated
    for name, signals in measured.items():
        ours[f"{name}_50"], ours[f"{name}_95"] = _percentiles(signals, day)
    mode = mode_name(stated.get("mode"), series)
    settings = {name: value for name, value in day.fields.items() if is_setting(name)}
    return TherapyDay(
        day.date,
        len(day.sessions),
        _plain(minutes),
        _plain(_file_minutes(day)),
        dict(events),
        dict(alarms),
        ours,
        {key: tidy(device.get(key)) for key in (*INDICES, *PERCENTILES)},
        mode,
        settings,
        dict(day.fields),
        in_words(settings, mode, series),
    )


def _signals(card: Recording, *roles: str) -> list[Signal]:
    """The slow trend of the first role that the card has, as the device's percentiles use it."""
    for role in roles:
        found = [s for s in card.signals if role_of(s.label, SIGNALS) == role]
        if found:
            slowest = min(found, key=lambda signal: signal.rate or 0)
            return [
                s
                for s in found
                if (s.label, s.unit, s.rate) == (slowest.label, slowest.unit, slowest.rate)
            ]
    return []


def _percentiles(signals: Sequence[Signal], day: Day) -> tuple[float | None, float | None]:
    """By nearest rank, over all the samples of the day's sessions."""
    if not (day.sessions and signals):
        return None, None
    first = min(session.onset for session in day.sessions)
    last = max(session.onset + session.duration for session in day.sessions) + _FILES_APART
    values = np.concatenate([s.physical(*map(s.timeline.index_at, (first, last))) for s in signals])
    if len(values) * signals[0].timeline.period < _MOST_OF_A_NIGHT * 60 * _file_minutes(day):
        return None, None
    values = np.sort(values[np.isfinite(values)])
    if not len(values):
        return None, None
    median, high = (tidy(float(values[math.ceil(len(values) * p / 100) - 1])) for p in (50, 95))
    return median, high


def tidy(value: float | None) -> float | None:
    return None if value is None else round(value, 6)


def _plain(value: Fraction) -> float:
    return value.numerator if value.denominator == 1 else round(float(value), 6)
