"""Marking "no value", which other programs would take for a measurement."""

from __future__ import annotations

from collections.abc import Sequence

from edfconv.base.arrays import np
from edfconv.formats.edf.marks import NO_VALUE, holes_at, mark_holes
from edfconv.model import Annotation, Signal
from edfconv.model.signal.blocks import read_window, windows
from edfconv.rules.collector import Findings

_MOST_STRETCHES = 10_000  # of one signal


def no_value_marks(signals: Sequence[Signal], findings: Findings) -> list[Annotation]:
    stretches: dict[Signal, list[range]] = {s: [] for s in signals if s.missing is not None}
    nullable = list(stretches)
    for window in windows(nullable):
        blocks = zip(nullable, window, read_window(nullable, window), strict=True)
        for signal, (start, stop), stored in blocks:
            is_empty = stored == signal.missing
            for filler in signal.filler_within(start, stop):  # which has marks of its own
                is_empty[filler.start : filler.stop] = False
            if len(stretches[signal]) <= _MOST_STRETCHES:
                edges = start + np.flatnonzero(np.diff(is_empty, prepend=False, append=False))
                _extend(stretches[signal], edges.reshape(-1, 2).tolist())

    for signal in nullable:
        if len(stretches[signal]) > _MOST_STRETCHES:
            message = f'"no value" comes more than {_MOST_STRETCHES:,} times, and is not marked'
            findings.add("W11", message, field="marks", signal=signal.name)
            stretches[signal] = []
    # A sample without a rate has no duration to mark.
    holes = {s: holes_at(s.timeline, stretches.get(s, ())) if s.rate else [] for s in signals}
    return mark_holes(NO_VALUE, holes)


def _extend(stretches: list[range], spans: list[list[int]]) -> None:
    for start, stop in spans:
        if stretches and stretches[-1].stop == start:
            start = stretches.pop().start
        stretches.append(range(start, stop))
