"""A column as its distinct values and an index into them for each cell.

A general Parquet writer hashes every value to find them. Stored integers need no hashing: they
are all but the indices already.
"""

from __future__ import annotations

from typing import NamedTuple

from edfconv.layouts import arrow
from edfconv.model.arrays import Array, np
from edfconv.writers.tables.parquet.packing import narrowest_type

_WIDEST_TABLE = 1 << 21
_GLANCE = 4  # every so many samples show whether nearly all codes of their range occur
_PROBE = 1 << 15


class Values(NamedTuple):
    """The cells that are not empty: `entries[indices]`, or without indices the entries."""

    entries: Array
    indices: Array | None = None


def index_width(entries: int) -> int:
    return max(1, (entries - 1).bit_length())


def indexed(cells: Array, entry_bytes: int) -> Values:
    """With a dictionary, if that takes less room when each value has so many bytes."""
    values = (_by_table(cells) or _by_hashing(cells)) if len(cells) else None
    if values is None:
        return Values(cells)
    saved = (len(cells) - len(values.entries)) * entry_bytes * 8
    return values if saved > len(cells) * index_width(len(values.entries)) else Values(cells)


def _by_table(cells: Array) -> Values | None:
    if cells.dtype.kind == "f":
        return None
    low, high = int(cells.min()), int(cells.max())
    if high - low >= min(_WIDEST_TABLE, max(1 << 16, 64 * len(cells))):
        return None
    # The difference may overflow the signed type, and is right again as an unsigned one.
    places = (cells - cells.dtype.type(low)).view(f"u{cells.itemsize}")
    is_used = np.zeros(high - low + 1, bool)
    is_used[places[::_GLANCE].astype(np.intp)] = True
    if _is_dense(is_used, len(cells)):
        return Values(np.arange(low, high + 1).astype(cells.dtype), places)
    places = places.astype(np.intp)
    is_used[places] = True
    used = np.flatnonzero(is_used)
    numbers = np.empty(len(is_used), narrowest_type(index_width(len(used))))
    numbers[used] = np.arange(len(used))
    return Values((used + low).astype(cells.dtype), numbers.take(places, mode="wrap"))


def _is_dense(is_used: Array, cells: int) -> bool:
    """Whether listing the unused codes too would widen no index, and add under a tenth."""
    width, used = index_width(len(is_used)), int(np.count_nonzero(is_used))
    return index_width(used) == width and 64 * (len(is_used) - used) < cells * width / 10


def _by_hashing(cells: Array) -> Values | None:
    # By their bits, so that -0.0 stays what it is.
    bits = cells.view(f"i{cells.itemsize}")
    if len(bits) > _PROBE and len(arrow.from_numpy(bits[-_PROBE:]).unique()) == _PROBE:
        return None  # computed values never repeat
    encoded = arrow.from_numpy(bits).dictionary_encode()
    entries = arrow.to_numpy(encoded.dictionary, cells.dtype.name, 0)
    return Values(entries, arrow.to_numpy(encoded.indices, "int32", 0))
