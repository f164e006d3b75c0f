"""Signals of codes, such as triggers and stages, whose samples must never be averaged."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

from edfconv.base.arrays import Array, np
from edfconv.model import BitField, Linear, Signal, Span, read_together
from edfconv.model.signal import DerivedSource
from edfconv.model.signal.blocks import blocks
from edfconv.options.transforms import TRIGGER_LINES

_CODE_LABEL = (
    r"(?i)trig|stim|stag|hypno|status|event|marker|posit"
    r"|(?<![a-z])(trg|evt|sti|ttl|din|mark)(?![a-z])"
)
_SAMPLES_TO_JUDGE = 1 << 16
_JUDGED_AT_ONCE = 32  # signals
_FEW_LEVELS = 8


def holds_codes(signal: Signal) -> bool:
    """Status, or a signal that is labelled like codes and that mostly stands still."""
    if signal.is_status or not re.search(_CODE_LABEL, f"{signal.label} {signal.made_from}"):
        return signal.is_status
    values = np.nan_to_num(signal.physical(0, _SAMPLES_TO_JUDGE))
    return bool(2 * np.count_nonzero(np.diff(values)) <= len(values))


def with_few_levels(signals: Sequence[Signal]) -> list[Signal]:
    """Those that look like codes by their first samples alone: a few levels, with jumps between."""
    stored = [signal for signal in signals if signal.bits and signal.missing is None]
    found: list[Signal] = []
    for first in range(0, len(stored), _JUDGED_AT_ONCE):
        some = stored[first : first + _JUDGED_AT_ONCE]
        heads = [(signal, 0, min(signal.samples, _SAMPLES_TO_JUDGE)) for signal in some]
        found += compress(some, map(_has_few_levels, read_together(heads)))
    return found


def _has_few_levels(head: Array) -> bool:
    is_still = 2 <= np.count_nonzero(head[1:] != head[:-1]) <= len(head) / 100
    return bool(is_still) and len(np.unique(head)) <= _FEW_LEVELS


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


def words_of(signal: Signal, stored: Array) -> Array:
    """The unsigned words of a Status signal, with -1 for "no value"."""
    is_missing = np.isnan(signal.to_physical(stored))
    line = signal.calibration
    # An exporter that rescales Status gives it limits from 0 up. A recorder leaves the EEG's.
    if signal.bits is None or (isinstance(line, Linear) and line.physical_min >= 0):
        stored = np.rint(np.nan_to_num(signal.to_physical(stored)).clip(-(2**31), 2**31))
    has_flags = isinstance(line, BitField) or signal.bits != 16
    words: Array = stored.astype(np.int64) & (0xFFFFFF if has_flags else TRIGGER_LINES)
    return np.where(is_missing, -1, words)


class Words(DerivedSource):
    """Status signals as bit fields, whatever limits each of them came with."""

    def __init__(self, inputs: Sequence[Signal]) -> None:
        super().__init__(inputs)
        missing = -1 if any(signal.no_value is not None for signal in inputs) else None
        coding: Any = {"calibration": BitField(), "bits": 24, "missing": missing, "unit": ""}
        self.signals = self.attach([replace(signal, **coding) for signal in inputs])

    def read(self, spans: Sequence[Span]) -> list[Array]:
        signals = [self.inputs[span.channel] for span in spans]
        arrays = read_together([(s, *span[1:]) for s, span in zip(signals, spans, strict=True)])
        return [words.astype(np.int32) << 8 >> 8 for words in map(words_of, signals, arrays)]
