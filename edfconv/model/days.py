"""A ventilator card's table of days."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple, TypeAlias

# A field with several slots a day, such as the mask-on times, is a tuple.
FieldValue: TypeAlias = float | tuple[float, ...] | None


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
    has_event_file: bool = False  # without one, no events does not mean that there were none

    def shifted(self, seconds: Fraction) -> Day:
        def moved(session: Session) -> Session:
            return Session(session.onset + seconds, session.duration)

        return replace(
            self,
            sessions=tuple(map(moved, self.sessions)),
            span=self.span and moved(self.span),
        )
