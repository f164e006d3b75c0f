"""Parquet's levels, which say of each cell of a page whether it has a value, or begins a list."""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

from edfconv.base.arrays import Array, np
from edfconv.writers.tables.parquet.packing import GROUP, hybrid, packed_run, repeated_run, sized

_WIDEST_PACKED_STEP = 32  # rows; from there on, two runs for each value take fewer bytes


class Levels(NamedTuple):
    """The cells of one page, how many of them have a value, and which."""

    rows: int
    values: int
    encoded: bytes


def levels_of(
    rows: int, page_values: int, is_nullable: bool, filled: Array | range | None = None
) -> list[Levels]:
    """Those of pages of about so many values. `filled` has the rows with one, if not all have."""
    filled = range(rows) if filled is None else filled
    size = GROUP * -(-page_values // GROUP)
    parts = [filled[first : first + size] for first in range(0, len(filled) or 1, size)]
    edges = [0, *(int(part[0]) for part in parts[1:]), rows]
    return [
        Levels(stop - start, len(part), sized(_encoded(part, start, stop)) if is_nullable else b"")
        for part, (start, stop) in zip(parts, pairwise(edges), strict=True)
    ]


def list_levels(rows: int, size: int, goes_on: bool) -> Levels:
    """Of one page of lists that are all filled, or of more of the last page's list."""
    first = 1 if goes_on else 0  # a value begins a new list, or repeats within one
    repetition = (_run(1, first) + _run(size - 1, 1)) * rows if size > 1 else _run(rows, first)
    definition = _run(rows * size, 3)  # there is a list, it has an element, and that has a value
    return Levels(rows * size, rows * size, sized(repetition) + sized(definition))


def _encoded(filled: Array | range, start: int, stop: int) -> bytes:
    if not len(filled):
        return _run(stop - start, 0)
    if isinstance(filled, range):
        return _run(filled[0] - start, 0) + _pattern(filled) + _run(stop - filled[-1] - 1, 0)
    is_filled = np.zeros(stop - start, bool)
    is_filled[filled - start] = True
    return b"".join(next(hybrid(is_filled, 1, [stop - start])))


def _pattern(filled: range) -> bytes:
    """From the first to the last value of a signal that has every Nth row."""
    step, steps = filled.step, len(filled) - 1
    if step == 1:
        return _run(len(filled), 1)
    eights, rest = divmod(steps, GROUP) if step <= _WIDEST_PACKED_STEP else (0, steps)
    packed = b""
    if eights:
        eight_steps = sum(1 << number * step for number in range(GROUP)).to_bytes(step, "little")
        packed = packed_run(eights * step) + eight_steps * eights
    return packed + (_run(1, 1) + _run(step - 1, 0)) * rest + _run(1, 1)


def _run(count: int, level: int) -> bytes:
    return repeated_run(count) + bytes([level]) if count else b""
