"""The wall-clock time at which a recording starts."""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass
from fractions import Fraction

from edfconv.base.exact import exact

DAY = 86_400
EPOCH = dt.date(1970, 1, 1)
# Unix time from 1980 to 2100, in seconds. No recording lasts this long.
UNIX_TIMES = (3e8, 4.1e9)
MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")


@dataclass(frozen=True)
class Clock:
    """A local date and exact seconds since its midnight. Either may be unknown."""

    date: dt.date | None = None
    seconds: Fraction | None = None

    def __post_init__(self) -> None:
        if self.seconds is not None:
            object.__setattr__(self, "seconds", exact(self.seconds))

    @classmethod
    def of(cls, moment: dt.datetime | dt.time | None) -> Clock:
        if moment is None:
            return cls()
        whole = moment.hour * 3600 + moment.minute * 60 + moment.second
        date = moment.date() if isinstance(moment, dt.datetime) else None
        return cls(date, whole + Fraction(moment.microsecond, 10**6))

    @classmethod
    def after_epoch(cls, seconds: Fraction) -> Clock:
        return cls(EPOCH, Fraction(0)).shifted(seconds)

    @property
    def since_epoch(self) -> Fraction | None:
        """Seconds from 1970-01-01 00:00 on this same local clock."""
        if self.date is None or self.seconds is None:
            return None
        return (self.date - EPOCH).days * DAY + self.seconds

    @property
    def time(self) -> dt.time | None:
        """The time of day, cut to the microsecond."""
        if self.seconds is None:
            return None
        return (dt.datetime.min + dt.timedelta(microseconds=int(self.seconds * 10**6))).time()

    @property
    def datetime(self) -> dt.datetime | None:
        time = self.time
        return None if self.date is None or time is None else dt.datetime.combine(self.date, time)

    def shifted(self, seconds: Fraction) -> Clock:
        """The clock so much later. A date beyond the calendar becomes unknown."""
        if self.seconds is None:
            return self
        days, rest = divmod(self.seconds + exact(seconds), DAY)
        try:
            return Clock(self.date and self.date + dt.timedelta(days), rest)
        except OverflowError:
            return Clock(None, rest)

    def since(self, other: Clock) -> Fraction | None:
        """Seconds from the other clock to this one, if both times of day are known.

        Without both dates, the two are taken to lie within twelve hours of each other.
        """
        if self.seconds is None or other.seconds is None:
            return None
        difference = self.seconds - other.seconds
        if self.date is None or other.date is None:
            return (difference + DAY // 2) % DAY - DAY // 2
        return difference + (self.date - other.date).days * DAY

    def __str__(self) -> str:
        return f"{self.date or 'unknown date'} {self.time or 'unknown time'}"
