"""Columns with empty cells: slower signals, or else samples of "no value"."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial

from edfconv.base import limits
from edfconv.base.arrays import Array, np
from edfconv.model import DamagedError, Segment, Signal, Timeline
from edfconv.model.signal import is_orderly
from edfconv.readers.tables import spacing
from edfconv.readers.tables.spacing import Fit, Times

_SIMPLE_RATIO = 100
_FEWEST_SAMPLES = 4  # in a segment, on average
_MILLISECOND = 0.00101


def own_fit(
    cells: Callable[[], Iterator[Array]],
    times: Times,
    table: Fit | None,
    known: Signal | None,
    resolution: float,
) -> Fit | None:
    """The column's own timeline, if one keeps each value at its row's time."""
    if table and known is None and (strided := _strided(cells, table.timeline)):
        return Fit(strided, table.shift)
    own = partial(_filled_times, cells, times)
    fit = spacing.fit_even(own, known.timeline if known else None, resolution)
    if fit is None or len(fit.timeline.segments) > max(1, fit.timeline.samples // _FEWEST_SAMPLES):
        return None
    if known is not None and known.bits is not None and known.missing is None:
        return fit
    if table and fit.timeline.period <= 1.01 * table.timeline.period:
        return None
    # Rows that are the union of two rates have no timeline, or only by being shifted.
    is_union = table is None or table.shift > max(fit.shift, float(table.timeline.period) / 50)
    is_exact = fit.shift <= max(_MILLISECOND, resolution) and fit.timeline.samples > 2
    return fit if known is not None or (is_union and is_exact) else None


def fit_by_times(cells: Callable[[], Iterator[Array]], times: Times, name: str) -> Fit:
    """For a column that has a time column of its own."""
    own, last = partial(_filled_times, cells, times), -np.inf
    for chunk in own():
        if not (np.diff(chunk, prepend=last) > 0).all() or not abs(chunk).max() < 1e12:
            raise DamagedError(f"the times in the column before {name!r} do not rise in each row")
        last = chunk[-1]
    return spacing.fit_even(own) or Fit(spacing.uneven(own), 0.0)


def is_at_the_top(cells: Callable[[], Iterator[Array]], filled: int, rows: int) -> bool:
    """Whether the values stand in the first rows alone, in no more than about half of them."""
    if not 1 < filled <= rows // 2 + 1 < rows:
        return False
    for chunk in cells():
        if np.isnan(chunk[:filled]).any():
            return False
        if (filled := filled - len(chunk)) <= 0:
            break
    return True


def spread_out(filled: int, table: Fit) -> Fit | None:
    """So many values over all of the table's time, if that is every Nth row."""
    timeline, stride = table.timeline, round(table.timeline.samples / filled)
    if (
        not timeline.rate
        or len(timeline.segments) > 1
        or abs(timeline.samples / stride - filled) > 1
    ):
        return None
    segment = Segment(timeline.segments[0].onset, filled)
    return Fit(Timeline(timeline.rate / stride, (segment,)), table.shift)


def _strided(cells: Callable[[], Iterator[Array]], table: Timeline) -> Timeline | None:
    """A value in every so many rows."""
    runs: list[tuple[int, int]] = []  # the first row, and the number of values
    done, last, stride, count = 0, None, 0, 0
    pending = np.empty(0, int)
    for chunk in cells():
        pending = np.concatenate([pending, done + np.flatnonzero(~np.isnan(chunk))])
        done += len(chunk)
        if not stride and len(pending) < 2:
            continue
        stride = stride or int(np.quantile(np.diff(pending), 0.5, method="lower"))
        steps = np.diff(pending, prepend=-2 * stride if last is None else last)
        if stride == 1 or len(runs) > limits.SEGMENTS:
            return None
        before = np.searchsorted(table.bounds, pending - steps, "right")
        is_new = (steps != stride) | (before != np.searchsorted(table.bounds, pending, "right"))
        runs += [(int(pending[n]), count + int(n)) for n in np.flatnonzero(is_new)]
        count, last, pending = (
            count + len(pending),
            pending[-1] if len(pending) else last,
            pending[:0],
        )
    period = stride * table.period
    is_simple = stride <= _SIMPLE_RATIO or (period * 10).denominator == 1
    if not runs or not is_simple or len(runs) > max(1, count // _FEWEST_SAMPLES):
        return None
    if count < _FEWEST_SAMPLES and (count + 1) * stride <= done:
        return None  # two or three values are always evenly spaced, or nearly
    ends = [first for _, first in runs[1:]] + [count]
    segments = (
        Segment(table.time_of(row), end - first)
        for (row, first), end in zip(runs, ends, strict=True)
    )
    timeline = Timeline.of(1 / Fraction(period), segments)
    return timeline if is_orderly(timeline) else None


def _filled_times(cells: Callable[[], Iterator[Array]], times: Times) -> Iterator[Array]:
    pending = np.empty(0)
    for own, values in zip(times(), cells(), strict=True):
        pending = np.concatenate([pending, own[~np.isnan(values)]])
        if len(pending) >= len(own):
            yield pending
            pending = np.empty(0)
    if len(pending):
        yield pending
