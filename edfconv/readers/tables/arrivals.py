"""Samples of a known rate, whose times may be those of their arrival.

A sample arrives late by some amount, and in a burst the first is later than the last. Only where
even the earliest stay later than they were before have samples been lost.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import islice, pairwise

from edfconv.base import limits
from edfconv.base.arrays import Array, np
from edfconv.base.exact import exact
from edfconv.model import Segment, Timeline
from edfconv.readers.tables.counters import Losses, check_gaps
from edfconv.readers.tables.series import CHUNK, Series

_LASTING = 5  # seconds
_FEWEST_ROWS, _MOST_ROWS = 16, 1 << 17  # that show whether a step lasts


def timeline_at(
    times: Series, rate: Fraction, losses: Losses, resolution: float, breaks: Sequence[int]
) -> Timeline:
    """At each of `breaks` a new segment starts."""
    lost, cycle = losses
    # A counter shows every loss but that of whole cycles.
    shortest_gap = max(1.01 * resolution, float(max(1, cycle) / rate) / 2)
    steps = _lasting_steps(times, float(1 / rate), lost, shortest_gap)
    by_time = {*islice(steps, limits.SEGMENTS + 1), *breaks}
    check_gaps(len(by_time))
    segments: list[Segment] = []
    for first, last in pairwise(sorted({0, *by_time, *lost, times.rows})):
        onset = exact(round(times.at(first), 9))
        if segments:
            due = segments[-1].onset + (segments[-1].samples + lost.get(first, 0)) / rate
            if cycle and first not in breaks:
                onset = due + round((onset - due) * rate / cycle) * cycle / rate
            onset = max(onset, due) if first in by_time else due
        segments.append(Segment(onset, last - first))
    return Timeline.of(rate, segments)


def _lasting_steps(
    times: Series, period: float, lost: dict[int, int], shortest: float
) -> Iterator[int]:
    """The rows from which even the earliest arrivals are later than before, by more than jitter."""
    steps = np.diff(times.head())
    longest_step = 1.5 * max(period, float(np.median(steps)) if len(steps) else 0)
    burst = len(steps) // max(1, int((steps > period / 2).sum()))
    span = int(min(max(_LASTING / period, _FEWEST_ROWS, 3 * burst), _MOST_ROWS))
    jumps, missed = np.array(list(lost), int), np.cumsum([0, *lost.values()])
    latest = 0
    for start in range(0, times.rows, CHUNK):
        low, high = max(0, start - span), min(times.rows, start + CHUNK + span)
        arrivals, rows = times.read(low, high), np.arange(low, high)
        late = arrivals - (rows + missed[np.searchsorted(jumps, rows, "right")]) * period
        # A rough test of all rows at once leaves only a few for the exact one.
        ahead = _least_ahead(late, span)
        rise = ahead[1:] - _least_ahead(late[::-1], span)[::-1][:-1]
        scatter = -_least_ahead(ahead - late, span)[1:]
        may_last = (np.diff(arrivals) > longest_step) & (rise > np.maximum(scatter, shortest))
        for at in (np.flatnonzero(may_last) + 1).tolist():
            if start <= low + at < start + CHUNK:
                before, after = late[max(at - span, latest - low, 0) : at], late[at : at + span]
                jitter = max(_fall(before), _fall(after))
                if after.min() - before.min() > max(shortest, 1.5 * jitter):
                    yield (latest := low + at)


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
