"""The arithmetic of the moving average: the `wanted` part of its result for real values."""

from __future__ import annotations

from functools import cache

from edfconv.base.arrays import Array, np
from edfconv.transforms.filtering.excerpts import PART_SAMPLES, Values, part_of, parts_between

_LONGEST_DIRECT_SUM = 50


def means(samples: int, values: Values, wanted: range) -> Array:
    """Never by a running sum, which would carry an overload like 9.9e37 far beyond the window."""
    if samples > PART_SAMPLES:
        return _means_around_a_middle(samples, values, wanted)
    if samples > _LONGEST_DIRECT_SUM:
        result = _means_by_rows(samples, np.asarray(values))
    else:
        from scipy import ndimage

        result = ndimage.correlate1d(values, np.full(samples, 1 / samples), mode="nearest")
    return part_of(result, wanted.start, len(wanted))


def _means_by_rows(samples: int, values: Array) -> Array:
    """In rows of that length, each window is the end of one row and the start of the next."""
    before, size = samples // 2, (len(values) // samples + 2) * samples
    rows = np.pad(values / samples, (before, size - before - len(values)), "edge")
    rows = rows.reshape(-1, samples)
    result: Array = rows[:-1, ::-1].cumsum(axis=1)[:, ::-1]
    result[:, 1:] += rows[1:, :-1].cumsum(axis=1)
    return result.reshape(-1)


def _means_around_a_middle(samples: int, values: Values, wanted: range) -> Array:
    """The windows of one part differ only in their ends."""

    def shares(start: int, count: int) -> Array:
        """Beyond an edge, its value repeats."""
        places = np.arange(start, start + count).clip(0, len(values) - 1)
        picked: Array = np.asarray(values[places[0] : places[-1] + 1])[places - places[0]]
        return picked / samples

    total = cache(lambda start, count: shares(start, count).sum())
    result = np.empty(len(wanted))
    for place in parts_between(0, len(wanted)):
        part, low = result[place.start : place.stop], wanted[place.start] - samples // 2
        part[::-1] = shares(low, len(part))[::-1].cumsum()
        middle = parts_between(low + len(part), low + samples)
        part += sum(total(stretch.start, len(stretch)) for stretch in middle)
        part[1:] += shares(low + samples, len(part)).cumsum()[:-1]
    return result
