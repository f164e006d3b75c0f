"""The clock times of a scoring file, put on one axis."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from edfconv.model import DamagedError
from edfconv.model.clock import DAY
from edfconv.options.reading import DateOrder
from edfconv.readers.text.times import (
    clock_of,
    has_am_or_pm,
    is_clock_text,
    seconds_of,
    time_of_day,
    with_colons,
)

_DISORDER = 3600  # seconds by which a row may come after a later one, in a list that is in order
_SHORTEST_DAYTIME, _LONGEST_NIGHT = 8 * 3600, 10 * 3600
_MOST_OF_A_YEAR = 300 * DAY


class Moments(NamedTuple):
    seconds: list[Fraction]  # since 1970, or without dates since the first row's midnight
    has_dates: bool
    assumed_order: DateOrder | None = None
    utc_offset: int | None = None

    @property
    def span(self) -> Fraction:
        return max(self.seconds) - min(self.seconds)


def is_moment(text: str) -> bool:
    return is_clock_text(with_colons(text))


def elapsed(start: str, end: str, order: DateOrder | None) -> Fraction:
    """Without two dates, or with one that was not advanced at midnight, it is less than a day."""
    try:
        (first, last), has_dates, *_ = moments([start, end], order)
    except DamagedError:
        first, last, has_dates = time_of_day(start), time_of_day(end), False
    return last - first if has_dates and last >= first else (last - first) % DAY


def moments(texts: Sequence[str], order: DateOrder | None) -> Moments:
    spelled = list(map(with_colons, texts))
    if order:
        return _in_order(spelled, order)
    try:
        return _year_last_or_first(spelled)
    except DamagedError:
        if closest := _closest_together(spelled):
            return closest
        raise


def _closest_together(texts: list[str]) -> Moments | None:
    """Of the two ways to read 01/02, that which keeps the times close together is right."""
    # Twelve-hour clocks go with the month first.
    is_american = any(map(has_am_or_pm, texts))
    orders: tuple[DateOrder, ...] = ("mdy", "dmy") if is_american else ("dmy", "mdy")
    readings = {}
    for order in orders:
        with suppress(DamagedError):
            readings[order] = _in_order(texts, order)
    if not readings:
        return None
    shortest = min(reading.span for reading in readings.values())
    best, *as_good = (order for order in readings if readings[order].span == shortest)
    return readings[best]._replace(assumed_order=best if as_good else None)


def _year_last_or_first(texts: list[str]) -> Moments:
    """If 24/03/02 is followed by 24/03/03, a day has passed, not a year."""
    found = _in_order(texts, None)
    if found.span > _MOST_OF_A_YEAR:
        with suppress(DamagedError):
            other = _in_order(texts, "ymd")
            return other if other.span < _MOST_OF_A_YEAR else found
    return found


def _in_order(texts: list[str], order: DateOrder | None) -> Moments:
    seconds, has_dates = seconds_of(texts, order)
    zone = clock_of(texts[0], order).utc_offset if has_dates else None
    return Moments(seconds if has_dates else _past_midnight(seconds), has_dates, None, zone)


def _past_midnight(times: list[Fraction]) -> list[Fraction]:
    """Either the rows are in order and may span days, or they lie within one day in any order.

    The second reading is taken if they leave a long part of the day free, as a night does.
    """
    in_order = times[:1]
    for time in times[1:]:
        in_order.append(in_order[-1] + (time - in_order[-1] + _DISORDER) % DAY - _DISORDER)
    has_long_pause = any(
        later - earlier > DAY - _LONGEST_NIGHT for earlier, later in pairwise(in_order)
    )
    if max(in_order) - min(in_order) < DAY and not has_long_pause:
        return in_order
    clock = sorted(time % DAY for time in times)
    free, begin = max((b - a, b % DAY) for a, b in pairwise([*clock, clock[0] + DAY]))
    return (
        in_order if free < _SHORTEST_DAYTIME else [begin + (time - begin) % DAY for time in times]
    )
