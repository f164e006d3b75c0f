"""Where a signal of codes changes."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from edfconv.base.arrays import Array, np
from edfconv.model import Signal
from edfconv.model.signal.blocks import blocks

LATEST_CODE = 2  # samples by which resampling may put a code off, to make room for the one before


def changes(
    signal: Signal, code_of: Callable[[Array], Array] = lambda stored: stored
) -> Iterator[tuple[int, float]]:
    """The index and code of the first sample, and of each that differs from the one before."""
    done, last = 0, np.empty(0)
    for (stored,) in blocks([signal]):
        codes = code_of(stored)
        before = np.concatenate([last if done else codes[:1], codes[:-1]])
        is_new = (codes != before) & ~(np.isnan(codes) & np.isnan(before))
        is_new[0] |= not done
        indices = np.flatnonzero(is_new)
        yield from zip((done + indices).tolist(), codes[indices].tolist(), strict=True)
        done, last = done + len(codes), codes[-1:]
