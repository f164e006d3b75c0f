"""The input of an operation: part of one segment, and where it has real values."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple, TypeAlias

from edfconv.base.arrays import Array, np
from edfconv.files.spool import Spool
from edfconv.model import Signal, Span
from edfconv.model.signal import is_costly

PART_SAMPLES = 1 << 17


class _HoleError(Exception):
    pass


@dataclass(frozen=True)
class Unread:
    """Values that are too many to hold. A slice of them is read when it becomes an array."""

    read: Callable[[int, int], Array]
    samples: range
    must_be_real: bool = False

    def __len__(self) -> int:
        return len(self.samples)

    def __getitem__(self, part: slice) -> Unread:
        return replace(self, samples=self.samples[part])

    def __array__(self, dtype: object = None, copy: object = None) -> Array:
        values = self.read(self.samples.start, self.samples.stop)
        if self.must_be_real and not np.isfinite(values).all():
            raise _HoleError
        return values


Values: TypeAlias = "Array | Unread"


class Excerpt(NamedTuple):
    """Physical values of one segment, from its sample `start` on."""

    values: Values
    start: int
    runs: list[list[int]]  # where each unbroken stretch of real values begins and ends in `values`

    @property
    def is_unbroken(self) -> bool:
        return self.runs == [[0, len(self.values)]]


def runs_in(values: Array, start: int, filler: Sequence[range]) -> list[list[int]]:
    """The values begin at the signal's sample `start`, as the filler is counted."""
    is_real = np.isfinite(values)
    for samples in _within(filler, range(start, start + len(values))):
        is_real[max(samples.start - start, 0) : samples.stop - start] = False
    if is_real.all():
        return [[0, len(values)]]
    edges = np.flatnonzero(np.diff(is_real, prepend=False, append=False))
    runs: list[list[int]] = edges.reshape(-1, 2).tolist()
    return runs


@contextmanager
def unread(signal: Signal, samples: range) -> Iterator[Unread]:
    """A filter goes to and fro in its input, so one that is costly waits in a temporary file."""
    if not is_costly(signal):
        yield Unread(signal.physical, samples)
        return
    with closing(Spool()) as spool:

        def read(start: int, stop: int) -> Array:
            return spool.read([Span(0, start - samples.start, stop - samples.start)])[0]

        for part in parts_between(samples.start, samples.stop):
            spool.append(0, signal.physical(part.start, part.stop))
        yield Unread(read, samples)


def in_parts(
    apply: Callable[[Excerpt], Array], values: Unread, start: int, filler: Sequence[range]
) -> Array:
    """Looking for holes first would read all values twice, and most signals have none."""
    if not _within(filler, values.samples):
        with suppress(_HoleError):
            return apply(Excerpt(replace(values, must_be_real=True), start, [[0, len(values)]]))
    runs: list[list[int]] = []
    for place in parts_between(0, len(values)):
        part = values[place.start : place.stop]
        for low, high in runs_in(np.asarray(part), part.samples.start, filler):
            if runs and runs[-1][1] == place.start + low:
                runs[-1][1] = place.start + high
            else:
                runs.append([place.start + low, place.start + high])
    return apply(Excerpt(values, start, runs))


def _within(filler: Sequence[range], samples: range) -> Sequence[range]:
    first = bisect_right(filler, samples.start, key=lambda stretch: stretch.stop)
    return filler[first : bisect_right(filler, samples.stop, key=lambda stretch: stretch.start)]


def parts_between(*edges: int) -> list[range]:
    return [
        range(at, min(at + PART_SAMPLES, stop))
        for start, stop in pairwise(edges)
        for at in range(start, stop, PART_SAMPLES)
    ]


def part_of(values: Array, start: int, count: int) -> Array:
    """A view would keep the margins alive."""
    part = values[start : start + count]
    return part if 8 * count > 7 * len(values) else part.copy()
