"""Signals of codes, such as triggers and stages, whose samples must never be averaged."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator

from edfconv.model import Signal
from edfconv.model.arrays import Array, np
from edfconv.model.blocks import blocks

_CODE_LABEL = re.compile(
    r"(?i)(?<![a-z])(trig|mark(ers?)?(?![a-z])|event|sti(m|(?![a-z]))|ttl|hypno|stag|status)"
)
_SAMPLES_TO_JUDGE = 1 << 16


def holds_codes(signal: Signal) -> bool:
    """Status, or a signal that is labelled like codes and that mostly stands still."""
    if signal.is_status or not _CODE_LABEL.search(signal.label):
        return signal.is_status
    values = np.nan_to_num(signal.physical(0, _SAMPLES_TO_JUDGE))
    return bool(2 * np.count_nonzero(np.diff(values)) <= len(values))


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
