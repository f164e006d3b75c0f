"""A ventilator card's table of days."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import chain, pairwise
from typing import NamedTuple, TypeAlias

from edfconv.base.exact import exact

# A field with several slots a day, such as the mask-on times, is a tuple.
FieldValue: TypeAlias = float | tuple[float, ...] | None
_ONE_DAY = dt.timedelta(days=1)


class Session(NamedTuple):
    """One run of the device, in seconds from the recording's start."""

    onset: Fraction
    duration: Fraction


@dataclass(frozen=True)
class Day:
    """One therapy day: its sessions, and the settings and results that the device stored."""

    date: dt.date
    sessions: tuple[Session, ...] = ()
    fields: Mapping[str, FieldValue] = field(default_factory=dict)
    span: Session | None = None  # the stretch that the day's files cover
    has_event_file: bool = False  # for every session; else few events do not mean a quiet night

    @property
    def extent(self) -> tuple[Fraction, Fraction] | None:
        """From the first of its sessions and events to the last, if it has any."""
        stretches = [*self.sessions, *filter(None, [self.span])]
        ends = [time for onset, length in stretches for time in (onset, onset + length)]
        return (min(ends), max(ends)) if ends else None

    @property
    def is_unknown(self) -> bool:
        """Nothing is known of it, nor of the dates from it up to the next day that is listed."""
        return not (self.sessions or self.fields or self.span)

    def shifted(self, seconds: Fraction) -> Day:
        def moved(session: Session) -> Session:
            return Session(session.onset + exact(seconds), session.duration)

        return replace(
            self,
            sessions=tuple(map(moved, self.sessions)),
            span=self.span and moved(self.span),
        )


def known_days(days: Iterable[Day]) -> tuple[Day, ...]:
    return tuple(day for day in days if not day.is_unknown)


def unknown_dates(days: Sequence[Day]) -> frozenset[dt.date]:
    holes = ((a.date, (b.date - a.date).days) for a, b in pairwise(days) if a.is_unknown)
    return frozenset(first + dt.timedelta(n) for first, count in holes for n in range(count))


def merged_days(lists: Sequence[Sequence[Day]], use: Callable[[Day], Fraction]) -> tuple[Day, ...]:
    """A date that a card leaves out was not used. One between two inputs is unknown.

    Of two copies of a day, the one that states more `use` is the later, and its figures count.
    """
    known = _joined_days(sorted(known_days(chain.from_iterable(lists)), key=use, reverse=True))
    unused = [
        (a.date, b.date)
        for days in lists
        for a, b in pairwise(days)
        if b.date - a.date > _ONE_DAY and not a.is_unknown
    ]
    unknown = (
        Day(a.date + _ONE_DAY)
        for a, b in pairwise(known)
        if b.date - a.date > _ONE_DAY
        and not any(first <= a.date and b.date <= last for first, last in unused)
    )
    return tuple(sorted([*known, *unknown], key=lambda day: day.date))


def _joined_days(days: Iterable[Day]) -> tuple[Day, ...]:
    """In order, with one Day for each date, which has the sessions of them all."""
    by_date: dict[dt.date, Day] = {}
    for day in days:
        by_date[day.date] = _joined(by_date.get(day.date, day), day)
    return tuple(by_date[date] for date in sorted(by_date))


def _joined(earlier: Day, later: Day) -> Day:
    with_files = [day for day in (earlier, later) if day.extent]
    spans = [day.span for day in with_files if day.span]
    ends = [time for onset, length in spans for time in (onset, onset + length)]
    fields = dict(earlier.fields)
    for name, value in later.fields.items():
        if fields.get(name) is None:
            fields[name] = value
    return Day(
        later.date,
        sessions=tuple(sorted({*earlier.sessions, *later.sessions})),
        fields=fields,
        span=Session(min(ends), max(ends) - min(ends)) if ends else None,
        has_event_file=all(day.has_event_file for day in with_files or [later]),
    )
