"""A table of ours: the manifest says what each cell should be, and each is checked."""

from __future__ import annotations

import threading
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import reduce
from typing import Any

from edfconv.base.arrays import Array, np
from edfconv.base.threads import in_order
from edfconv.files.spool import Spool
from edfconv.files.spreadsheets import unguard_cell
from edfconv.files.watch import Watch
from edfconv.formats.manifest import Manifest
from edfconv.formats.table import SIGNAL, TIME, UNIT, VALUE, Rows, rows_of, table_windows
from edfconv.model import Linear, Logarithmic, Recording, Signal, Span
from edfconv.model.signal import as_floats
from edfconv.model.signal.blocks import BLOCK_SAMPLES
from edfconv.options.writing import Layout
from edfconv.readers.manifests import MismatchError, codes_of
from edfconv.readers.tables.table import Column, Table


def described_table(table: Table, manifest: Manifest, is_untouched: bool) -> Recording:
    signals = tuple(
        _as_printed(signal, _decimals(manifest.storage, number))
        for number, signal in enumerate(manifest.recording.signals)
    )
    recording = replace(manifest.recording, signals=signals)
    source = _Checked(table, replace(manifest, recording=recording))
    if not is_untouched:
        source.fill()
    signals = tuple(replace(s, source=source, channel=n) for n, s in enumerate(signals))
    return replace(recording, signals=signals, closers=(source.close,))


def _decimals(storage: dict[str, Any], number: int) -> Any:
    listed = storage.get("decimals") if storage.get("values") == "physical" else None
    return listed[number] if isinstance(listed, list) and number < len(listed) else None


def _as_printed(signal: Signal, decimals: Any) -> Signal:
    """With too few decimals to tell neighbouring codes apart, only the values are left."""
    line, rounding = signal.calibration, _rounding(decimals)
    is_blurred = isinstance(line, Logarithmic) or (
        isinstance(line, Linear)
        and rounding >= abs(line.gain) / 2
        and any(round(term, decimals) != term for term in (line.gain, line.offset))
    )
    return as_floats(signal) if rounding and is_blurred else signal


class _Checked:
    def __init__(self, table: Table, manifest: Manifest) -> None:
        self._table = table
        self._watch = Watch(table.path)
        self._storage = manifest.storage
        self._signals = manifest.recording.signals
        self._layout: Layout = "long" if self._storage.get("layout") == "long" else "wide"
        self._origin = manifest.recording.clock.since_epoch or Fraction(0)
        self._spool: Spool | None = None
        self._lock = threading.Lock()
        self._has_time = self._storage.get("time") != "none"
        names = [SIGNAL, VALUE] if self._layout == "long" else [s.name for s in self._signals]
        if self._layout == "long" and self._storage.get("has_units"):
            names.append(UNIT)
        self._require(
            list(table.layout.names) == [TIME] * self._has_time + names, "the columns were changed"
        )

    def close(self) -> None:
        if self._spool:
            self._spool.close()

    def read(self, spans: Sequence[Span]) -> list[Array]:
        return self.fill().read(spans)

    def fill(self) -> Spool:
        with self._lock:
            if self._spool is None:
                spool = Spool()
                try:
                    with self._watch.open():
                        for arrays in in_order(self._restore, self._windows(), threads=1):
                            spool.extend(dict(enumerate(arrays)))
                except BaseException:
                    spool.close()
                    raise
                self._spool = spool
            return self._spool

    def _require(self, condition: Any, otherwise: str) -> None:
        if not condition:
            raise MismatchError(otherwise, self._table.path)

    def _windows(self) -> Iterator[tuple[Rows, list[Column]]]:
        """The rows that the manifest implies, each time with that many rows of the table."""
        batches = self._table.rows_alone()
        pending: list[Column] = [[] for _ in self._table.layout.names]
        for window in table_windows(self._signals, self._layout, BLOCK_SAMPLES // 2):
            rows = rows_of(self._signals, window, self._layout)
            parts, lacking = [], len(rows.times)
            while lacking:
                if not len(pending[0]):
                    pending = next(batches, [])
                    self._require(pending, "rows were removed")
                    self._require(
                        len(pending) == len(self._table.layout.names), "comments were added"
                    )
                parts.append([column[:lacking] for column in pending])
                pending = [column[lacking:] for column in pending]
                lacking -= len(parts[-1][0])
            yield rows, [reduce(_joined, own) for own in zip(*parts, strict=True)]
        is_spent = not len(pending[0]) and not any(len(batch[0]) for batch in batches)
        self._require(is_spent, "rows were added")

    def _restore(self, window: tuple[Rows, list[Column]]) -> list[Array]:
        rows, columns = window
        if self._has_time:
            self._check_times(rows.times, columns.pop(0))
        if self._layout == "long":
            self._check_names(rows, columns[0])
            columns = [columns[1]] * len(self._signals)
        arrays = []
        for number, (column, place) in enumerate(zip(columns, rows.places, strict=True)):
            changed = f"the values of {self._signals[number].name!r} were changed"
            if isinstance(column, list) or column.dtype.kind != "f":
                raise MismatchError(changed, self._table.path)
            values = column if place is None else column[place]
            if place is not None and self._layout == "wide":
                others = np.count_nonzero(np.isnan(column)) - np.count_nonzero(np.isnan(values))
                self._require(others == len(column) - len(values), changed)
            stored = self._stored(number, values)
            if stored is None:
                raise MismatchError(changed, self._table.path)
            arrays.append(stored)
        return arrays

    def _stored(self, number: int, values: Array) -> Array | None:
        signal = self._signals[number]
        if self._storage.get("values") == "digital":
            return codes_of(replace(signal, calibration=None), values)
        line, rounding = signal.calibration, _rounding(_decimals(self._storage, number))
        # Where the decimals spell every code exactly, any other value is an edit.
        is_rounded = isinstance(line, Linear) and rounding < abs(line.gain) / 2
        return codes_of(signal, values, rounding if is_rounded else 0.0)

    def _check_times(self, expected: Array, column: Column) -> None:
        try:
            if isinstance(column, list) or column.dtype.kind == "M":
                ticks = np.array(column, "datetime64[ns]").view(np.int64)
                column = (ticks - round(self._origin * 10**9)) / 1e9
        except ValueError:
            raise MismatchError("the times were changed", self._table.path) from None
        tolerance = 2e-9 + _rounding(self._storage.get("time_decimals"))
        self._require(np.allclose(column, expected, 1e-15, tolerance), "the times were changed")

    def _check_names(self, rows: Rows, column: Column) -> None:
        names = np.array(column, dtype=object)
        for signal, place in zip(self._signals, rows.places, strict=True):
            found = {str(name) for name in set(names[place].tolist())}
            is_same = all(
                signal.name.strip() in (name.strip(), unguard_cell(name)) for name in found
            )
            self._require(is_same, "the rows were reordered")


def _rounding(decimals: object) -> float:
    """How far printing with so many decimals can move a number."""
    return 0.5000001 * 0.1**decimals if isinstance(decimals, int) and 0 <= decimals < 20 else 0.0


def _joined(first: Column, second: Column) -> Column:
    if not len(first):
        return second
    if isinstance(first, list) or isinstance(second, list):
        return [*map(str, first), *map(str, second)]
    return np.concatenate([first, second])
