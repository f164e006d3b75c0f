"""When each sample of a signal was taken."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

from edfconv.base.arrays import Array, np
from edfconv.base.errors import UsageError
from edfconv.base.exact import FLOAT_EXACT, Number, exact, readable, whole


class Segment(NamedTuple):
    """A run of evenly spaced samples. `onset` is in seconds from the recording's start."""

    onset: Fraction
    samples: int


@dataclass(frozen=True)
class Timeline:
    """A rate and segments in time order. Without a rate, each sample is a segment."""

    rate: Fraction | None
    segments: tuple[Segment, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "rate", None if self.rate is None else exact(self.rate))
        object.__setattr__(self, "segments", tuple(map(_exact_segment, self.segments)))

    @classmethod
    def of(cls, rate: Fraction | None, segments: Iterable[Segment]) -> Timeline:
        """A timeline in which empty segments are dropped and touching ones are joined."""
        joined: list[Segment] = []
        rate = None if rate is None else exact(rate)
        for segment in map(_exact_segment, segments):
            if not segment.samples:
                continue
            if rate and joined and joined[-1].onset + joined[-1].samples / rate == segment.onset:
                joined[-1] = Segment(joined[-1].onset, joined[-1].samples + segment.samples)
            else:
                joined.append(segment)
        return cls(rate, tuple(joined))

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        # Writers group signals by timeline, and there can be a great many segments.
        return hash((self.rate or 0, len(self.segments), self.segments[:1], self.segments[-1:]))

    @cached_property
    def period(self) -> Fraction:
        return 1 / self.rate if self.rate else Fraction(0)

    @cached_property
    def bounds(self) -> tuple[int, ...]:
        """The index of each segment's first sample, then the number of samples."""
        return (0, *accumulate(segment.samples for segment in self.segments))

    @cached_property
    def samples(self) -> int:
        return self.bounds[-1]

    def end_of(self, segment: Segment) -> Fraction:
        """When the segment's next sample would have been due."""
        return segment.onset + segment.samples * self.period

    def time_of(self, index: int) -> Fraction:
        number = bisect_right(self.bounds, index) - 1
        return self.segments[number].onset + (index - self.bounds[number]) * self.period

    def index_at(self, time: Fraction) -> int:
        """The index of the first sample at or after `time`."""
        number = bisect_left(self.segments, time, key=lambda segment: segment.onset) - 1
        if number < 0:
            return 0
        onset, samples = self.segments[number]
        if not self.rate:
            return self.bounds[number] + samples
        # ceil((time - onset) * rate), in whole numbers: a Fraction is slow to make.
        (t, per_t), (o, per_o) = exact(time).as_integer_ratio(), onset.as_integer_ratio()
        count, seconds = self.rate.as_integer_ratio()
        passed = -((o * per_t - t * per_o) * count // (per_t * per_o * seconds))
        return self.bounds[number] + min(passed, samples)

    def indices(self, start: Fraction | None, end: Fraction | None) -> tuple[int, int]:
        """The range of the samples from `start` up to, not including, `end`."""
        first = 0 if start is None else self.index_at(start)
        return first, self.samples if end is None else self.index_at(end)

    def overlaps(self, start: int, stop: int) -> Iterator[tuple[int, int, int]]:
        """For each segment in a range of samples: its number, and the range's part of it."""
        return overlaps(self.bounds, start, stop)

    def is_run(self, start: int, stop: int) -> bool:
        """Whether these samples lie in one segment."""
        return bisect_right(self.bounds, start) == bisect_right(self.bounds, stop - 1)

    def cut(self, start: int, stop: int) -> Timeline:
        segments = (
            Segment(self.segments[number].onset + first * self.period, last - first)
            for number, first, last in self.overlaps(start, stop)
        )
        return Timeline(self.rate, tuple(segments))

    def shifted(self, seconds: Fraction) -> Timeline:
        seconds = exact(seconds)
        return Timeline(self.rate, tuple(Segment(t + seconds, n) for t, n in self.segments))

    def times(self, start: int, stop: int) -> Array:
        """Each time as the float nearest to it, so that equal instants are equal floats."""
        parts = [_ticks(onset, self.period, n) for onset, n in self.cut(start, stop).segments]
        return parts[0] if len(parts) == 1 else np.concatenate([np.empty(0), *parts])


def overlaps(bounds: Sequence[int], start: int, stop: int) -> Iterator[tuple[int, int, int]]:
    """Split a range at `bounds`: each part's number, and the range within that part."""
    if start >= stop:
        return
    for number in range(bisect_right(bounds, start) - 1, len(bounds) - 1):
        low, high = bounds[number], bounds[number + 1]
        if low >= stop:
            return
        if high > low:
            yield number, max(start, low) - low, min(stop, high) - low


def _exact_segment(segment: Segment) -> Segment:
    onset, samples = exact(segment[0]), whole(segment[1])
    is_same = type(segment) is Segment and onset is segment.onset and samples is segment.samples
    return segment if is_same else Segment(onset, samples)


def _ticks(onset: Fraction, period: Fraction, count: int) -> Array:
    divisor = math.lcm(onset.denominator, period.denominator)
    first = onset.numerator * (divisor // onset.denominator)
    step = period.numerator * (divisor // period.denominator)
    if max(abs(first) + step * count, divisor) >= FLOAT_EXACT:
        return np.fromiter(((first + i * step) / divisor for i in range(count)), float, count)
    ticks = np.arange(count, dtype=np.float64)
    ticks *= step
    ticks += first
    ticks /= divisor
    return ticks


def exact_range(
    start: Number | None, end: Number | None, may_be_empty: bool = False
) -> tuple[Fraction | None, Fraction | None]:
    try:
        low, high = (None if time is None else exact(time) for time in (start, end))
    except ValueError:
        raise UsageError(f"the range has to be in seconds, not {start!r} to {end!r}") from None
    if low is not None and high is not None and (low > high or (low == high and not may_be_empty)):
        raise UsageError(f"the start ({readable(low)} s) is not before the end")
    return low, high
