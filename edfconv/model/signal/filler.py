"""Samples that were added where a signal has none."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise

from edfconv.base.arrays import np
from edfconv.model.calibration import integer_range
from edfconv.model.signal import Filler, Signal
from edfconv.model.signal.blocks import blocks
from edfconv.model.signal.splice import Piece, splice
from edfconv.model.timeline import Timeline

_CANDIDATES = 1 << 16  # the lowest codes, among which one is sought that no sample has


def with_filler(signal: Signal, added: Iterable[Filler]) -> Signal:
    """Where two stretches overlap, the earlier keeps the samples."""
    stretches: list[Filler] = []
    for stretch in sorted([*signal.filler, *added], key=lambda stretch: stretch.start):
        start = max(stretch.start, stretches[-1].stop) if stretches else stretch.start
        if start < stretch.stop:
            stretches.append(stretch._replace(start=start))
    return replace(signal, filler=tuple(stretches))


def on_timeline(signal: Signal, timeline: Timeline) -> Signal:
    """How the signal is described at other instants. Its filler covers the same times."""
    moved = []
    for stretch in signal.filler:
        for onset, samples in signal.timeline.cut(stretch.start, stretch.stop).segments:
            start, stop = timeline.indices(onset, onset + samples * signal.timeline.period)
            moved.append(Filler(start, stop, stretch.is_padding))
    return with_filler(replace(signal, timeline=timeline, filler=()), moved)


def ranges_of(filler: Iterable[Filler]) -> list[range]:
    """Joined where they touch."""
    ranges: list[range] = []
    for stretch in filler:
        if ranges and stretch.start == ranges[-1].stop:
            ranges[-1] = range(ranges[-1].start, stretch.stop)
        else:
            ranges.append(range(stretch.start, stretch.stop))
    return ranges


def without_filler(signals: Sequence[Signal], only_padding: bool = False) -> tuple[Signal, ...]:
    """The signals with gaps in the place of their filler."""
    if not any(signal.filler for signal in signals):
        return tuple(signals)
    parts = []
    for signal in signals:
        unwanted = [s for s in signal.filler if s.is_padding or not only_padding]
        edges = _edges(signal, unwanted)
        real = list(zip(edges[::2], edges[1::2], strict=True))
        segments = (segment for span in real for segment in signal.timeline.cut(*span).segments)
        pieces = [Piece(signal, start, stop - start) for start, stop in real]
        parts.append((signal, Timeline.of(signal.rate, segments), pieces))
    return splice(parts)


def refilled(signals: Sequence[Signal]) -> tuple[Signal, ...]:
    """Filler stores "no value" where the signal has that, and else repeats its neighbour."""
    padded = [signal for signal in signals if signal.filler]
    spliced = splice([(signal, signal.timeline, _refilling(signal)) for signal in padded])
    results = {
        old: replace(new, filler=old.filler) for old, new in zip(padded, spliced, strict=True)
    }
    return tuple(results.get(signal, signal) for signal in signals)


def blanked(signals: Sequence[Signal]) -> tuple[Signal, ...]:
    """Filler stores "no value", for the formats that have that."""
    return refilled([_nullable(signal) if signal.filler else signal for signal in signals])


def repeating(signals: Sequence[Signal]) -> tuple[Signal, ...]:
    """Filler repeats its neighbour, for the formats in which "no value" would be a spike."""
    plain = [replace(s, missing=None, is_nullable=False) if s.filler else s for s in signals]
    return tuple(
        replace(new, missing=old.missing, is_nullable=old.is_nullable) if old.filler else old
        for old, new in zip(signals, refilled(plain), strict=True)
    )


def _refilling(signal: Signal) -> list[Piece]:
    pieces = []
    for number, (start, stop) in enumerate(pairwise(_edges(signal, signal.filler))):
        is_filler = number % 2 == 1
        neighbour = start - 1 if start else min(stop, signal.samples - 1)
        pieces.append(Piece(signal, neighbour if is_filler else start, stop - start, is_filler))
    return pieces


def _edges(signal: Signal, filler: Iterable[Filler]) -> list[int]:
    """Between them lie real samples and filler in turn."""
    inner = (edge for samples in ranges_of(filler) for edge in (samples.start, samples.stop))
    return [0, *inner, signal.samples]


def _nullable(signal: Signal) -> Signal:
    if signal.bits is None:
        return replace(signal, is_nullable=True)
    if signal.missing is not None:
        return signal
    lowest = integer_range(signal.bits)[0]
    is_used = np.zeros(_CANDIDATES + 1, bool)
    for (stored,) in blocks([signal]):
        is_used[np.minimum(stored.astype(np.int64) - lowest, _CANDIDATES)] = True
    if not is_used[:_CANDIDATES].all():
        return replace(signal, missing=lowest + int(is_used.argmin()))
    wider = replace(signal, bits=32, missing=integer_range(32)[0])
    (widened,) = splice([(wider, signal.timeline, [Piece(signal, 0, signal.samples)])])
    return replace(widened, filler=signal.filler)
