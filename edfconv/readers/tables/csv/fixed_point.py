"""The fast way through rows of numbers that have a fixed count of decimals in each column.

Most devices print their samples so. Eight characters make one 64-bit word, whose digits NumPy
checks and adds up in a few steps. A whole number below 2**53, divided by a power of ten, is the
float nearest to the text. So the values are those of any correct parser.
"""

from __future__ import annotations

import re
from functools import cache
from itertools import groupby

from edfconv.base.arrays import Array, np

_WORD = 8
_LONGEST = 15  # characters after the sign; more digits might not fit a float
_LEAD = 2 * _WORD  # bytes before the first cell, in which its words may begin
_STEP_CELLS = 1 << 16  # more leave the cache, and fewer make threads wait for each other
_MOST_RUNS = 8  # of like columns; with more, the steps are too short to be fast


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
    text = np.frombuffer(b"".join([b"\n" * _LEAD, data, bytes(_WORD)]), np.uint8)
    has_cr = first.endswith(b"\r\n")
    if (edges := _edges(text[_LEAD - 1 : -_WORD], width, delimiter, has_cr)) is None:
        return None
    # Counted from the line end before `data`, a delimiter's place is that of the next cell in it.
    starts, next_starts = edges[:-1].reshape(-1, width), edges[1:].reshape(-1, width)
    values, done = np.empty((width, len(starts))), 0
    for decimals, count in runs:
        columns, step = slice(done, done := done + count), -(-_STEP_CELLS // count)
        for row in range(0, len(starts), step):
            part = slice(row, row + step), columns
            ends = next_starts[part] - 1
            if has_cr and done == width:
                ends[:, -1] -= 1
            if (own := _numbers(text, starts[part].copy(), ends, decimals, mark)) is None:
                return None
            values.T[part] = own
    return list(values)


def _edges(text: Array, width: int, delimiter: str, has_cr: bool) -> Array | None:
    """The places of delimiters and line ends, the first of which opens the text.

    None unless each line has that many cells.
    """
    is_edge = text == ord("\n")
    lines = np.count_nonzero(is_edge) - 1
    is_edge |= text == ord(delimiter)
    edges = np.flatnonzero(is_edge)
    line_ends = edges[width::width]
    is_regular = (
        len(edges) == lines * width + 1
        and text[-1] == ord("\n")
        and (text[line_ends] == ord("\n")).all()
        and (not has_cr or (text[line_ends - 1] == ord("\r")).all())
    )
    return edges if is_regular else None


def _numbers(text: Array, starts: Array, ends: Array, decimals: int, mark: str) -> Array | None:
    """The values of cells with so many decimals, or None. `starts` is overwritten."""
    is_negative = _at(text[_LEAD:], starts) == ord("-")
    lengths = np.subtract(ends, starts, out=starts)
    lengths -= is_negative
    if (whole := _whole_numbers(text, ends, lengths, decimals, mark)) is None:
        return None
    values: Array = whole.view(np.int64) / float(10**decimals)
    values *= 1 - 2 * is_negative.view(np.int8)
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
        words = _words_at(text[offset:], ends)
        words ^= np.frombuffer(pattern, "<u8")  # leaves a digit's value, and 0 for the mark
        words &= _at(_masks(behind), lengths)
        place = pattern.find(mark.encode())
        if words.view(np.uint8).max() > 9 or (place >= 0 and not _close_up(words, place)):
            return None
        _add_up(words)
        whole = words if whole is None else whole + words * np.uint64(scale)
        scale = 10 ** (_WORD - (place >= 0))
    return whole


def _words_at(text: Array, starts: Array) -> Array:
    """Each from the two aligned words that it lies in, which NumPy gathers far faster."""
    aligned, numbers = np.frombuffer(text, "<u8", len(text) // _WORD), starts >> 3
    words = _at(aligned, numbers)
    following, shifts = _at(aligned[1:], numbers), numbers.view(np.uint64)
    np.left_shift(starts.view(np.uint64), np.uint64(3), out=shifts)
    shifts &= np.uint64(63)
    words >>= shifts
    following <<= np.subtract(np.uint64(64), shifts, out=shifts)
    words |= following
    return words


def _at(values: Array, places: Array) -> Array:
    """No place is out of range, and NumPy is fastest where it need not raise an error for one."""
    return values.take(places, mode="wrap")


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
