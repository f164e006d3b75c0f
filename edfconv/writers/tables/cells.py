"""What the Parquet and CSV writers share: which files there are, and their cells."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from edfconv.base.arrays import Array, np
from edfconv.base.errors import WriteError
from edfconv.files.output import Output
from edfconv.formats.rates import rate_groups
from edfconv.formats.table import SIGNAL, TIME, VALUE, Place, Rows
from edfconv.model import Recording, Signal
from edfconv.options.writing import WriteOptions
from edfconv.writers.blanking import with_blank_filler
from edfconv.writers.quantizing import Recoder

TABLE_OPTIONS = ("values", "layout", "time", "compression")


class Cells(NamedTuple):
    """One column of a window. `is_valid` is None if no cell is empty."""

    values: Array
    is_valid: Array | None = None


def tables(
    recording: Recording, output: Output, options: WriteOptions
) -> Iterator[tuple[str, Recording]]:
    """The tag and the content of each file."""
    if options.values == "digital" and any(s.bits is None for s in recording.signals):
        recoder = Recoder.of_floats(recording.signals, output.findings)
        yield from tables(replace(recording, signals=recoder.signals), output, options)
        recoder.report(output.findings)
        return
    if options.time == "clock" and recording.clock.zone:
        message = f"its clock times are in {recording.clock.zone}, which only the manifest says"
        output.findings.add("W13", message, field="zone")
    recording = with_blank_filler(recording)
    if options.layout == "by-rate" and recording.signals:
        for tag, signals in rate_groups(recording.signals).items():
            is_whole = len(signals) == len(recording.signals)
            yield tag, recording if is_whole else replace(recording, signals=tuple(signals))
    else:
        yield "", recording


def column_names(signals: Sequence[Signal], options: WriteOptions) -> list[str]:
    names = [SIGNAL, VALUE] if options.layout == "long" else [signal.name for signal in signals]
    return names if options.time == "none" else [TIME, *names]


def storage(recording: Recording, options: WriteOptions) -> dict[str, str]:
    """What the manifest says of the table."""
    layout = "long" if options.layout == "long" else "wide"
    return {
        "layout": layout if recording.signals else "annotations",
        "values": options.values or "physical",
        "time": options.time,
    }


def required_origin(recording: Recording) -> Fraction:
    """Where a column of clock times starts, which has to fit in 64 bits of nanoseconds."""
    origin = recording.clock.since_epoch
    if origin is None:
        raise WriteError("--time clock needs a start date and time, and they are unknown")
    if max(abs(origin + time) for time in recording.extent) >= 2**63 // 10**9:
        raise WriteError("--time clock works from the year 1678 to 2261; use --time seconds")
    return origin


def clock_nanoseconds(times: Array, origin: Fraction) -> Array:
    nanoseconds: Array = np.rint(times * 1e9).astype(np.int64) + round(origin * 10**9)
    return nanoseconds


def can_have_holes(signal: Signal) -> bool:
    return signal.bits is None or signal.missing is not None


def filled(signal: Signal, stored: Array) -> Array | None:
    """Which samples have a value, or None if all have."""
    if not can_have_holes(signal):
        return None
    is_valid: Array = ~np.isnan(stored) if signal.bits is None else stored != signal.missing
    return None if is_valid.all() else is_valid


def values_of(signal: Signal, stored: Array, options: WriteOptions) -> Cells:
    """A signal's samples as cells, empty for "no value"."""
    values = stored if options.values == "digital" else signal.to_physical(stored)
    return Cells(values, filled(signal, stored))


def spread(cells: Cells, place: Place, rows: int) -> Cells:
    """Put cells in their rows, and leave the other rows empty."""
    if place is None:
        return cells
    values, is_valid = np.zeros(rows, cells.values.dtype), np.zeros(rows, bool)
    values[place] = cells.values
    is_valid[place] = True if cells.is_valid is None else cells.is_valid
    return Cells(values, is_valid)


def interleave(parts: Sequence[Array], rows: Rows, dtype: str) -> Array:
    """One column of the long layout, from each signal's part of it."""
    column = np.empty(len(rows.times), dtype)
    for part, place in zip(parts, rows.places, strict=True):
        column[place] = part
    return column


def signal_numbers(rows: Rows) -> Array:
    """Which signal each row of the long layout belongs to."""
    return interleave([np.array(number) for number in range(len(rows.places))], rows, "int32")
