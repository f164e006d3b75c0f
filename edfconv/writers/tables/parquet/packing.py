"""Parquet's hybrid of bit-packing and run lengths, for dictionary indices and empty cells."""

from __future__ import annotations

from edfconv.model.arrays import Array, np
from edfconv.writers.tables.parquet.thrift import varint

_GROUP = 8  # numbers are packed in eights, which fill whole bytes at any width
_SHORTEST_RUN = 4  # groups; a shorter run costs more time than its few bytes are worth


def narrowest_type(width: int) -> str:
    return "<u1" if width <= 8 else "<u2" if width <= 16 else "<u4"


def hybrid(numbers: Array, width: int) -> list[bytes | memoryview]:
    """The parts of the encoding of numbers that each fit into `width` bits."""
    count = len(numbers)
    numbers = np.ascontiguousarray(numbers, narrowest_type(width))
    if count % _GROUP:
        numbers = np.concatenate([numbers, np.full(-count % _GROUP, numbers[-1])])
    packed = _bit_packed(numbers, width).data
    parts: list[bytes | memoryview] = []
    done, groups = 0, len(numbers) // _GROUP
    for first, last in [*_runs(numbers), (groups, groups)]:
        if done < first:
            parts += [varint((first - done) << 1 | 1), packed[done * width : first * width]]
        if first < last:
            length = min(last * _GROUP, count) - first * _GROUP
            repeated = int(numbers[first * _GROUP]).to_bytes(-(-width // 8), "little")
            parts += [varint(length << 1), repeated]
        done = last
    return parts


def _runs(numbers: Array) -> list[tuple[int, int]]:
    """The stretches of groups in which one number repeats."""
    # Eight flags read as one word tell at once whether a group changes, its own start included.
    changes = np.zeros(len(numbers), bool)
    np.not_equal(numbers[1:], numbers[:-1], out=changes[1:])
    is_still = changes.view("<u8") == 0
    if not is_still.any():
        return []
    runs = np.flatnonzero(np.diff(is_still, prepend=False, append=False)).reshape(-1, 2)
    return [(a, b) for a, b in runs[runs[:, 1] - runs[:, 0] >= _SHORTEST_RUN].tolist()]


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
    # Then the one to four words of each group do, in place.
    words = fields.reshape(len(numbers) // _GROUP, numbers.itemsize)
    for number in range(1, words.shape[1] if used < 64 else 0):
        word, shift = divmod(number * used, 64)
        field = words[:, number].copy()
        words[:, number] = 0
        words[:, word] |= field << shift
        if shift + used > 64:
            words[:, word + 1] = field >> (64 - shift)
    groups = np.ndarray(len(words), f"V{width}", words, strides=words.strides[:1])
    return np.ascontiguousarray(groups).view(np.uint8)
