"""Choosing one day or one session of a card, be it the card itself or a file made from it."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from edfconv.files.text import counted
from edfconv.layouts.ventilator import is_setting, stated_minutes
from edfconv.model import Day, Recording, Session, UsageError

# Only whole records are written, so events can fall up to a minute after a session's last.
AFTER_SESSION = 60
_MOST_LISTED = 10


def is_used(day: Day) -> bool:
    return bool(day.sessions or stated_minutes(day.fields))


def chosen_day(days: Sequence[Day], wanted: dt.date | str) -> Day:
    """`last` is the last day of use."""
    found = [day for day in days if day.date == wanted or (wanted == "last" and is_used(day))]
    if not found or found[-1].is_unknown:
        missing = "of use" if wanted == "last" else wanted
        span = f"they run from {days[0].date} to {days[-1].date}"
        raise UsageError(f"there is no day {missing}; {span}. {days_with_waveforms(days)}")
    return found[-1]


def chosen_session(days: Sequence[Day], number: int) -> tuple[Day, Fraction]:
    """A day of that session alone, and the time up to which events are that session's."""
    sessions = [(day, session) for day in days for session in day.sessions]
    if number > len(sessions):
        raise UsageError(
            f"there is no session {number}; found {counted(len(sessions), 'session')} with samples"
        )
    day, session = sessions[number - 1]
    following = (later.onset for _, later in sessions[number : number + 1])
    end = min([session.onset + session.duration + AFTER_SESSION, *following])
    # The device's figures are for the whole day, and would not describe this session.
    settings = {name: value for name, value in day.fields.items() if is_setting(name)}
    span = Session(session.onset, max(end - session.onset, Fraction(0)))
    return replace(day, sessions=(session,), fields=settings, span=span), end


def days_with_waveforms(days: Sequence[Day]) -> str:
    dates = [str(day.date) for day in days if day.sessions]
    earlier = f" and {len(dates) - _MOST_LISTED} earlier days" * (len(dates) > _MOST_LISTED)
    listed = ", ".join(dates[-_MOST_LISTED:])
    return f"There are waveforms for {listed}{earlier}" if dates else "No day has waveforms"


def narrowed(card: Recording, date: dt.date | str | None, session: int | None) -> Recording:
    """What `--day` and `--session` leave of a recording that has a table of days."""
    days = card.days if date is None else (chosen_day(card.days, date),)
    if session is None:
        (day,) = days
        later = (d.extent[0] for d in card.days if d.extent and d.date > day.date)
        end = next(later, None)
    else:
        day, end = chosen_session(days, session)
    if not day.sessions:
        own = [
            a for a in card.annotations if day.extent and day.extent[0] <= a.onset <= day.extent[1]
        ]
        return replace(card, signals=(), annotations=tuple(own), days=(day,))
    start = day.extent[0] if day.extent else None
    cropped = replace(card, days=(day,)).crop(start, end)
    signals = tuple(signal for signal in cropped.signals if signal.samples)
    whole = replace(cropped.days[0], has_event_file=day.has_event_file)
    return replace(cropped, signals=signals, days=(whole,))
