"""Putting a signal's segments on one unbroken grid of samples."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction

from edfconv.base import limits
from edfconv.base.errors import WriteError
from edfconv.model import Signal, Timeline
from edfconv.model.signal.filler import Holes, holes_at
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


def holes_in(filled: Timeline, timeline: Timeline, positions: Sequence[int]) -> Holes:
    """What is left of `filled` once the segments of `timeline` are at their positions."""
    ends = [at + n for at, (_, n) in zip(positions, timeline.segments, strict=True)]
    return holes_at(filled, map(range, [0, *ends], [*positions, filled.samples]))


def largest_shift(filled: Timeline, timeline: Timeline, positions: Sequence[int]) -> Fraction:
    placed = zip(positions, timeline.segments, strict=True)
    return max((abs(filled.time_of(at) - onset) for at, (onset, _) in placed), default=Fraction(0))


def require_bearable(padding: int, samples: int) -> None:
    if padding > max(limits.PADDING_SAMPLES, 10 * samples):
        raise WriteError(
            f"filling the gaps would add {padding:,} samples, more than the limit; "
            "use --gaps split, or narrow the range"
        )
