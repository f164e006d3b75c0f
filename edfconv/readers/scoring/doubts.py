"""What spreadsheets and people do to clock times, so that they no longer say when."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

from edfconv.model.clock import DAY

_HOUR = 3600


def doubt_of_clock_times(seconds: Sequence[Fraction], has_dates: bool) -> str | None:
    hours = [int(time % DAY // _HOUR) for time in seconds]
    if min(hours) >= 1 and max(hours) == 12 and (12, 1) in pairwise(hours):
        return "its times go from 12 to 1 o'clock, and lack AM and PM; write them in 24 hours"
    has_one_date = has_dates and min(seconds) // DAY == max(seconds) // DAY
    if has_one_date and any(earlier >= 22 and later <= 1 for earlier, later in pairwise(hours)):
        return "its date stays the same at midnight; correct it, or remove the dates"
    return None


def may_be_days(onsets: Sequence[Fraction]) -> bool:
    """A spreadsheet has 22:50:03 as 0.951423611."""
    if not all(0 < onset < 1 for onset in onsets):
        return False
    are_whole_seconds = all(abs(x * DAY - round(x * DAY)) < 0.01 for x in onsets)
    return are_whole_seconds and any(onset.denominator > 10**6 for onset in onsets)
