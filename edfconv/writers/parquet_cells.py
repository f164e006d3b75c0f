"""Parquet's columns, held in two bytes a cell until pyarrow encodes them.

Each row group has a dictionary of its own for each column, so small groups make a large file,
and a large group of float64 would not fit in memory. So a cell waits as an index into a table
of values, and pyarrow looks the values up a chunk at a time.
"""

from __future__ import annotations

from typing import Any

import pyarrow as pa

from edfconv.layouts import arrow
from edfconv.model import Signal
from edfconv.model.arrays import Array, np
from edfconv.options import WriteOptions
from edfconv.writers import tables
from edfconv.writers.tables import Cells

LONGEST_CHUNK = 1 << 16  # all that 16 bits can index


class CompactColumn:
    """Turns a signal's blocks into dictionary arrays, which share a table while its codes last."""

    def __init__(self, signal: Signal, options: WriteOptions) -> None:
        self._signal = signal
        self._options = options
        self._codes = range(0)
        self._table: Any = None
        self.waiting_bytes = 0

    def chunk(self, stored: Array, place: Array | None, rows: int) -> Any:
        signal = self._signal
        if (
            signal.bits
            and len(stored)
            and self._covers(int(stored.min()), int(stored.max()), len(stored))
        ):
            table = self._table
            indices = np.subtract(
                stored,
                self._codes.start,
                out=np.empty(len(stored), np.uint16),
                dtype=np.int32,
                casting="unsafe",
            )
            is_valid = None if signal.missing is None else stored != signal.missing
        else:
            values, is_valid = tables.values_of(signal, stored, self._options)
            table = arrow.from_numpy(values)
            indices = np.arange(len(values), dtype=np.uint16)
            self.waiting_bytes += values.nbytes
        self.waiting_bytes += 2 * rows
        cells = arrow.from_numpy(*tables.spread(Cells(indices, is_valid), place, rows))
        return pa.DictionaryArray.from_arrays(cells, table, safe=False)

    def _covers(self, low: int, high: int, samples: int) -> bool:
        """Make a table for these codes, with room to wander, unless it would be the larger."""
        if low in self._codes and high in self._codes:
            return True
        room = min(high - low, LONGEST_CHUNK - 1 - (high - low)) // 2
        if room < 0 or high - low > samples:
            return False
        bounds = np.iinfo(self._signal.dtype)
        self._codes = range(max(low - room, bounds.min), min(high + room, bounds.max) + 1)
        codes = np.arange(self._codes.start, self._codes.stop, dtype=self._signal.dtype)
        self._table = arrow.from_numpy(tables.values_of(self._signal, codes, self._options).values)
        self.waiting_bytes += self._table.nbytes
        return True
