"""Reporting progress by counting the samples that a writer reads."""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeAlias

from edfconv.base.arrays import Array
from edfconv.model.recording import Recording
from edfconv.model.signal import DerivedSource, Signal, Span, read_together

# Called, perhaps from another thread, with the samples that are done and their total.
Progress: TypeAlias = Callable[[int, int], None]


_GLANCE = 100  # samples


def watched(recording: Recording, progress: Progress | None) -> Recording:
    if progress is None:
        return recording
    signals = _Counter(recording.signals, progress).attach(recording.signals)
    return replace(recording, signals=signals).with_original(recording.original)


class _Counter(DerivedSource):
    def __init__(self, signals: Sequence[Signal], progress: Progress) -> None:
        super().__init__(signals)
        self._progress = progress
        self._lock = threading.Lock()
        self._done = 0
        self._total = sum(signal.samples for signal in signals)

    def read(self, spans: Sequence[Span]) -> list[Array]:
        arrays = read_together([(self.inputs[n], start, stop) for n, start, stop in spans])
        with self._lock:
            self._done += sum(map(len, arrays))
            # A writer's second pass starts the bar again. A glance at a few samples does not.
            passes, rest = divmod(self._done, self._total)
            self._progress(self._total if passes and rest <= _GLANCE else rest, self._total)
        return arrays
