"""What a plot draws of each signal: its samples, or their envelope where they are too many."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from edfconv.base.arrays import Array, np
from edfconv.model import Signal, Timeline
from edfconv.model.signal.blocks import read_window, windows

COLUMNS = 2000
_MOST_POINTS = 8 * COLUMNS


class Trace(NamedTuple):
    """NaN interrupts the line. For plain samples, `low` is `high`."""

    times: Array
    low: Array
    high: Array

    def scaled(self, factor: float) -> Trace:
        low = self.low * factor
        return Trace(self.times, low, low if self.high is self.low else self.high * factor)


def traces(signals: Sequence[Signal], first: float, last: float) -> list[Trace]:
    dense = [signal for signal in signals if signal.samples > _MOST_POINTS]
    envelopes = dict(zip(dense, _envelopes(dense, first, last), strict=True))
    return [envelopes[signal] if signal in envelopes else _line(signal) for signal in signals]


def _line(signal: Signal) -> Trace:
    breaks = list(signal.timeline.bounds[1:-1]) if signal.rate else []
    times = np.insert(signal.times(), breaks, np.nan)
    values = np.insert(signal.physical(), breaks, np.nan)
    return Trace(times, values, values)


def _envelopes(signals: Sequence[Signal], first: float, last: float) -> list[Trace]:
    """The lowest and highest value in each column of the picture, so that no spike is lost."""
    width = (last - first) / COLUMNS or 1.0
    low, high = np.full((2, len(signals), COLUMNS), np.nan)

    @cache
    def columns_of(timeline: Timeline, start: int, stop: int) -> tuple[Array, Array]:
        columns = ((timeline.times(start, stop) - first) / width).astype(int).clip(0, COLUMNS - 1)
        starts = np.flatnonzero(np.diff(columns, prepend=-1))
        return columns[starts], starts

    for window in windows(signals):
        columns_of.cache_clear()
        for number, stored in enumerate(read_window(signals, window)):
            if len(stored):
                columns, starts = columns_of(signals[number].timeline, *window[number])
                values = signals[number].to_physical(stored)
                for edge, extreme in ((low[number], np.fmin), (high[number], np.fmax)):
                    edge[columns] = extreme(edge[columns], extreme.reduceat(values, starts))
    centres = first + (np.arange(COLUMNS) + 0.5) * width
    return [Trace(centres, lows, highs) for lows, highs in zip(low, high, strict=True)]
