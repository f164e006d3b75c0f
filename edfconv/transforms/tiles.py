"""Signals that are cheap to compute only in long stretches, and are asked for in short ones.

A filter's margins can be a hundred times as long as a writer's block. So a long tile of the
signal is computed once, and kept in a temporary file until later tiles take its place.
"""

from __future__ import annotations

import threading
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple, TypeAlias

from edfconv.files.spool import Spool, has_room_for
from edfconv.model import Signal, Span, read_together
from edfconv.model.arrays import Array, np
from edfconv.model.signal import DerivedSource
from edfconv.model.threads import in_order

TILE_SAMPLES = 1 << 19

_Tile: TypeAlias = tuple[int, int]  # a channel, and the tile's number in it


class Tiling(NamedTuple):
    samples: int  # in a tile
    kept: int  # tiles at a time
    lengths: range  # of the reads that go through tiles; others are computed as they come


def tiled(tilings: Mapping[Signal, Tiling]) -> tuple[Signal, ...]:
    """The same signals. They have to hold floats."""
    return _Tiled(list(tilings), list(tilings.values())).attach(list(tilings))


class _Tiled(DerivedSource):
    def __init__(self, signals: Sequence[Signal], tilings: Sequence[Tiling]) -> None:
        super().__init__(signals)
        self._tilings = tilings
        self._lock = threading.Lock()
        self._held: dict[int, _Tile] = {}  # by their places in the spool

    def __reduce__(self) -> tuple[object, ...]:
        return _Tiled, (self.inputs, self._tilings)

    @cached_property
    def _spool(self) -> Spool | None:
        size = sum(
            min(tiling.samples * tiling.kept, signal.samples)
            for signal, tiling in zip(self.inputs, self._tilings, strict=True)
        )
        return Spool() if has_room_for(8 * size) else None

    def read(self, spans: Sequence[Span]) -> list[Array]:
        served = {
            n: s
            for n, s in enumerate(spans)
            if s.stop - s.start in self._tilings[s.channel].lengths
        }
        arrays: dict[int, Array] = {}
        if served:
            with self._lock:
                if self._spool:
                    arrays = self._from_tiles(served, self._spool)
        rest = {
            n: (self.inputs[s.channel], s.start, s.stop)
            for n, s in enumerate(spans)
            if n not in arrays
        }
        arrays.update(zip(rest, read_together(list(rest.values())), strict=True))
        return [arrays[number] for number in range(len(spans))]

    def _from_tiles(self, spans: Mapping[int, Span], spool: Spool) -> dict[int, Array]:
        results = {key: np.empty(stop - start) for key, (_, start, stop) in spans.items()}
        lacking: dict[_Tile, list[tuple[Array, int]]] = defaultdict(list)
        for key, (channel, start, stop) in spans.items():
            size = self._tilings[channel].samples
            for base in range(start - start % size, stop, size):
                tile, first = (channel, base // size), max(start - base, 0)
                part = results[key][base + first - start : base + size - start]
                if self._held.get(place := self._place(tile)) == tile:
                    part[:] = spool.read([Span(place, first, first + len(part))])[0]
                else:
                    lacking[tile].append((part, first))
        for tile, values in zip(lacking, in_order(self._compute, lacking, threads=2), strict=True):
            for part, first in lacking[tile]:
                part[:] = values[first : first + len(part)]
            self._held.pop(place := self._place(tile), None)  # in case the writing fails
            spool.overwrite(place, values)
            self._held[place] = tile
        return results

    def _place(self, tile: _Tile) -> int:
        channel, number = tile
        return channel + number % self._tilings[channel].kept * len(self.inputs)

    def _compute(self, tile: _Tile) -> Array:
        channel, number = tile
        size = self._tilings[channel].samples
        return self.inputs[channel].stored(number * size, (number + 1) * size)
