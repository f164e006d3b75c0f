"""Signals made of pieces of other signals: crops, merges, sessions and padding."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

from edfconv.base.arrays import Array, np
from edfconv.model.signal import Filler, Signal, Span, is_costly, read_together
from edfconv.model.timeline import Timeline, overlaps


class Piece(NamedTuple):
    """So many samples of a signal from `start` on.

    Padding is "no value" where the signal has that, else it repeats sample `start`.
    """

    signal: Signal
    start: int
    samples: int
    is_padding: bool = False


def splice(parts: Sequence[tuple[Signal, Timeline, Sequence[Piece]]]) -> tuple[Signal, ...]:
    """Give each signal a new timeline, and the pieces that fill it.

    A signal of floats takes the physical values of its pieces. Filler goes with its samples.
    """
    source = _Spliced([(signal, pieces) for signal, _, pieces in parts])
    return tuple(
        replace(
            signal, timeline=timeline, filler=_filler_of(pieces), source=source, channel=channel
        )
        for channel, (signal, timeline, pieces) in enumerate(parts)
    )


def _filler_of(pieces: Sequence[Piece]) -> tuple[Filler, ...]:
    filler, done = [], 0
    for signal, start, samples, is_padding in pieces:
        if signal.filler and not is_padding:
            for stretch in signal.filler_within(start, start + samples):
                filler.append(Filler(done + stretch.start, done + stretch.stop, stretch.is_padding))
        done += samples
    return tuple(filler)


class _Spliced:
    def __init__(self, channels: Sequence[tuple[Signal, Sequence[Piece]]]) -> None:
        self._channels = channels
        self._bounds = [(0, *accumulate(p.samples for p in pieces)) for _, pieces in channels]

    @cached_property
    def is_costly(self) -> bool:
        return any(map(is_costly, {p.signal for _, pieces in self._channels for p in pieces}))

    def read(self, spans: Sequence[Span]) -> list[Array]:
        needed = [self._pieces(span) for span in spans]
        arrays = iter(read_together([_request(piece) for pieces in needed for piece in pieces]))
        results = []
        for span, pieces in zip(spans, needed, strict=True):
            parts = [_expand(piece, next(arrays)) for piece in pieces]
            signal = self._channels[span.channel][0]
            if signal.bits is None:
                parts = [p.signal.to_physical(part) for p, part in zip(pieces, parts, strict=True)]
            joined = parts[0] if len(parts) == 1 else np.concatenate(parts)
            results.append(joined.astype(signal.dtype, copy=False))
        return results

    def _pieces(self, span: Span) -> list[Piece]:
        pieces = self._channels[span.channel][1]
        cut = []
        for number, first, last in overlaps(self._bounds[span.channel], span.start, span.stop):
            signal, start, _, is_padding = pieces[number]
            if not is_padding:  # padding repeats the same sample all the way
                start += first
            cut.append(Piece(signal, start, last - first, is_padding))
        return cut


def _request(piece: Piece) -> tuple[Signal, int, int]:
    count = min(1, piece.signal.samples) if piece.is_padding else piece.samples
    return piece.signal, piece.start, piece.start + count


def _expand(piece: Piece, stored: Array) -> Array:
    if not piece.is_padding:
        return stored
    filler = piece.signal.no_value
    if filler is None:
        filler = stored[0] if len(stored) else 0
    return np.full(piece.samples, filler, stored.dtype)
