"""Putting a signal's segments on one unbroken grid of samples."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate
from typing import TypeAlias

from edfconv.model import Annotation, Recording, Signal, Timeline, WriteError, limits
from edfconv.model.splice import Piece, splice

PADDING = "Padding"  # the annotation that marks it in EDF

# Onsets and durations.
Holes: TypeAlias = Sequence[tuple[Fraction, Fraction]]


def padded_pieces(signal: Signal, positions: Iterable[int], total: int) -> list[Piece]:
    """Pieces that put each segment at its position among `total` samples."""
    pieces = []
    done = reached = 0
    for position, (_, samples) in zip(positions, signal.segments, strict=True):
        pieces.append(Piece(signal, max(done - 1, 0), position - reached, is_padding=True))
        pieces.append(Piece(signal, done, samples))
        done, reached = done + samples, position + samples
    pieces.append(Piece(signal, max(done - 1, 0), total - reached, is_padding=True))
    return [piece for piece in pieces if piece.samples]


def holes_in(
    filled: Timeline, timeline: Timeline, positions: Sequence[int]
) -> Iterator[tuple[Fraction, Fraction]]:
    """What is left of `filled` once the segments of `timeline` are at their positions."""
    ends = [at + n for at, (_, n) in zip(positions, timeline.segments, strict=True)]
    for start, stop in zip([0, *ends], [*positions, filled.samples], strict=True):
        for onset, samples in filled.cut(start, stop).segments:
            yield onset, samples * filled.period


def largest_shift(filled: Timeline, timeline: Timeline, positions: Sequence[int]) -> Fraction:
    placed = zip(positions, timeline.segments, strict=True)
    return max((abs(filled.time_of(at) - onset) for at, (onset, _) in placed), default=Fraction(0))


def require_bearable(padding: int, samples: int) -> None:
    if padding > max(limits.PADDING_SAMPLES, 10 * samples):
        raise WriteError(
            f"filling the gaps would add {padding:,} samples, more than the limit; "
            "use --gaps split, or narrow the range"
        )


def mark_holes(text: str, holes: Mapping[Signal, Holes]) -> list[Annotation]:
    """An annotation for each hole. One that only some signals have names each of them."""
    owners: dict[tuple[Fraction, Fraction], list[Signal]] = {}
    for signal, own in holes.items():
        for hole in own:
            owners.setdefault(hole, []).append(signal)
    labels = Counter(signal.label for signal in holes)
    channels = {s: s.label if s.label and labels[s.label] == 1 else s.name for s in holes}
    return [
        Annotation(onset, duration, text, channel)
        for (onset, duration), signals in owners.items()
        for channel in ([None] if len(signals) == len(holes) else [channels[s] for s in signals])
    ]


def is_padding(annotation: Annotation) -> bool:
    return annotation.text.partition("@@")[0] == PADDING and bool(annotation.duration)


def without_padding(recording: Recording) -> Recording:
    """Without the samples that our EDF writer added and marked. The marks stay."""
    marks = list(filter(is_padding, recording.annotations))
    if not marks:
        return recording
    parts = []
    for signal in recording.signals:
        timeline = signal.timeline
        own = (a for a in marks if a.channel in (None, signal.label, signal.name))
        # A mark's times are rounded to the nanosecond, so they are looked up a little early.
        holes = [
            [timeline.index_at(t - timeline.period / 2) for t in (a.onset, a.end)] for a in own
        ]
        edges = list(
            accumulate([0, *(edge for hole in holes for edge in hole), signal.samples], max)
        )
        kept = list(zip(edges[::2], edges[1::2], strict=True))
        segments = (segment for span in kept for segment in timeline.cut(*span).segments)
        pieces = [Piece(signal, start, stop - start) for start, stop in kept]
        parts.append((signal, Timeline.of(signal.rate, segments), pieces))
    return replace(recording, signals=splice(parts))
