"""Blocks of samples as the columns of a row group."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from edfconv.base.arrays import Array, np
from edfconv.formats.table import UNIT, Rows, rows_of
from edfconv.model import Signal, Timeline
from edfconv.model.signal.blocks import Window, read_window
from edfconv.options.writing import WriteOptions
from edfconv.writers.tables.cells import (
    can_have_holes,
    clock_nanoseconds,
    column_names,
    filled,
    interleave,
    signal_numbers,
    values_of,
)
from edfconv.writers.tables.parquet.container import TYPES, Field
from edfconv.writers.tables.parquet.dictionary import Values, indexed, indexed_by_place
from edfconv.writers.tables.parquet.levels import Levels, levels_of
from edfconv.writers.tables.parquet.pages import Chunk, bounds_of, chunk
from edfconv.writers.tables.parquet.places import as_array, joined_places

PAGE_CELLS = 5 << 20  # a reader holds a page of every column at once
_NARROW = 1 << 16


def fields_of(signals: Sequence[Signal], options: WriteOptions, is_member: bool) -> list[Field]:
    is_digital = options.values == "digital"
    if options.layout == "long":
        types = ["string", "int32" if is_digital else "float64"]
    else:
        types = [signal.dtype if is_digital else "float64" for signal in signals]
    if options.time != "none":
        types.insert(0, "timestamp" if options.time == "clock" else "float64")
    # Columns that can have no empty cell are faster to read.
    has_holes = any(map(can_have_holes, signals))
    is_nullable = is_member or has_holes or len({signal.timeline for signal in signals}) > 1
    pairs = list(zip(column_names(signals, options), types, strict=True))
    if is_member and options.layout == "long":
        pairs.append((UNIT, "string"))
    return [Field(name, TYPES[kind], is_nullable) for name, kind in pairs]


class _Narrowed(NamedTuple):
    """24-bit samples seldom span more than 16 bits for long, and then take half the room."""

    samples: Array
    codes: range | None = None  # if there are, the samples are the low 16 bits of these

    @classmethod
    def of(cls, stored: Array) -> _Narrowed:
        if stored.dtype == np.int32 and len(stored):
            codes = range(int(stored.min()), int(stored.max()) + 1)
            if len(codes) <= _NARROW:
                return cls(stored.astype(np.uint16), codes)
            return cls(stored.copy())  # a view would keep its narrowed neighbours alive
        return cls(stored)

    @classmethod
    def joined(cls, parts: Sequence[_Narrowed]) -> _Narrowed:
        spans = [part.codes for part in parts if part.codes]
        if len(spans) == len(parts):
            codes = range(min(span.start for span in spans), max(span.stop for span in spans))
            if len(codes) <= _NARROW:
                return cls(np.concatenate([part.samples for part in parts]), codes)
        return cls(np.concatenate([part.stored() for part in parts]))

    def places(self) -> Array:
        """How far each sample lies above the first of the codes."""
        assert self.codes
        return self.samples - np.uint16(self.codes.start % _NARROW)

    def stored(self) -> Array:
        return self.places() + np.int32(self.codes.start) if self.codes else self.samples

    def indexed(self, entry_bytes: int) -> Values:
        if self.codes and len(self.samples):
            return indexed_by_place(self.places(), self.codes, "int32", entry_bytes)
        return indexed(self.stored(), entry_bytes)


@dataclass(frozen=True)
class Block:
    """It waits as stored samples, a quarter of the size of its float64 columns."""

    rows: Rows
    parts: list[_Narrowed]

    @classmethod
    def read(cls, signals: Sequence[Signal], options: WriteOptions, window: Window) -> Block:
        parts = list(map(_Narrowed.of, read_window(signals, window)))
        return cls(rows_of(signals, window, options.layout), parts)

    @property
    def size(self) -> int:
        places = {id(place): place for place in self.rows.places if isinstance(place, np.ndarray)}
        arrays = (self.rows.times, *places.values(), *(part.samples for part in self.parts))
        return sum(array.nbytes for array in arrays)


class Group:
    """`origin` is that of clock times. Columns can be encoded side by side."""

    def __init__(
        self,
        blocks: list[Block],
        signals: Sequence[Signal],
        options: WriteOptions,
        origin: Fraction,
    ) -> None:
        self.rows = sum(len(block.rows.times) for block in blocks)
        self._blocks, self._signals, self._options, self._origin = blocks, signals, options, origin
        pages = math.ceil(self.rows * len(signals) / PAGE_CELLS)
        self._page_values = math.ceil(self.rows / pages)
        self._levels: dict[Timeline, list[Levels]] = {}

    def encode(self, fields: Sequence[Field], codec: str, column: int) -> Chunk:
        number = column if self._options.time == "none" else column - 1  # after the times
        all_filled = levels_of(self.rows, self._page_values, fields[column].is_nullable)
        if number < 0:
            times = self._times()
            return chunk(Values(times), all_filled, codec)._replace(bounds=bounds_of(times))
        if self._options.layout != "long":
            values, levels = self._of_signal(number)
        elif number == 1:
            values, levels = self._of_all_signals()
        else:
            texts = [signal.unit if number else signal.name for signal in self._signals]
            values, levels = self._by_signal(texts), None
        return chunk(values, levels or all_filled, codec)

    def _times(self) -> Array:
        times = np.concatenate([block.rows.times for block in self._blocks])
        if self._options.time == "seconds":
            return times
        return clock_nanoseconds(times, self._origin)

    def _of_signal(self, number: int) -> tuple[Values, list[Levels] | None]:
        """The values, and the definition levels if a cell is empty."""
        signal, levels = self._signals[number], None
        column = _Narrowed.joined([block.parts[number] for block in self._blocks])
        is_valid = filled(signal, column.stored()) if can_have_holes(signal) else None
        if is_valid is not None:
            column = column._replace(samples=column.samples[is_valid])
            levels = self._levels_of(as_array(self._rows_of(number))[is_valid])
        elif len(column.samples) < self.rows:
            levels = self._levels.get(signal.timeline) or self._levels_of(self._rows_of(number))
            self._levels[signal.timeline] = levels
        is_digital = self._options.values == "digital"
        stored, indices = column.indexed(4 if is_digital else 8)
        return Values(stored if is_digital else signal.to_physical(stored), indices), levels

    def _rows_of(self, number: int) -> Array | range:
        """The rows in which a signal has a sample."""
        return joined_places([block.rows for block in self._blocks], number)

    def _levels_of(self, filled_rows: Array | range) -> list[Levels]:
        return levels_of(self.rows, self._page_values, True, filled_rows)

    def _by_signal(self, texts: list[str]) -> Values:
        numbers = np.concatenate([signal_numbers(block.rows) for block in self._blocks])
        distinct = {text: place for place, text in enumerate(dict.fromkeys(texts))}
        if len(distinct) < len(texts):
            numbers = np.array([distinct[text] for text in texts], numbers.dtype)[numbers]
        return Values(np.array(list(distinct), object), numbers)

    def _of_all_signals(self) -> tuple[Values, list[Levels] | None]:
        dtype = "int32" if self._options.values == "digital" else "float64"
        values, validity = [], []
        for block in self._blocks:
            pairs = zip(self._signals, block.parts, strict=True)
            by_signal = [values_of(signal, part.stored(), self._options) for signal, part in pairs]
            values.append(interleave([cells.values for cells in by_signal], block.rows, dtype))
            masks = [np.array(True) if valid is None else valid for _, valid in by_signal]
            validity.append(interleave(masks, block.rows, "bool"))
        column, is_valid = np.concatenate(values), np.concatenate(validity)
        if is_valid.all():
            return indexed(column, column.itemsize), None
        return indexed(column[is_valid], column.itemsize), self._levels_of(np.flatnonzero(is_valid))
