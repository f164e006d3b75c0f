"""The fast way through rows of numbers that have a fixed count of decimals in each column.

Most devices print their samples so. Eight characters make one 64-bit word, whose digits NumPy
checks and adds up in a few steps. A whole number below 2**53, divided by a power of ten, is the
float nearest to the text. So the values are those of any correct parser.
"""

from __future__ import annotations

import re
from functools import cache
from itertools import groupby
from typing import NamedTuple

from edfconv.model.arrays import Array, np

_WORD = 8
_LONGEST = 15  # characters after the sign; more digits might not fit a float
_LEAD = 2 * _WORD  # bytes before the first cell, in which its words may begin
_BLOCK_BYTES = 1 << 20  # larger ones leave the cache, and smaller ones make threads wait
_MOST_RUNS = 8  # of like columns; with more, the steps are too short to be fast


class _Cells(NamedTuple):
    """Each is a matrix with a row for each column of the table."""

    ends: Array
    lengths: Array  # without the sign
    is_negative: Array


def parse_rows(data: bytes, width: int, delimiter: str, mark: str) -> list[Array] | None:
    """The columns of whole lines, or None unless each cell has the form of the one above it."""
    first = data[: data.find(b"\n") + 1]
    form = re.compile(rb"-?\d+(?:%b(\d+))?" % re.escape(mark.encode()))
    matches = [form.fullmatch(cell) for cell in first.rstrip(b"\r\n").split(delimiter.encode())]
    # The first column goes apart, as its times are often longer than the samples.
    kinds = [(len(match[1] or b""), n == 0) for n, match in enumerate(matches) if match]
    runs = [(decimals, len(list(alike))) for (decimals, _), alike in groupby(kinds)]
    if not len(matches) == len(kinds) == width or len(runs) > _MOST_RUNS:
        return None
    blocks, start = [], 0
    while start < len(data):
        stop = data.find(b"\n", start + _BLOCK_BYTES) + 1 or len(data)
        text = np.frombuffer(bytes(_LEAD) + memoryview(data)[start:stop], np.uint8)
        cells = _cells(text[_LEAD:], width, delimiter, first.endswith(b"\r\n"))
        if cells is None or (values := _values(text, cells, runs, mark)) is None:
            return None
        blocks.append(values)
        start = stop
    return list(np.hstack(blocks))


def _cells(text: Array, width: int, delimiter: str, has_cr: bool) -> _Cells | None:
    """None unless every line has that many."""
    is_end = text == ord("\n")
    lines = np.count_nonzero(is_end)
    is_end |= text == ord(delimiter)
    found = np.flatnonzero(is_end)
    if len(found) != lines * width or text[-1] != ord("\n"):
        return None
    ends = found.reshape(lines, width).T.copy()
    if (text[ends[-1]] != ord("\n")).any() or (has_cr and (text[ends[-1] - 1] != ord("\r")).any()):
        return None
    starts = np.empty_like(ends)
    starts[0] = np.append(0, ends[-1, :-1] + 1)
    np.add(ends[:-1], 1, out=starts[1:])
    ends[-1] -= has_cr
    is_negative = text.take(starts) == ord("-")
    lengths = np.subtract(ends, starts, out=starts)
    lengths -= is_negative
    return _Cells(ends, lengths, is_negative)


def _values(text: Array, cells: _Cells, runs: list[tuple[int, int]], mark: str) -> Array | None:
    """Each run is a count of decimals, and how many columns have it."""
    values, done = np.empty(cells.ends.shape), 0
    for decimals, count in runs:
        run = slice(done, done := done + count)
        whole = _whole_numbers(text, cells.ends[run], cells.lengths[run], decimals, mark)
        if whole is None:
            return None
        np.divide(whole.view(np.int64), float(10**decimals), out=values[run])
    values *= 1 - 2 * cells.is_negative.view(np.int8)
    return values


def _whole_numbers(
    text: Array, ends: Array, lengths: Array, decimals: int, mark: str
) -> Array | None:
    """Each cell's digits without the decimal mark, or None if a cell holds anything else."""
    longest = int(lengths.max())
    if lengths.min() <= decimals + bool(decimals) or longest > _LONGEST:
        return None
    zero = (mark + "0" * decimals if decimals else "").rjust(_LEAD, "0").encode()
    whole, scale = None, 1
    for behind in range(0, longest, _WORD):  # a cell's last word, and then the one before
        offset = _WORD - behind
        pattern = zero[offset : offset + _WORD]
        words = np.ndarray(len(text) - _LEAD, "<u8", text, offset, (1,))[ends]
        words ^= np.frombuffer(pattern, "<u8")  # leaves a digit's value, and 0 for the mark
        words &= _masks(behind).take(lengths)
        place = pattern.find(mark.encode())
        if words.view(np.uint8).max() > 9 or (place >= 0 and not _close_up(words, place)):
            return None
        _add_up(words)
        whole = words if whole is None else whole + words * np.uint64(scale)
        scale = 10 ** (_WORD - (place >= 0))
    return whole


@cache
def _masks(behind: int) -> Array:
    """For each length of a cell, its bytes in the word that so many more characters follow."""
    kept = (min(max(length - behind, 0), _WORD) for length in range(_LONGEST + 1))
    return np.array([2**64 - 256 ** (_WORD - count) for count in kept], np.uint64)


def _close_up(words: Array, place: int) -> bool:
    """Move the digits before the mark into its place. False if a word has no mark there."""
    before = words & np.uint64(256 ** (place + 1) - 1)
    if int(before.max()) >= 256**place:
        return False
    before *= np.uint64(255)
    words += before
    return True


def _add_up(words: Array) -> None:
    """Join neighbouring digits to numbers of two, then four, then eight digits."""
    for size in (1, 2, 4):
        pairs = words.view(f"<u{2 * size}")
        pairs *= pairs.dtype.type(10**size * 256**size + 1)
        pairs >>= pairs.dtype.type(8 * size)
