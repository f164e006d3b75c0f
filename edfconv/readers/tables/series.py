"""A long column of numbers, read a part at a time so that memory stays flat."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from edfconv.base import limits
from edfconv.base.arrays import Array, np

CHUNK = 1 << 18


class Runs(NamedTuple):
    """Stretches of a series: where each begins, with the end of all last, and its outer values."""

    bounds: Array
    firsts: Array
    lasts: Array

    @property
    def are_too_many(self) -> bool:
        """Then they do not reach the end of the series."""
        return len(self.firsts) > limits.SEGMENTS


@dataclass(frozen=True)
class Series:
    rows: int
    read: Callable[[int, int], Array]  # the values from one row up to another

    def __iter__(self) -> Iterator[Array]:
        for start in range(0, self.rows, CHUNK):
            if len(chunk := self.read(start, min(start + CHUNK, self.rows))):
                yield chunk

    def at(self, row: int) -> float:
        return float(self.read(row, row + 1)[0])

    def head(self) -> Array:
        """Enough of the first values to judge the rest by."""
        head = np.empty(0)
        for chunk in self:
            if len(head := np.concatenate([head, chunk])) >= CHUNK:
                break
        return head

    def beside(self, cells: Series) -> Series:
        """Without the values of the rows in which `cells` has none."""
        return Series(self.rows, lambda *rows: self.read(*rows)[~np.isnan(cells.read(*rows))])

    def filled_rows(self) -> Series:
        return Series(self.rows, np.arange).beside(self)

    def runs(self, goes_on: Callable[[Array, Array], Array]) -> Runs:
        """A run lasts while `goes_on` holds of each value and the next."""
        starts, firsts, lasts = [np.empty(0, int)], [np.empty(0)], []
        done, last, count = 0, np.nan, 0
        for later in self:
            earlier = np.concatenate([[last], later[:-1]])
            is_first = ~goes_on(earlier, later)
            is_first[0] |= done == 0
            starts.append(done + np.flatnonzero(is_first))
            firsts.append(later[is_first])
            lasts.append(earlier[is_first])
            done, last = done + len(later), later[-1]
            if (count := count + len(starts[-1])) > limits.SEGMENTS:
                break
        bounds = np.concatenate([*starts, [done]])
        return Runs(bounds, np.concatenate(firsts), np.concatenate([*lasts, [last]])[1:])
