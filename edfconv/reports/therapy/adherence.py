"""Whether a device was used enough, by the rule of US Medicare that most insurers follow."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

ENOUGH_MINUTES, ENOUGH_DAYS, WINDOW_DAYS, TRIAL_DAYS = 240, 21, 30, 90


@dataclass(frozen=True)
class Adherence:
    """Thirty consecutive days, and how many of them had four hours of use."""

    first_day: dt.date
    last_day: dt.date
    days_with_4_hours: int
    met: bool | None  # None while days that are not on the card could still decide it


def best_window(minutes: Mapping[dt.date, Fraction], began: dt.date) -> Adherence:
    """Of the first 90 days of therapy."""
    starts = range(began.toordinal(), began.toordinal() + TRIAL_DAYS - WINDOW_DAYS + 1)
    return max((_window(n, minutes) for n in starts), key=lambda window: window.days_with_4_hours)


def last_window(minutes: Mapping[dt.date, Fraction]) -> Adherence:
    return _window(max(minutes).toordinal() - WINDOW_DAYS + 1, minutes)


def _window(first: int, minutes: Mapping[dt.date, Fraction]) -> Adherence:
    """Between the card's first and last day, a day that is not listed is one without use."""
    first = min(max(first, 1), dt.date.max.toordinal() - WINDOW_DAYS)
    dates = [dt.date.fromordinal(first + n) for n in range(WINDOW_DAYS)]
    count = sum(minutes.get(date, 0) >= ENOUGH_MINUTES for date in dates)
    earliest, latest = min(minutes), max(minutes)
    unknown = sum(not earliest <= date <= latest for date in dates)
    is_open = count < ENOUGH_DAYS <= count + unknown
    return Adherence(dates[0], dates[-1], count, None if is_open else count >= ENOUGH_DAYS)
