"""Signals that are cheap to compute only in long stretches, and are asked for in short ones.

A filter's margins can be a hundred times as long as a writer's block. So a pass over the signal
computes a long tile once, and keeps it in a temporary file until later tiles take its place. A
single read, outside a pass, computes only what it needs.
"""

from __future__ import annotations

import threading
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple, TypeAlias

from edfconv.base.arrays import Array, np
from edfconv.base.errors import ScratchError
from edfconv.base.threads import in_order, shared_by_pass
from edfconv.files.spool import Spool, has_room_for
from edfconv.model import Signal, Span, read_together
from edfconv.model.signal import DerivedSource

TILE_SAMPLES = 1 << 19

_Tile: TypeAlias = tuple[int, int]  # a channel, and the tile's number in it


class Tiling(NamedTuple):
    samples: int  # in a tile
    tiles_at_once: int
    serves: Callable[[int, int], bool]  # whether a range goes through tiles


def tiled(tilings: Mapping[Signal, Tiling]) -> tuple[Signal, ...]:
    """The same signals. They have to hold floats."""
    return _Tiled(list(tilings), list(tilings.values())).attach(list(tilings))


class _Tiled(DerivedSource):
    def __init__(self, signals: Sequence[Signal], tilings: Sequence[Tiling]) -> None:
        super().__init__(signals)
        self._tilings = tilings

    def read(self, spans: Sequence[Span]) -> list[Array]:
        numbered, arrays = dict(enumerate(spans)), {}
        served = {n: s for n, s in numbered.items() if self._tilings[s.channel].serves(*s[1:])}
        if served and (shared := shared_by_pass()) is not None:
            arrays = shared.setdefault(self, _Store(self.inputs, self._tilings)).read(served)
        rest = {n: (self.inputs[s.channel], *s[1:]) for n, s in numbered.items() if n not in arrays}
        arrays.update(zip(rest, read_together(list(rest.values())), strict=True))
        return [arrays[number] for number in numbered]


class _Store:
    def __init__(self, signals: Sequence[Signal], tilings: Sequence[Tiling]) -> None:
        self._signals, self._tilings = signals, tilings
        self._lock = threading.Lock()
        self._held: dict[int, _Tile] = {}  # by their places in the spool

    @cached_property
    def _spool(self) -> Spool | None:
        pairs = zip(self._signals, self._tilings, strict=True)
        size = sum(
            min(tiling.samples * tiling.tiles_at_once, signal.samples) for signal, tiling in pairs
        )
        return Spool() if has_room_for(8 * size) else None

    def read(self, spans: Mapping[int, Span]) -> dict[int, Array]:
        """The samples of all the spans, or of none where the temporary file does not serve."""
        with self._lock:
            try:
                return self._from_tiles(spans, self._spool) if self._spool else {}
            except (OSError, ScratchError):
                self._spool = None
                return {}

    def _from_tiles(self, spans: Mapping[int, Span], spool: Spool) -> dict[int, Array]:
        results = {key: np.empty(stop - start) for key, (_, start, stop) in spans.items()}
        lacking: dict[_Tile, list[tuple[Array, int]]] = defaultdict(list)
        for key, (channel, start, stop) in spans.items():
            size = self._tilings[channel].samples
            for base in range(start - start % size, stop, size):
                tile, first = (channel, base // size), max(start - base, 0)
                part = results[key][base + first - start : base + size - start]
                place = self._place(tile)
                if self._held.get(place) == tile:
                    part[:] = spool.read([Span(place, first, first + len(part))])[0]
                else:
                    lacking[tile].append((part, first))
        for tile, values in self._computed(list(lacking)):
            for part, first in lacking[tile]:
                part[:] = values[first : first + len(part)]
            place = self._place(tile)
            self._held.pop(place, None)  # in case the writing is cut short
            spool.overwrite(place, values)
            self._held[place] = tile
            del values  # or it would stay beside the next
        return results

    def _place(self, tile: _Tile) -> int:
        channel, number = tile
        return channel + number % self._tilings[channel].tiles_at_once * len(self._signals)

    def _computed(self, tiles: list[_Tile]) -> Iterator[tuple[_Tile, Array]]:
        def compute(tile: _Tile) -> tuple[_Tile, Array]:
            channel, number = tile
            size = self._tilings[channel].samples
            return tile, self._signals[channel].stored(number * size, (number + 1) * size)

        are_small = all(self._tilings[channel].samples <= TILE_SAMPLES for channel, _ in tiles)
        return in_order(compute, tiles, 2) if len(tiles) > 1 and are_small else map(compute, tiles)
