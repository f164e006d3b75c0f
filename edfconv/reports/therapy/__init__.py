"""What a ventilator card says about its use: by day, in summary, and against the adherence rule."""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from edfconv.base.errors import EdfconvError, UsageError
from edfconv.base.units import unit_factor
from edfconv.files.paths import PathLike
from edfconv.files.streams import is_stream
from edfconv.formats.cards.names import SIGNALS, role_of, series_of
from edfconv.model import Day, Finding, Recording
from edfconv.model.days import known_days, unknown_dates
from edfconv.model.signal.filler import without_filler
from edfconv.options.declaring import as_date, takes
from edfconv.options.reading import ReadOptions
from edfconv.readers.ventilator.card import read_use
from edfconv.readers.ventilator.folders import root_of
from edfconv.reports.therapy.adherence import Adherence, best_window, last_window
from edfconv.reports.therapy.figures import (
    TherapyDay,
    check_days,
    figures_of,
    measured_signals,
    usage_minutes,
)
from edfconv.reports.therapy.summary import Night, TherapySummary, last_night, summarize
from edfconv.tasks.narrowing import narrowed
from edfconv.tasks.read import about, read
from edfconv.transforms.units import in_unit

if TYPE_CHECKING:
    from edfconv.options.keywords import ReadKeywords

# Of the device's own figures. It can be set to either unit of pressure.
_RESMED_UNITS = {"pressure": ("cmH2O", "hPa"), "leak": ("L/s",)}


@dataclass(frozen=True)
class Therapy:
    device: str
    days: tuple[TherapyDay, ...]  # of the period
    units: dict[str, str]  # of our "pressure" and "leak"
    # Both of the whole card, whatever the period.
    adherence: Adherence | None  # the best window of the first 90 days of therapy
    last_30_days: Adherence
    findings: tuple[Finding, ...]
    files: tuple[str, ...]
    summary: TherapySummary
    last_night: Night | None
    has_device_units: bool  # the device's percentiles are known to be in our units
    began: dt.date | None  # the first day of therapy
    unknown_days: frozenset[dt.date]  # between the inputs of a merge, or unreadable
    pressure_name: str = "Pressure"  # which says whether it is the mask's


@takes(ReadOptions)
def therapy(
    card: PathLike | Recording,
    first_day: dt.date | str | None = None,
    *,
    last: int | None = None,
    since: dt.date | str | None = None,
    **options: Unpack[ReadKeywords],
) -> Therapy:
    """The figures of a ventilator card, by day and in summary. They are not medical advice.

    Args:
        card: The card's folder, one day's folder, or a Recording of either.
        first_day: When therapy began, for adherence. By default it is the first day of use.
        last: Only the card's last so many days.
        since: Only the days from this one on.

    Example:
        last_night = edfconv.therapy("card").last_night
    """
    period = _Period(as_date(first_day, "first_day"), last, as_date(since, "since"))
    wanted = ReadOptions(**options)
    is_narrowed = wanted.day is not None or wanted.session is not None
    if not isinstance(card, Recording) and is_stream(card):  # it can be read only once
        with read(card, **options | {"day": None, "session": None}) as whole, about(card):
            return therapy(whole, first_day, last=last, since=since, **options)
    if isinstance(card, Recording):
        part = narrowed(card, wanted.day, wanted.session) if is_narrowed and card.days else card
        return _report(part, card, period)
    with read(card, **options) as part, about(card):
        root = root_of(Path(card)) if Path(card).is_dir() else Path(card)
        if not is_narrowed and root == Path(card):
            return _report(part, part, period)
        if root.is_dir():
            use = read_use(root, replace(wanted, day=None, session=None))
            known = {day.date: day for day in (*use.days, *([] if wanted.session else part.days))}
            days = tuple(known[date] for date in sorted(known))
            files = (str(root.absolute()), *use.files)
            return _report(part, replace(use, days=days, files=files), period)
        with read(root, **options | {"day": None, "session": None}) as whole:
            return _report(part, whole, period)


@dataclass(frozen=True)
class _Period:
    began: dt.date | None
    last: int | None
    since: dt.date | None

    def first_of(self, days: tuple[Day, ...]) -> dt.date:
        if self.last is not None and self.last < 1:
            raise UsageError(f"--last takes 1 or more days, not {self.last}")
        if self.since and self.since > days[-1].date:
            raise UsageError(f"--since is after the card's last day, {days[-1].date}")
        recent = days[-1].date.toordinal() + 1 - self.last if self.last else 1
        return max(days[0].date, self.since or dt.date.min, dt.date.fromordinal(max(recent, 1)))


def _report(part: Recording, whole: Recording, period: _Period) -> Therapy:
    if not part.days:
        cause = f"therapy needs the folder of a ventilator card, and this is {part.format}"
        raise EdfconvError(cause)
    # Anonymizing removes the series, but no other maker has such a field.
    is_resmed = bool(series_of(part.details.notes)) or "MaskOn" in part.days[0].fields
    part = replace(_as_recorded(part, is_resmed), days=_known(part.days))
    first, unknown = period.first_of(part.days), unknown_dates(whole.days)
    chosen = [day for day in part.days if day.date >= first]
    days = figures_of(part, chosen)
    minutes = {day.date: usage_minutes(day) for day in _known(whole.days)}
    began = period.began or next((date for date, used in minutes.items() if used), None)
    units = {name: signals[0].unit for name, signals in measured_signals(part).items() if signals}
    device_units = {
        name: units[name] if units.get(name) in possible else possible[0]
        for name, possible in _RESMED_UNITS.items()
    }
    roles = {role_of(signal.label, SIGNALS) for signal in part.signals}
    return Therapy(
        part.details.equipment or part.format,
        days,
        units,
        best_window(minutes, began, unknown) if began else None,
        last_window(minutes, unknown),
        part.findings + check_days(days, unknown),
        whole.files,
        summarize(days, first, device_units if is_resmed else units, is_resmed),
        last_night(part, chosen),
        is_resmed,
        began,
        unknown,
        "Mask pressure" if is_resmed or "mask pressure" in roles else "Pressure",
    )


def _known(days: tuple[Day, ...]) -> tuple[Day, ...]:
    return known_days(days) or days


def _as_recorded(card: Recording, is_resmed: bool) -> Recording:
    """A converted card may have filler, and other units than the figures of its device."""
    card = replace(card, signals=without_filler(card.signals))
    if not is_resmed:
        return card
    converted = {
        signal: in_unit(signal, unit)
        for name, signals in measured_signals(card).items()
        for signal in signals
        for unit in _RESMED_UNITS[name]
        if unit_factor(signal.unit, unit) not in (None, 1)
    }
    return replace(card, signals=tuple(converted.get(signal, signal) for signal in card.signals))
