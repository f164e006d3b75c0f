"""A block of samples as the columns of the table."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import pyarrow as pa

from edfconv.layouts import arrow
from edfconv.layouts.table import Rows, rows_of
from edfconv.model import Signal
from edfconv.model.arrays import Array, np
from edfconv.model.blocks import Window, read_window
from edfconv.model.options import WriteOptions
from edfconv.writers.tables.cells import (
    Cells,
    interleave,
    signal_numbers,
    spread,
    values_of,
)


class _Narrowed(NamedTuple):
    """24-bit samples seldom span more than 16 bits in one block, and then take half the room."""

    samples: Array
    base: int | None = None

    @classmethod
    def of(cls, stored: Array) -> _Narrowed:
        if stored.dtype == np.int32 and len(stored):
            low = int(stored.min())
            if int(stored.max()) - low < 1 << 16:
                return cls((stored - low).astype(np.uint16), low)
        return cls(stored)

    def stored(self) -> Array:
        return self.samples if self.base is None else self.samples + np.int32(self.base)


@dataclass(frozen=True)
class Block:
    """It waits as stored samples, a quarter of the size of its float64 columns."""

    signals: Sequence[Signal]
    options: WriteOptions
    origin: int  # of clock times, in nanoseconds
    rows: Rows
    parts: list[_Narrowed]

    @classmethod
    def read(
        cls, signals: Sequence[Signal], options: WriteOptions, origin: int, window: Window
    ) -> Block:
        rows = rows_of(signals, window, options.layout)
        return cls(
            signals, options, origin, rows, list(map(_Narrowed.of, read_window(signals, window)))
        )

    @property
    def size(self) -> int:
        places = {id(place): place for place in self.rows.places if place is not None}
        arrays = (self.rows.times, *places.values(), *(part.samples for part in self.parts))
        return sum(array.nbytes for array in arrays)

    def column(self, number: int) -> Any:
        """In the order of `column_names`."""
        number -= self.options.time != "none"
        if number < 0:
            return self._times()
        if self.options.layout == "long":
            return self._all_values() if number else self._names()
        cells = self._cells(number)
        return arrow.from_numpy(*spread(cells, self.rows.places[number], len(self.rows.times)))

    def _cells(self, number: int) -> Cells:
        return values_of(self.signals[number], self.parts[number].stored(), self.options)

    def _times(self) -> Any:
        if self.options.time == "seconds":
            return arrow.from_numpy(self.rows.times)
        nanoseconds = np.rint(self.rows.times * 1e9).astype(np.int64) + self.origin
        return arrow.from_numpy(nanoseconds).view(pa.timestamp("ns"))

    def _names(self) -> Any:
        numbers = signal_numbers(self.rows)
        names = arrow.from_strings([signal.name for signal in self.signals])
        return pa.DictionaryArray.from_arrays(arrow.from_numpy(numbers), names)

    def _all_values(self) -> Any:
        cells = [self._cells(number) for number in range(len(self.signals))]
        dtype = "int32" if self.options.values == "digital" else "float64"
        validity = [np.array(True) if own.is_valid is None else own.is_valid for own in cells]
        return arrow.from_numpy(
            interleave([own.values for own in cells], self.rows, dtype),
            interleave(validity, self.rows, "bool"),
        )
