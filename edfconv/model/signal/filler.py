"""Samples that were added where a signal has none, and the annotations that mark them.

Anyone can write the word `Padding`, so a mark counts only where the samples bear it out.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import TypeAlias

from edfconv.base.arrays import Array, np
from edfconv.model.annotation import CHANNEL_MARK, Annotation
from edfconv.model.signal import Signal, read_together
from edfconv.model.signal.blocks import BLOCK_SAMPLES
from edfconv.model.signal.names import by_channel, channels_of
from edfconv.model.signal.splice import Piece, splice
from edfconv.model.timeline import Timeline

PADDING = "Padding"  # fills EDF's records
GAP = "Gap"  # was asked for, by `--gaps fill`

# Onsets and durations.
Holes: TypeAlias = Sequence[tuple[Fraction, Fraction]]
# For each true mark, the samples that it covers.
Filler: TypeAlias = dict[Annotation, dict[Signal, range]]


def kind_of(annotation: Annotation) -> str | None:
    """PADDING or GAP, if the annotation claims to mark filler."""
    word = annotation.text.partition(CHANNEL_MARK)[0]
    return word if word in (PADDING, GAP) and annotation.duration else None


def mark_holes(kind: str, holes: Mapping[Signal, Holes]) -> list[Annotation]:
    """An annotation for each hole. One that only some signals have names each of them."""
    owners: dict[tuple[Fraction, Fraction], list[Signal]] = {}
    for signal, its_holes in holes.items():
        for hole in its_holes:
            owners.setdefault(hole, []).append(signal)
    channels = channels_of(list(holes))
    marks = []
    for (onset, duration), signals in owners.items():
        if len(signals) == len(holes):
            marks.append(Annotation(onset, duration, kind))
        else:
            marks += [Annotation(onset, duration, kind, channels[signal]) for signal in signals]
    return marks


def holes_at(timeline: Timeline, ranges: Iterable[range]) -> Holes:
    cuts = (timeline.cut(samples.start, samples.stop) for samples in ranges)
    return [(onset, count * timeline.period) for cut in cuts for onset, count in cut.segments]


def find_filler(signals: Sequence[Signal], annotations: Iterable[Annotation]) -> Filler:
    """The marks among the annotations whose samples really are filler."""
    marks = list(filter(kind_of, annotations))
    if not marks:
        return {}
    owners, filler = by_channel(signals), {}
    for mark in marks:
        if mark.channel and mark.channel not in owners:
            continue
        marked = [owners[mark.channel]] if mark.channel else signals
        ranges = {signal: _covered(signal.timeline, mark) for signal in marked}
        ranges = {signal: samples for signal, samples in ranges.items() if samples}
        if ranges and _is_filler(ranges):
            filler[mark] = ranges
    return filler


def ranges_by_signal(filler: Filler, kind: str | None = None) -> dict[Signal, list[range]]:
    """In order, and joined where they touch."""
    by_signal: dict[Signal, list[range]] = {}
    for mark, covered in filler.items():
        if kind is None or kind == kind_of(mark):
            for signal, samples in covered.items():
                by_signal.setdefault(signal, []).append(samples)
    return {signal: joined(ranges) for signal, ranges in by_signal.items()}


def joined(ranges: Iterable[range]) -> list[range]:
    result: list[range] = []
    for samples in sorted(ranges, key=lambda samples: samples.start):
        if result and samples.start <= result[-1].stop:
            result[-1] = range(result[-1].start, max(samples.stop, result[-1].stop))
        else:
            result.append(samples)
    return result


def without_filler(
    signals: Sequence[Signal], filler: Filler, kind: str | None
) -> tuple[Signal, ...]:
    """The signals with a gap wherever they have filler of that kind, or of any."""
    ranges = ranges_by_signal(filler, kind)
    if not ranges:
        return tuple(signals)
    parts = []
    for signal in signals:
        edges = _edges(signal, ranges.get(signal, ()))
        real = list(zip(edges[::2], edges[1::2], strict=True))
        segments = (segment for span in real for segment in signal.timeline.cut(*span).segments)
        pieces = [Piece(signal, start, stop - start) for start, stop in real]
        parts.append((signal, Timeline.of(signal.rate, segments), pieces))
    return splice(parts)


def refilled(ranges: Mapping[Signal, Sequence[range]]) -> tuple[Signal, ...]:
    """The signals with filler in place of those samples."""
    parts = []
    for signal, filler in ranges.items():
        pieces = []
        for number, (start, stop) in enumerate(pairwise(_edges(signal, filler))):
            is_filler = number % 2 == 1
            neighbour = start - 1 if start else min(stop, signal.samples - 1)
            pieces.append(Piece(signal, neighbour if is_filler else start, stop - start, is_filler))
        parts.append((signal, signal.timeline, pieces))
    return splice(parts)


def _edges(signal: Signal, ranges: Iterable[range]) -> list[int]:
    """Between them lie real samples and filler in turn."""
    return [
        0,
        *(edge for samples in ranges for edge in (samples.start, samples.stop)),
        signal.samples,
    ]


def _covered(timeline: Timeline, mark: Annotation) -> range:
    # Marks are rounded to the nanosecond, and a writer can move samples by half a period.
    return range(*(timeline.index_at(t - timeline.period / 2) for t in (mark.onset, mark.end)))


def _is_filler(ranges: Mapping[Signal, range]) -> bool:
    """Filler is "no value", or repeats the sample before it. A crop may have cut that one off."""
    signals = list(ranges)
    step = max(1, BLOCK_SAMPLES // len(ranges))
    starts = [max(0, samples.start - 1) for samples in ranges.values()]
    for done in range(0, max(map(len, ranges.values())), step):
        spans = [
            (signal, start + done, min(start + done + step + 1, ranges[signal].stop))
            for signal, start in zip(signals, starts, strict=True)
        ]
        if not all(map(_repeats, signals, read_together(spans))):
            return False
    return True


def _repeats(signal: Signal, stored: Array) -> bool:
    values = signal.to_physical(stored)
    return bool((values[1:] == values[:1]).all() or np.isnan(values[1:]).all())
