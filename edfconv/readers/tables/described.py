"""A table of ours: the manifest says what each cell should be, and each is checked."""

from __future__ import annotations

import threading
from collections.abc import Iterator, Sequence, Sized
from contextlib import ExitStack, closing
from dataclasses import replace
from itertools import chain
from typing import Any

from edfconv.base.arrays import Array, np
from edfconv.base.threads import in_order
from edfconv.files.spool import Spool
from edfconv.files.spreadsheets import unguard_cell
from edfconv.files.watch import Watch
from edfconv.formats.manifest import Manifest
from edfconv.formats.table import SIGNAL, TIME, UNIT, VALUE, Place, Rows, rows_of, table_windows
from edfconv.model import Linear, Logarithmic, Recording, Signal, Span
from edfconv.model.signal import as_floats
from edfconv.model.signal.blocks import BLOCK_SAMPLES
from edfconv.options.writing import Layout
from edfconv.readers.manifests import MismatchError, codes_of
from edfconv.readers.tables.table import Table


def described_table(table: Table, manifest: Manifest, is_untouched: bool) -> Recording:
    source = _Checked(table, manifest)
    if not is_untouched:
        source.fill()
    signals = tuple(replace(s, source=source, channel=n) for n, s in enumerate(source.signals))
    return replace(manifest.recording, signals=signals, closers=(source.close,))


class _Checked:
    def __init__(self, table: Table, manifest: Manifest) -> None:
        storage, signals = manifest.storage, manifest.recording.signals
        listed = storage.get("decimals") if storage.get("values") == "physical" else None
        self._decimals = dict(enumerate(listed if isinstance(listed, list) else []))
        self.signals = [_as_printed(s, self._decimals.get(n)) for n, s in enumerate(signals)]
        self._table, self._watch, self._storage = table, Watch(table.path), storage
        self._layout: Layout = "long" if storage.get("layout") == "long" else "wide"
        self._origin = round((manifest.recording.clock.since_epoch or 0) * 10**9)
        self._spool: Spool | None = None
        self._lock = threading.Lock()
        self._has_time = storage.get("time") != "none"
        of_long = [SIGNAL, VALUE, UNIT] if storage.get("has_units") else [SIGNAL, VALUE]
        names = of_long if self._layout == "long" else [signal.name for signal in signals]
        names = [TIME, *names] if self._has_time else names
        self._require(list(table.layout.names) == names, "the columns were changed")

    def close(self) -> None:
        if self._spool:
            self._spool.close()

    def read(self, spans: Sequence[Span]) -> list[Array]:
        return self.fill().read(spans)

    def fill(self) -> Spool:
        with self._lock:
            if self._spool is None:
                with ExitStack() as on_error, self._watch.open():
                    spool = on_error.enter_context(closing(Spool()))
                    for arrays in in_order(self._restore, self._windows(), threads=1):
                        spool.extend(dict(enumerate(arrays)))
                    on_error.pop_all()
                self._spool = spool
            return self._spool

    def _require(self, condition: Any, otherwise: str) -> None:
        if not condition:
            raise MismatchError(otherwise, self._table.path)

    def _windows(self) -> Iterator[tuple[Rows, list[Array]]]:
        """The rows that the manifest implies, each time with that many rows of the table."""
        batches = self._table.rows_alone()
        pending: list[list[Array]] = []
        for window in table_windows(self.signals, self._layout, BLOCK_SAMPLES // 2):
            rows = rows_of(self.signals, window, self._layout)
            while sum(len(part[0]) for part in pending) < len(rows.times):
                self._require(batch := next(batches, []), "rows were removed")
                self._require(len(batch) == len(self._table.layout.names), "comments were added")
                pending.append([np.array(c, object) if isinstance(c, list) else c for c in batch])
            # One part alone needs no copy.
            parts = zip(*pending, strict=True)
            columns = [np.concatenate(own) if len(own) > 1 else own[0] for own in parts]
            yield rows, [column[: len(rows.times)] for column in columns]
            pending = [[column[len(rows.times) :] for column in columns]]
        left = chain[Sequence[Sized]](pending, batches)
        self._require(not any(len(part[0]) for part in left), "rows were added")

    def _restore(self, window: tuple[Rows, list[Array]]) -> list[Array]:
        rows, columns = window
        if self._has_time:
            times = columns.pop(0)
            self._require(self._are_same_times(rows.times, times), "the times were changed")
        arrays, is_long = [], self._layout == "long"
        for number, (signal, place) in enumerate(zip(self.signals, rows.places, strict=True)):
            if is_long:
                found = {str(name) for name in set(columns[0][place].tolist())}
                are_same = (signal.name.strip() in (x.strip(), unguard_cell(x)) for x in found)
                self._require(all(are_same), "the rows were reordered")
            stored = self._stored(number, columns[1 if is_long else number], place)
            if stored is None:
                raise MismatchError(f"the values of {signal.name!r} were changed", self._table.path)
            arrays.append(stored)
        return arrays

    def _stored(self, number: int, column: Array, place: Place) -> Array | None:
        if column.dtype.kind != "f":
            return None
        signal, values = self.signals[number], column if place is None else column[place]
        is_sparse = place is not None and self._layout == "wide"
        if is_sparse and np.count_nonzero(~np.isnan(column)) > np.count_nonzero(~np.isnan(values)):
            return None  # a value between its samples
        if self._storage.get("values") == "digital":
            return codes_of(replace(signal, calibration=None), values)
        line, rounding = signal.calibration, _rounding(self._decimals.get(number))
        # Where the decimals spell every code exactly, any other value is an edit.
        is_rounded = isinstance(line, Linear) and rounding < abs(line.gain) / 2
        return codes_of(signal, values, rounding if is_rounded else 0.0)

    def _are_same_times(self, expected: Array, column: Array) -> bool:
        try:
            if column.dtype.kind != "f":
                column = (column.astype("datetime64[ns]").view(np.int64) - self._origin) / 1e9
        except ValueError:
            return False
        tolerance = 2e-9 + _rounding(self._storage.get("time_decimals"))
        return np.allclose(column, expected, 1e-15, tolerance)


def _as_printed(signal: Signal, decimals: Any) -> Signal:
    """With too few decimals to tell neighbouring codes apart, only the values are left."""
    line, rounding = signal.calibration, _rounding(decimals)
    is_blurred = isinstance(line, Logarithmic)
    if rounding and isinstance(line, Linear) and rounding >= abs(line.gain) / 2:
        is_blurred = any(round(term, decimals) != term for term in (line.gain, line.offset))
    return as_floats(signal) if rounding and is_blurred else signal


def _rounding(decimals: object) -> float:
    """How far printing with so many decimals can move a number."""
    return 0.5000001 * 0.1**decimals if isinstance(decimals, int) and 0 <= decimals < 20 else 0.0
