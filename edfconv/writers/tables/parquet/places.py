"""The rows that a signal has in a row group."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate, pairwise

from edfconv.base.arrays import Array, np
from edfconv.formats.table import Rows


def joined_places(windows: Sequence[Rows], number: int) -> Array | range:
    """The rows of one signal in windows that follow each other: a range, if evenly spaced."""
    parts: list[Array | range] = []
    done = 0
    for rows in windows:
        place = rows.places[number]
        all_rows = range(done, done + len(rows.times))
        if place is None:
            parts.append(all_rows)
        elif isinstance(place, slice):
            parts.append(all_rows[place])
        else:
            parts.append(place + done)
        done = all_rows.stop
    return _one_range(parts) or np.concatenate(list(map(as_array, parts)))


def as_array(rows: Array | range) -> Array:
    return np.arange(rows.start, rows.stop, rows.step) if isinstance(rows, range) else rows


def _one_range(parts: list[Array | range]) -> range | None:
    filled = [part for part in parts if len(part)]
    if not filled or not all(isinstance(part, range) for part in filled):
        return None
    bounds = list(accumulate(map(len, filled), initial=0))
    first, last = filled[0][0], filled[-1][-1]
    whole = range(first, last + 1, (last - first) // max(1, bounds[-1] - 1) or 1)
    return whole if filled == [whole[start:stop] for start, stop in pairwise(bounds)] else None
