"""The samples of Status as unsigned words, whatever limits they came with."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from edfconv.base.arrays import Array, np
from edfconv.model.calibration import BitField, Linear
from edfconv.model.signal import DerivedSource, Signal, Span, read_together

TRIGGER_LINES = 0xFFFF


def words_of(signal: Signal, stored: Array) -> Array:
    """The unsigned words of a Status signal, with -1 for "no value"."""
    is_missing = np.isnan(signal.to_physical(stored))
    line = signal.calibration
    # An exporter that rescales Status gives it limits from 0 up. A recorder leaves the EEG's.
    is_rescaled = isinstance(line, Linear) and line.physical_min >= 0
    if signal.bits is None or is_rescaled or not signal.is_status:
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
