"""Samples of a known rate, whose times may be those of their arrival.

A sample arrives late by some amount, and in a burst the first is later than the last. Only where
even the earliest stay later than they were before have samples been lost.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import TypeAlias

from edfconv.base import limits
from edfconv.base.arrays import Array, np
from edfconv.base.exact import exact
from edfconv.model import DamagedError, Segment, Timeline

# The cells of a column from one row up to another.
Rows: TypeAlias = Callable[[int, int], Array]

_CHUNK = 1 << 18
_LASTING = 5  # seconds
_FEWEST_ROWS, _MOST_ROWS = 16, 1 << 17  # that show whether a step lasts
_CLOSE = 0.02  # the share by which a device's clock can be off, with room for a short table


def counter_jumps(counter: Rows, count: int) -> tuple[dict[int, int], int] | None:
    """The samples lost before each row where any are, and after how many the counter wraps.

    None if the column does not count the samples.
    """
    head = counter(0, min(count, _CHUNK))
    steps = np.diff(head)
    step = float(np.median(steps)) if len(steps) else 0
    if step not in (1, 2) or np.mean(steps == step) < 0.8 or (head != np.rint(head)).any():
        return None
    cycle = int(np.ptp(head) + step) if (steps < 0).any() else 0
    lost: dict[int, int] = {}
    for start in range(0, count - 1, _CHUNK):
        steps = np.diff(counter(start, min(count, start + _CHUNK + 1)))
        missed = np.nan_to_num(np.where(steps < 0, steps + cycle, steps) // step - 1, posinf=0)
        # One garbled cell makes two jumps, after which the count is where it would have been.
        is_back = (steps[:-1] + steps[1:] - 2 * step) % (cycle or np.inf) == 0
        garbled = np.flatnonzero(is_back & (steps[:-1] % (cycle or np.inf) != step))
        missed[garbled] = missed[garbled + 1] = 0
        rows = np.flatnonzero((missed > 0) & (missed < 1e12))
        lost.update(
            zip((start + 1 + rows).tolist(), missed[rows].astype(int).tolist(), strict=True)
        )
        _limit(len(lost))
    return lost, int(cycle // step)


def timeline_at(
    times: Rows,
    count: int,
    rate: Fraction,
    lost: Mapping[int, int],
    shortest_gap: float = 0,
    breaks: Sequence[int] = (),
    cycle: int = 0,
) -> Timeline:
    """`lost` is what a counter of that `cycle` shows. At each of `breaks` a new segment starts."""
    by_time = {*_lasting_steps(times, count, float(1 / rate), lost, shortest_gap), *breaks}
    bounds = sorted({0, *by_time, *lost, count})
    segments: list[Segment] = []
    for first, last in pairwise(bounds):
        onset = exact(round(float(times(first, first + 1)[0]), 9))
        if segments:
            due = segments[-1].onset + (segments[-1].samples + lost.get(first, 0)) / rate
            if cycle and first not in breaks:  # the counter misses only whole cycles
                onset = due + round((onset - due) * rate / cycle) * cycle / rate
            onset = max(onset, due) if first in by_time else due
        segments.append(Segment(onset, last - first))
    return Timeline.of(rate, segments)


def measured_rate(times: Rows, count: int) -> float | None:
    """Over many rows at a time, so that neither bursts nor a few gaps count."""
    head = times(0, min(count, _CHUNK))
    lag = max(1, min(len(head) // 2, 2000))
    seconds = float(np.median(head[lag:] - head[:-lag])) if len(head) > 1 else 0
    return lag / seconds if seconds > 0 else None


def is_close(rate: float | Fraction, measured: float | None) -> bool:
    return measured is not None and abs(measured / float(rate) - 1) < _CLOSE


def _lasting_steps(
    times: Rows, count: int, period: float, lost: Mapping[int, int], shortest_gap: float
) -> Iterator[int]:
    steps = np.diff(times(0, min(count, _CHUNK)))
    longest_step = 1.5 * max(period, float(np.median(steps)) if len(steps) else 0)
    burst = len(steps) // max(1, int((steps > period / 2).sum()))
    span = int(min(max(_LASTING / period, _FEWEST_ROWS, 3 * burst), _MOST_ROWS))
    jumps, missed = (
        np.array(sorted(lost), int),
        np.cumsum([0, *(lost[row] for row in sorted(lost))]),
    )
    latest, found = 0, 0
    for start in range(0, count, _CHUNK):
        low, high = max(0, start - span), min(count, start + _CHUNK + span)
        own, rows = times(low, high), np.arange(low, high)
        late = own - (rows + missed[np.searchsorted(jumps, rows, "right")]) * period
        ahead = _least_ahead(late, span)
        rise = ahead[1:] - _least_ahead(late[::-1], span)[::-1][:-1]
        scatter = -_least_ahead(ahead - late, span)[1:]
        least = max(period / 2, shortest_gap)
        for at in (
            np.flatnonzero((np.diff(own) > longest_step) & (rise > np.maximum(scatter, least))) + 1
        ).tolist():
            if start <= low + at < start + _CHUNK:
                before, after = late[max(at - span, latest - low, 0) : at], late[at : at + span]
                if after.min() - before.min() > max(least, 1.5 * _fall(before), 1.5 * _fall(after)):
                    latest, found = low + at, _limit(found + 1)
                    yield latest


def _least_ahead(values: Array, span: int) -> Array:
    """For each value, the least of so many from it on."""
    padded = np.full((len(values) // span + 2, span), np.inf)
    padded.reshape(-1)[: len(values)] = values
    to_end = np.minimum.accumulate(padded[:, ::-1], axis=1)[:, ::-1].reshape(-1)
    from_start = np.minimum.accumulate(padded, axis=1).reshape(-1)
    least: Array = np.minimum(to_end[: len(values)], from_start[span - 1 :][: len(values)])
    return least


def _fall(late: Array) -> float:
    """A gap only ever makes samples later, so how far they fall back measures the jitter alone."""
    return float((np.maximum.accumulate(late) - late).max())


def _limit(gaps: int) -> int:
    if gaps > limits.SEGMENTS:
        count = limits.past(gaps, limits.SEGMENTS, "gaps")
        raise DamagedError(f"the times have {count}. --time-column none ignores them")
    return gaps
