"""A recording as labelled epochs: where they lie, and their samples."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, TypeVar

from edfconv.base.arrays import Array, np
from edfconv.base.errors import UsageError, WriteError
from edfconv.base.exact import readable
from edfconv.base.threads import in_order
from edfconv.base.wording import counted, first_of
from edfconv.model import BitField, Linear, Recording, Signal, Timeline, read_together
from edfconv.model.calibration import integer_range
from edfconv.model.signal.blocks import weight_of
from edfconv.options.writing import WriteOptions
from edfconv.rules.collector import Findings
from edfconv.writers.epochs.labels import Epoch, around_events, by_event, by_stage, on_grid

BATCH_SAMPLES = 3 << 20
_HALF = Fraction(1, 2)
_FLOAT32_EXACT = 2**24

_Result = TypeVar("_Result")


class Piece(NamedTuple):
    """Some epochs of a signal, or of one that is too long to hold the part after `skipped`."""

    epochs: slice
    signal: Signal
    skipped: int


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

    def width(self, signal: Signal) -> int:
        """The samples of an epoch that one piece has. The last piece may have fewer."""
        pieces = -(-self.samples(signal) // self._room)
        return -(-self.samples(signal) // pieces)

    @cached_property
    def batch_size(self) -> int:
        """The epochs that are read at once."""
        return max(1, self._room // sum(map(self.samples, self.signals)))

    @cached_property
    def types(self) -> dict[Signal, str]:
        return {signal: _value_type(signal) for signal in self.signals}

    def values(self, signal: Signal, stored: Array) -> Array:
        return signal.to_physical(stored).astype(self.types[signal], copy=False)

    def each(self, work: Callable[[Piece, Array], _Result]) -> Generator[tuple[Piece, _Result]]:
        """Each piece, and what `work` makes of its matrix of epochs by stored samples.

        It is done on other threads, for each batch in turn and within it for each signal.
        """

        def done(pieces: list[Piece]) -> list[tuple[Piece, _Result]]:
            matrices = zip(pieces, self._read(pieces), strict=True)
            return [(piece, work(piece, matrix)) for piece, matrix in matrices]

        count, size = len(self.onsets), self.batch_size
        groups = self._signal_groups()
        jobs = (
            [Piece(slice(first, min(first + size, count)), signal, skipped) for signal in group]
            for first in range(0, count, size)
            for group in groups
            for skipped in range(0, self.samples(group[0]), self.width(group[0]))
        )
        for results in in_order(done, jobs, threads=2):
            yield from results

    @cached_property
    def _room(self) -> int:
        return BATCH_SAMPLES // weight_of(self.signals)

    def _signal_groups(self) -> list[list[Signal]]:
        """The signals that are read together: all, unless one epoch of them is too much.

        A signal whose epochs come in several pieces is alone.
        """
        groups: list[list[Signal]] = []
        room, free = self._room, 0
        for signal in self.signals:
            if self.samples(signal) > free:
                groups.append([])
                free = room
            groups[-1].append(signal)
            free -= self.samples(signal)
        return groups

    def _read(self, pieces: Sequence[Piece]) -> Iterator[Array]:
        runs = {piece.signal: self._runs(piece) for piece in pieces}
        arrays = iter(
            read_together([(s, *run) for s, of_signal in runs.items() for run in of_signal])
        )
        for epochs, signal, _ in pieces:
            joined = np.concatenate([next(arrays) for _ in runs[signal]])
            yield joined.reshape(epochs.stop - epochs.start, -1)

    def _runs(self, piece: Piece) -> list[tuple[int, int]]:
        """Epochs that touch are read as one range, which spares a filter its margins."""
        epochs, signal, skipped = piece
        width = min(self.width(signal), self.samples(signal) - skipped)
        runs: list[tuple[int, int]] = []
        for epoch_start in self.starts[signal.timeline][epochs]:
            start = epoch_start + skipped
            if runs and runs[-1][1] == start:
                runs[-1] = runs[-1][0], start + width
            else:
                runs.append((start, start + width))
        return runs


def cut_epochs(recording: Recording, options: WriteOptions, findings: Findings) -> Cut:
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
    padded = [signal for signal in signals if signal.filler]
    starts: dict[Timeline, list[int]] = {signal.timeline: [] for signal in signals}
    whole: list[Epoch] = []
    largest_shift = Fraction(0)
    for epoch in epochs:
        firsts = {t: i for t in starts if (i := _start(t, epoch.time, before, length)) is not None}
        if len(firsts) < len(starts) or _has_filler(padded, firsts, length):
            continue
        whole.append(epoch)
        for timeline, index in firsts.items():
            starts[timeline].append(index)
            largest_shift = max(largest_shift, abs(timeline.time_of(index) - epoch.time - before))
    if not whole:
        raise WriteError(f"no epoch of {readable(length)} s has all the samples of every signal")
    if lost := len(epochs) - len(whole):
        findings.add(
            "W31", f"{counted(lost, 'epoch')} left out, cut by a gap or an end; {len(whole):,} kept"
        )
    if largest_shift:
        message = f"epochs begin at the nearest sample, up to {readable(largest_shift, 3)} s off"
        findings.add("W08", message, field="epochs")
    counts = Counter(epoch.label for epoch in whole).most_common()
    labels = first_of([f"{label} ({count:,})" for label, count in counts], 8)
    findings.add("W38", f"{counted(len(whole), 'epoch')} of {readable(length)} s: {labels}")
    onsets = [float(epoch.time + before) for epoch in whole]
    return Cut(signals, length, onsets, [epoch.label for epoch in whole], starts)


def _value_type(signal: Signal) -> str:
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


def _has_filler(signals: Sequence[Signal], firsts: dict[Timeline, int], length: Fraction) -> bool:
    """`firsts` has the epoch's first sample on each timeline."""
    for signal in signals:
        start = firsts[signal.timeline]
        if signal.filler_within(start, start + int(length * (signal.rate or 0))):
            return True
    return False
