"""One day or one session of a recording that was made from a card."""

from __future__ import annotations

import datetime as dt
from dataclasses import replace

from edfconv.formats.cards.days import chosen_day, chosen_session
from edfconv.model import Recording


def narrowed(card: Recording, date: dt.date | str | None, session: int | None) -> Recording:
    """What `--day` and `--session` leave of a recording that has a table of days."""
    days = card.days if date is None else (chosen_day(card.days, date),)
    if session is None:
        (day,) = days
        later = (d.extent[0] for d in card.days if d.extent and d.date > day.date)
        end = next(later, None)
    else:
        day, end = chosen_session(days, session)
    if day.extent is None:
        return replace(card, signals=(), annotations=(), days=(day,))
    first, last = day.extent
    if not day.sessions:
        events = tuple(a for a in card.annotations if first <= a.onset <= last)
        return replace(card, signals=(), annotations=events, days=(day,))
    cropped = replace(card, days=(day,)).crop(first, end)
    signals = tuple(signal for signal in cropped.signals if signal.samples)
    whole = replace(cropped.days[0], has_event_file=day.has_event_file)
    return replace(cropped, signals=signals, days=(whole,))
