"""Parquet's hybrid of bit-packing and run lengths, for dictionary indices and empty cells."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import accumulate, pairwise
from typing import TypeAlias

from edfconv.base.arrays import Array, np
from edfconv.writers.tables.parquet.thrift import varint

GROUP = 8  # numbers are packed in eights, which fill whole bytes at any width
_SHORTEST_RUN = 128  # bytes when packed; a shorter run is left to the compression

Parts: TypeAlias = list[bytes | memoryview]


def narrowest_type(width: int) -> str:
    if width <= 8:
        return "<u1"
    return "<u2" if width <= 16 else "<u4"


def sized(encoded: bytes) -> bytes:
    return len(encoded).to_bytes(4, "little") + encoded


def packed_run(groups: int) -> bytes:
    """What stands before so many groups of packed numbers."""
    return varint(groups << 1 | 1)


def repeated_run(count: int) -> bytes:
    """What stands before a number that repeats so many times."""
    return varint(count << 1)


def hybrid(numbers: Array, width: int, counts: Iterable[int]) -> Iterator[Parts]:
    """The encoding of numbers that each fit into `width` bits, in pages of so many numbers.

    All are packed at once, so each count but the last has to be a multiple of `GROUP`.
    """
    numbers = np.ascontiguousarray(numbers, narrowest_type(width))
    if short := -len(numbers) % GROUP:
        numbers = np.concatenate([numbers, np.full(short, numbers[-1])])
    packed, runs = _bit_packed(numbers, width).data, _runs(numbers, _SHORTEST_RUN // width)
    for start, stop in pairwise(accumulate(counts, initial=0)):
        parts: Parts = []
        done, end = start // GROUP, -(-stop // GROUP)
        within = [(max(a, done), min(b, end)) for a, b in runs if a < end and b > done]
        for first, last in [*within, (end, end)]:
            if done < first:
                parts += [packed_run(first - done), packed[done * width : first * width]]
            if first < last:
                length = min(last * GROUP, stop) - first * GROUP
                repeated = int(numbers[first * GROUP]).to_bytes(-(-width // 8), "little")
                parts += [repeated_run(length), repeated]
            done = last
        yield parts


def _runs(numbers: Array, shortest: int) -> list[tuple[int, int]]:
    """The stretches of groups in which one number repeats."""
    # Eight flags read as one word tell at once whether a group changes, its own start included.
    changes = np.zeros(len(numbers), bool)
    np.not_equal(numbers[1:], numbers[:-1], out=changes[1:])
    is_still = changes.view("<u8") == 0
    if not is_still.any():
        return []
    runs = np.flatnonzero(np.diff(is_still, prepend=False, append=False)).reshape(-1, 2)
    return [(a, b) for a, b in runs[runs[:, 1] - runs[:, 0] >= shortest].tolist()]


def _bit_packed(numbers: Array, width: int) -> Array:
    if width == 1:
        return np.packbits(numbers, bitorder="little")
    # Neighbours, read as one number of twice the size, close the gap between them.
    fields, used = numbers, width
    while fields.itemsize < 8:
        size = 8 * fields.itemsize
        pairs = fields.view(f"<u{2 * fields.itemsize}")
        gaps = pairs >> size
        gaps *= (1 << size) - (1 << used)
        fields, used = np.subtract(pairs, gaps, out=gaps), 2 * used
    return _joined(fields.reshape(len(numbers) // GROUP, numbers.itemsize), used, width)


def _joined(words: Array, used: int, size: int) -> Array:
    """The lowest `used` bits of each word of a row, side by side in `size` bytes."""
    if size < 8 or used == 64:
        return np.ascontiguousarray(words.view(np.uint8)[:, :size]).reshape(-1)
    packed = np.empty(len(words) * size, np.uint8)
    if not len(words):
        return packed
    # Whole words are far faster to store than bytes. So a row's last word overlaps the one before
    # it, which is stored later and puts the shared bytes right.
    for start in reversed(range(0, size, 8)):
        offset = min(start, size - 8)
        numbers = range(8 * start // used, -(-8 * (offset + 8) // used))
        *others, last = (_shifted(words[:, n], n * used - 8 * offset) for n in numbers)
        for other in others:
            last |= other
        np.ndarray(len(words), "<u8", packed, offset, (size,))[:] = last
    return packed


def _shifted(words: Array, left: int) -> Array:
    if left == 0:
        return words
    return words << left if left > 0 else words >> -left
