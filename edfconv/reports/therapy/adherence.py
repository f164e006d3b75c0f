"""Whether a device was used enough, by the rule of US Medicare that most insurers follow."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping, Set
from dataclasses import dataclass, replace
from fractions import Fraction

ENOUGH_MINUTES, ENOUGH_DAYS, WINDOW_DAYS, TRIAL_DAYS = 240, 21, 30, 90


@dataclass(frozen=True)
class Adherence:
    """Thirty consecutive days, and how many of them had four hours of use."""

    first_day: dt.date
    last_day: dt.date
    days_with_4_hours: int
    met: bool | None  # None while days that are not on the card could still decide it


def best_window(
    minutes: Mapping[dt.date, Fraction], began: dt.date, unknown: Set[dt.date]
) -> Adherence:
    """Of the first 90 days of therapy."""
    starts = range(began.toordinal(), began.toordinal() + TRIAL_DAYS - WINDOW_DAYS + 1)
    windows = [_window(start, minutes, unknown) for start in starts]
    best = max(windows, key=lambda window: window.days_with_4_hours)
    is_open = not best.met and any(window.met is None for window in windows)
    return replace(best, met=None) if is_open else best


def last_window(minutes: Mapping[dt.date, Fraction], unknown: Set[dt.date]) -> Adherence:
    return _window(max(minutes).toordinal() - WINDOW_DAYS + 1, minutes, unknown)


def _window(first: int, minutes: Mapping[dt.date, Fraction], unknown: Set[dt.date]) -> Adherence:
    """Within the card's days, one that is neither listed nor unknown had no use."""
    first = min(max(first, 1), dt.date.max.toordinal() - WINDOW_DAYS)
    dates = [dt.date.fromordinal(first + n) for n in range(WINDOW_DAYS)]
    count = sum(minutes.get(date, 0) >= ENOUGH_MINUTES for date in dates)
    earliest, latest = min(minutes), max(minutes)
    open_days = sum(date in unknown or not earliest <= date <= latest for date in dates)
    is_open = count < ENOUGH_DAYS <= count + open_days
    return Adherence(dates[0], dates[-1], count, None if is_open else count >= ENOUGH_DAYS)
