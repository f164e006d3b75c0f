"""Putting a signal's segments on one unbroken grid of samples."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction

from edfconv.base import limits
from edfconv.base.errors import WriteError
from edfconv.model import Signal, Timeline
from edfconv.model.signal import Filler
from edfconv.model.signal.splice import Piece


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


def stretches_of(signals: Iterable[Signal]) -> list[tuple[Fraction, Fraction]]:
    """The onset and the end of each time in which some signal runs."""
    timelines = {signal.timeline for signal in signals}
    stretches: list[tuple[Fraction, Fraction]] = []
    for onset, end in sorted((s.onset, t.end_of(s)) for t in timelines for s in t.segments):
        if stretches and onset <= stretches[-1][1]:
            stretches[-1] = stretches[-1][0], max(end, stretches[-1][1])
        else:
            stretches.append((onset, end))
    return stretches


def filler_between(
    timeline: Timeline, positions: Sequence[int], total: int, is_padding: bool
) -> list[Filler]:
    """What is left of `total` samples once the segments are at their positions."""
    ends = [at + n for at, (_, n) in zip(positions, timeline.segments, strict=True)]
    spans = zip([0, *ends], [*positions, total], strict=True)
    return [Filler(start, stop, is_padding) for start, stop in spans if start < stop]


def largest_shift(filled: Timeline, timeline: Timeline, positions: Sequence[int]) -> Fraction:
    placed = zip(positions, timeline.segments, strict=True)
    return max((abs(filled.time_of(at) - onset) for at, (onset, _) in placed), default=Fraction(0))


def require_bearable(padding: int, samples: int) -> None:
    if padding > (most := max(limits.PADDING_SAMPLES, 10 * samples)):
        cause = f"filling the gaps would add {limits.past(padding, most, 'samples')}"
        raise WriteError(f"{cause}. Use --gaps split, or narrow the range")
