"""Choosing one day or one session of a card, be it the card itself or a file made from it."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate

from edfconv.base.errors import UsageError
from edfconv.base.wording import counted
from edfconv.formats.cards.names import is_setting, stated_minutes
from edfconv.model import Day, Session

# Only whole records are written, so events can fall up to a minute after a session's last.
AFTER_SESSION = 60
_MOST_LISTED = 10


def is_used(day: Day) -> bool:
    return bool(day.sessions or stated_minutes(day.fields))


def stated_use(day: Day) -> Fraction:
    return stated_minutes(day.fields) or Fraction(0)


def is_outdated(day: Day) -> bool:
    """Whether the device wrote its figures before the last of the day's sessions."""
    stated = stated_minutes(day.fields)
    totals = list(
        accumulate((session.duration / 60 for session in day.sessions), initial=Fraction(0))
    )
    slack = 1 + len(day.sessions) + totals[-1] / 100
    if stated is None or stated >= totals[-1] - slack:
        return False
    # ResMed's files are never longer than its use. Others' may be, with the mask off.
    return "MaskOn" in day.fields or any(abs(stated - total) <= slack for total in totals[:-1])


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
    if not dates:
        return "No day has waveforms"
    sentence = f"There are waveforms for {', '.join(dates[-_MOST_LISTED:])}"
    if len(dates) > _MOST_LISTED:
        sentence += f" and {len(dates) - _MOST_LISTED} earlier days"
    return sentence
