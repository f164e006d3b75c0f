"""A recording as labelled epochs: where they lie, and their samples."""

from __future__ import annotations

import json
import math
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from edfconv.files.text import counted, first_of
from edfconv.layouts.epoch_labels import Epoch, around_events, by_event, by_stage, on_grid
from edfconv.model import (
    BitField,
    Linear,
    Recording,
    Signal,
    Timeline,
    UsageError,
    WriteError,
    read_together,
)
from edfconv.model.arrays import Array, np
from edfconv.model.calibration import integer_range
from edfconv.model.exact import readable
from edfconv.model.filler import find_filler, ranges_by_signal
from edfconv.model.options import WriteOptions
from edfconv.model.threads import in_order
from edfconv.rules.collector import Findings

KEY = "edfconv_epochs"
REFUSAL = "this is a file of epochs, which edfconv writes but cannot read back"
BATCH_SAMPLES = 1 << 20
_HALF = Fraction(1, 2)
_FLOAT32_EXACT = 2**24


@dataclass(frozen=True)
class Cut:
    """The epochs that are whole, and the index of each one's first sample on each timeline."""

    signals: Sequence[Signal]
    length: Fraction
    onsets: list[float]
    labels: list[str]
    starts: dict[Timeline, list[int]]

    def samples(self, signal: Signal) -> int:
        return int(self.length * (signal.rate or 0))

    @property
    def batch_size(self) -> int:
        return max(1, BATCH_SAMPLES // sum(map(self.samples, self.signals)))

    def batches(self) -> Iterator[tuple[slice, list[Array]]]:
        """Some epochs at a time: which, and for each signal a matrix of epochs by samples."""
        count, size = len(self.onsets), self.batch_size
        parts = (slice(first, min(first + size, count)) for first in range(0, count, size))
        return in_order(lambda part: (part, self._read(part)), parts, threads=1)

    def _read(self, part: slice) -> list[Array]:
        runs = [_joined(self.starts[s.timeline][part], self.samples(s)) for s in self.signals]
        pairs = list(zip(self.signals, runs, strict=True))
        arrays = iter(read_together([(signal, *run) for signal, own in pairs for run in own]))
        return [
            signal.to_physical(np.concatenate([next(arrays) for _ in own]))
            .astype(value_type(signal), copy=False)
            .reshape(-1, self.samples(signal))
            for signal, own in pairs
        ]


def cut(recording: Recording, options: WriteOptions, findings: Findings) -> Cut:
    signals, (before, length) = recording.signals, options.epoch_span
    _require_whole_samples(signals, length)
    if options.values == "digital":
        raise UsageError("epochs hold physical values; leave out --values digital")
    if options.around is not None:
        epochs = around_events(recording, options.around)
    elif options.label_by is not None:
        epochs = by_event(recording, on_grid(recording, length), length, options.label_by, findings)
    else:
        epochs = by_stage(recording, on_grid(recording, length), length, findings)
    filler = ranges_by_signal(find_filler(signals, recording.annotations))
    starts: dict[Timeline, list[int]] = {signal.timeline: [] for signal in signals}
    kept: list[Epoch] = []
    largest_shift = Fraction(0)
    for epoch in epochs:
        own = {t: i for t in starts if (i := _start(t, epoch.time, before, length)) is not None}
        if len(own) < len(starts) or any(
            _touches(ranges, own[s.timeline], int(length * (s.rate or 0)))
            for s, ranges in filler.items()
        ):
            continue
        kept.append(epoch)
        for timeline, index in own.items():
            starts[timeline].append(index)
            largest_shift = max(largest_shift, abs(timeline.time_of(index) - epoch.time - before))
    if not kept:
        raise WriteError(f"no epoch of {readable(length)} s has all the samples of every signal")
    if lost := len(epochs) - len(kept):
        findings.add(
            "W31", f"{counted(lost, 'epoch')} left out, cut by a gap or an end; {len(kept):,} kept"
        )
    if largest_shift:
        message = f"epochs begin at the nearest sample, up to {readable(largest_shift, 3)} s off"
        findings.add("W08", message, field="epochs")
    counts = Counter(epoch.label for epoch in kept).most_common()
    labels = first_of([f"{label} ({count:,})" for label, count in counts], 8)
    findings.add("W38", f"{counted(len(kept), 'epoch')} of {readable(length)} s: {labels}")
    onsets = [float(epoch.time + before) for epoch in kept]
    return Cut(signals, length, onsets, [epoch.label for epoch in kept], starts)


def value_type(signal: Signal) -> str:
    """float32 where that moves no value by a tenth of a digital step."""
    line = signal.calibration
    if signal.bits is None:
        return "float64"
    if isinstance(line, Linear):
        largest = max(abs(code * line.gain + line.offset) for code in integer_range(signal.bits))
        fits = largest / _FLOAT32_EXACT < abs(line.gain) / 10 and 1e-30 < largest < 1e30
    else:
        fits = isinstance(line, BitField) or (line is None and signal.bits <= 24)
    return "float32" if fits else "float64"


def description(recording: Recording, options: WriteOptions) -> str:
    """The JSON that goes with the epochs. It says nothing of the subject."""
    signals = [
        {"name": s.name, "unit": s.unit, "rate": float(s.rate or 0)} for s in recording.signals
    ]
    before, length = options.epoch_span
    return json.dumps(
        {
            "start": recording.start and recording.start.isoformat(),
            "epoch_length": float(length),
            "event_at": None if options.around is None else float(-before),
            "signals": signals,
        }
    )


def _require_whole_samples(signals: Sequence[Signal], length: Fraction) -> None:
    if not signals:
        raise WriteError("epochs need signals; give the recording, and this with --annotations")
    for signal in signals:
        if signal.rate is None:
            raise WriteError(f"{signal.name!r} is unevenly spaced; --exclude leaves it out")
        if (samples := signal.rate * length).denominator != 1:
            raise WriteError(
                f"{readable(length)} s of {signal.name!r} are {float(samples):.10g} samples, not a "
                "whole number; --rate changes the rate"
            )


def _start(timeline: Timeline, time: Fraction, before: Fraction, length: Fraction) -> int | None:
    """The epoch's first sample, if all its samples lie in one segment.

    The event and the window are rounded apart, so that the event has one place in every epoch.
    """
    number = bisect_right(timeline.segments, time + before + length / 2, key=lambda s: s.onset) - 1
    if number < 0:
        return None
    (onset, samples), rate = timeline.segments[number], timeline.rate or 0
    index = math.floor((time - onset) * rate + _HALF) + round(before * rate)
    return timeline.bounds[number] + index if 0 <= index <= samples - length * rate else None


def _touches(ranges: Sequence[range], start: int, samples: int) -> bool:
    following = bisect_left(ranges, start + 1, key=lambda own: own.stop)
    return following < len(ranges) and ranges[following].start < start + samples


def _joined(starts: Sequence[int], samples: int) -> list[tuple[int, int]]:
    """Epochs that touch are read as one range, which spares a filter its margins."""
    runs: list[tuple[int, int]] = []
    for start in starts:
        first = runs.pop()[0] if runs and runs[-1][1] == start else start
        runs.append((first, start + samples))
    return runs
