"""A column as its distinct values and an index into them for each cell.

A general Parquet writer hashes every value to find them. Stored integers need no hashing: they
are all but the indices already.
"""

from __future__ import annotations

from typing import NamedTuple

from edfconv.base import arrow
from edfconv.base.arrays import Array, np
from edfconv.writers.tables.parquet.packing import narrowest_type

_WIDEST_TABLE = 1 << 21
_GLANCE = 8  # so many samples for each code of their range show whether nearly all occur
_SHORTEST_PROBE, _LONGEST_PROBE = 1 << 9, 1 << 15


class Values(NamedTuple):
    """The cells that are not empty: `entries[indices]`, or without indices the entries."""

    entries: Array
    indices: Array | None = None


def index_width(entries: int) -> int:
    return max(1, (entries - 1).bit_length())


def indexed(cells: Array, entry_bytes: int) -> Values:
    """With a dictionary, if that takes less room when each value has so many bytes."""
    if not len(cells):
        return Values(cells)
    if cells.dtype.kind == "i":
        codes = range(int(cells.min()), int(cells.max()) + 1)
        if len(codes) <= min(_WIDEST_TABLE, max(1 << 16, 64 * len(cells))):
            # The difference may overflow the signed type, and is right again as an unsigned one.
            places = (cells - cells.dtype.type(codes.start)).view(f"u{cells.itemsize}")
            return indexed_by_place(places, codes, cells.dtype.name, entry_bytes)
    values = _by_hashing(cells)
    if values and _pays(len(values.entries), len(cells), entry_bytes):
        return values
    return Values(cells)


def indexed_by_place(places: Array, codes: range, dtype: str, entry_bytes: int) -> Values:
    """The same, for the cells `codes[places]` of that type."""
    is_used = np.zeros(len(codes), bool)
    step = len(places) // (_GLANCE * len(codes))
    if step > 1:
        is_used[places[::step].astype(np.intp)] = True
        if _is_dense(is_used, len(places)):
            return Values(np.arange(codes.start, codes.stop).astype(dtype), places)
    wide = places.astype(np.intp)
    is_used[wide] = True
    if _is_dense(is_used, len(places)) and _pays(len(codes), len(places), entry_bytes):
        return Values(np.arange(codes.start, codes.stop).astype(dtype), places)
    used = np.flatnonzero(is_used)
    if not _pays(len(used), len(places), entry_bytes):
        return Values((wide + codes.start).astype(dtype))
    numbers = np.empty(len(codes), narrowest_type(index_width(len(used))))
    numbers[used] = np.arange(len(used))
    return Values((used + codes.start).astype(dtype), numbers.take(wide, mode="wrap"))


def _pays(entries: int, cells: int, entry_bytes: int) -> bool:
    return (cells - entries) * entry_bytes * 8 > cells * index_width(entries)


def _is_dense(is_used: Array, cells: int) -> bool:
    """Whether listing the unused codes too would widen no index, and add under a tenth."""
    width, used = index_width(len(is_used)), int(np.count_nonzero(is_used))
    return index_width(used) == width and 64 * (len(is_used) - used) < cells * width / 10


def _by_hashing(cells: Array) -> Values | None:
    # By their bits, so that -0.0 stays what it is.
    bits = cells.view(f"i{cells.itemsize}")
    probe = np.sort(bits[-min(_LONGEST_PROBE, len(bits) // 8) :])
    if 1 + np.count_nonzero(np.diff(probe)) > max(_SHORTEST_PROBE, 0.995 * len(probe)):
        return None  # computed values hardly ever repeat, and then Arrow's hashing is not loaded
    encoded = arrow.from_numpy(bits).dictionary_encode()
    entries = arrow.to_numpy(encoded.dictionary, cells.dtype.name, 0)
    return Values(entries, arrow.to_numpy(encoded.indices, "int32", 0))
