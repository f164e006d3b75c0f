"""The wall-clock time at which a recording starts."""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass, field, replace
from fractions import Fraction

from edfconv.base.exact import exact

DAY = 86_400
EPOCH = dt.date(1970, 1, 1)
# Unix time from 1980 to 2100, in seconds. No recording lasts this long.
UNIX_TIMES = (3e8, 4.1e9)
UNKNOWN_LAG = "one states a zone that the other's clock may not be in; give --utc-offset"
MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")


@dataclass(frozen=True)
class Clock:
    """A local date and exact seconds since its midnight. Either may be unknown.

    `utc_offset` is in seconds east of UTC, where the input states one. Unix time has 0.
    """

    date: dt.date | None = None
    seconds: Fraction | None = None
    utc_offset: int | None = field(default=None, repr=False)  # stored digests are of the repr

    def __post_init__(self) -> None:
        if self.seconds is not None:
            object.__setattr__(self, "seconds", exact(self.seconds))

    @classmethod
    def of(cls, moment: dt.datetime | dt.time | None) -> Clock:
        if moment is None:
            return cls()
        whole = moment.hour * 3600 + moment.minute * 60 + moment.second
        date = moment.date() if isinstance(moment, dt.datetime) else None
        zone = moment.utcoffset()
        offset = None if zone is None else round(zone.total_seconds())
        return cls(date, whole + Fraction(moment.microsecond, 10**6), offset)

    @classmethod
    def after_epoch(cls, seconds: Fraction, utc_offset: int | None = None) -> Clock:
        return cls(EPOCH, Fraction(0), utc_offset).shifted(seconds)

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

    @property
    def zone(self) -> dt.timezone | None:
        return (
            None if self.utc_offset is None else dt.timezone(dt.timedelta(seconds=self.utc_offset))
        )

    def shifted(self, seconds: Fraction) -> Clock:
        """The clock so much later. A date beyond the calendar becomes unknown."""
        if self.seconds is None:
            return self
        days, rest = divmod(self.seconds + exact(seconds), DAY)
        try:
            return Clock(self.date and self.date + dt.timedelta(days), rest, self.utc_offset)
        except OverflowError:
            return Clock(None, rest, self.utc_offset)

    def in_zone(self, utc_offset: int) -> Clock:
        """The same instant. A clock that states no zone is taken to be in that one."""
        ahead = 0 if self.utc_offset is None else utc_offset - self.utc_offset
        return replace(self.shifted(Fraction(ahead)), utc_offset=utc_offset)

    def is_of_unknown_lag(self, other: Clock) -> bool:
        """Whether one is in UTC, as Unix time is, and the other is local to who knows where."""
        are_known = self.seconds is not None and other.seconds is not None
        return are_known and {self.utc_offset, other.utc_offset} == {0, None}

    def since(self, other: Clock) -> Fraction | None:
        """Seconds from the other clock to this one, if both times of day are known.

        Without both dates, the two are taken to lie within twelve hours of each other.
        """
        if self.seconds is None or other.seconds is None:
            return None
        difference = self.seconds - other.seconds
        if self.utc_offset is not None and other.utc_offset is not None:
            difference -= self.utc_offset - other.utc_offset
        if self.date is None or other.date is None:
            return (difference + DAY // 2) % DAY - DAY // 2
        return difference + (self.date - other.date).days * DAY

    def __str__(self) -> str:
        text = f"{self.date or 'unknown date'} {self.time or 'unknown time'}"
        return f"{text} {self.zone}" if self.zone else text
