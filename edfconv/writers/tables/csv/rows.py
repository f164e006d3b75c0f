"""Turning a window of samples into lines of text, column by column."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from edfconv.base import arrow
from edfconv.base.arrays import Array, np
from edfconv.base.exact import FLOAT_EXACT
from edfconv.files.spreadsheets import delimited, guard_cell
from edfconv.formats.table import Place, Rows, rows_of
from edfconv.model import Signal
from edfconv.model.signal.blocks import Window, read_window
from edfconv.options.writing import WriteOptions
from edfconv.writers.tables.cells import Cells, signal_numbers, spread, values_of
from edfconv.writers.tables.csv.decimals import Spelling

_EMPTY, _POINT, _COMMA, _MINUS, _NEWLINE, _QUOTES = arrow.from_strings(
    ["", ".", ",", "-", "\n", '""']
)


def row_formatter(
    signals: Sequence[Signal], spelling: Spelling, options: WriteOptions
) -> Callable[[Window], Any]:
    """A function from a window to its lines, as bytes."""
    decimals, places, origin = spelling
    guard = str if options.verbatim else guard_cell
    names = arrow.from_strings([delimited([[guard(s.name)]])[:-1] for s in signals])

    def format_window(window: Window) -> Any:
        rows = rows_of(signals, window, options.layout)
        texts = [
            number_texts(values_of(signal, stored, options), signal_decimals)
            for signal, stored, signal_decimals in zip(
                signals, read_window(signals, window), decimals, strict=True
            )
        ]
        columns = _long(texts, names, rows) if options.layout == "long" else _wide(texts, rows)
        if options.time == "seconds":
            columns.insert(0, number_texts(Cells(rows.times), places))
        elif options.time == "clock":
            columns.insert(0, _clock_texts(rows.times, origin, places))
        if len(columns) == 1:  # a blank line would be no row at all
            columns = [pc.coalesce(columns[0], _QUOTES)]
        lines = pc.binary_join_element_wise(*columns, _COMMA, null_handling="replace")
        return arrow.string_parts(pc.binary_join_element_wise(lines, _EMPTY, _NEWLINE))[1].data

    return format_window


def number_texts(cells: Cells, decimals: int | None) -> Any:
    """Numbers with so many decimals, or as short as each can be spelled without loss."""
    values = cells.values if cells.is_valid is None else np.where(cells.is_valid, cells.values, 0)
    if decimals is None:
        return arrow.from_numpy(values, cells.is_valid).cast(pa.string())
    with np.errstate(over="ignore"):
        scaled = np.rint(values * 10.0**decimals)
    if (is_huge := ~(np.abs(scaled) < FLOAT_EXACT)).any():  # such a float has no more decimals
        others = number_texts(cells._replace(values=np.where(is_huge, 0, values)), decimals)
        return pc.if_else(_flags(is_huge), number_texts(cells, None), others)
    whole, part = np.divmod(np.abs(scaled).astype(np.int64), 10**decimals)
    texts = arrow.from_numpy(whole, cells.is_valid).cast(pa.string())
    if decimals:
        digits = pc.ascii_lpad(arrow.from_numpy(part).cast(pa.string()), decimals, "0")
        texts = pc.binary_join_element_wise(texts, digits, _POINT)
    signs = pc.if_else(_flags(scaled < 0), _MINUS, _EMPTY)
    return pc.binary_join_element_wise(signs, texts, _EMPTY)


def _flags(mask: Array) -> Any:
    return arrow.from_numpy(mask.view(np.int8)).cast(pa.bool_())


def _clock_texts(times: Array, origin: Fraction, places: int) -> Any:
    places = min(places, 9)
    ticks = np.rint((times + float(origin % 1)) * 10**places).astype(np.int64)
    nanoseconds = ticks * 10 ** (9 - places) + origin // 1 * 10**9
    texts = arrow.from_numpy(nanoseconds).view(pa.timestamp("ns")).cast(pa.string())
    length = len("1970-01-01 00:00:00.") + places if places else len("1970-01-01 00:00:00")
    return pc.binary_replace_slice(pc.utf8_slice_codeunits(texts, 0, length), 10, 11, "T")


def _wide(texts: list[Any], rows: Rows) -> list[Any]:
    def placed(column: Any, place: Place) -> Any:
        if place is None:
            return column
        indices = spread(Cells(np.arange(len(column))), place, len(rows.times))
        return column.take(arrow.from_numpy(*indices))

    return list(map(placed, texts, rows.places))


def _long(texts: list[Any], names: Any, rows: Rows) -> list[Any]:
    numbers = signal_numbers(rows)
    order = np.argsort(np.concatenate(rows.places))  # type: ignore[arg-type]
    values = pa.concat_arrays(texts).take(arrow.from_numpy(order))
    return [names.take(arrow.from_numpy(numbers)), values]
