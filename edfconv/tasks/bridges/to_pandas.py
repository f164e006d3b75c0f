"""A recording as a pandas DataFrame."""

from __future__ import annotations

from typing import Any

from edfconv.base.arrays import Array, np
from edfconv.base.errors import MissingExtraError
from edfconv.base.keywords import checks_keywords
from edfconv.formats.annotation_list import COLUMNS
from edfconv.formats.table import TIME, rows_of
from edfconv.model import Recording
from edfconv.options.writing import TimeColumn, WriteOptions
from edfconv.writers.annotation_lists import annotation_rows
from edfconv.writers.tables.cells import clock_nanoseconds, required_origin


@checks_keywords
def to_pandas(recording: Recording, time: TimeColumn = "seconds") -> Any:
    """The wide table as a DataFrame: `time`, then a column of values for each signal.

    There is a row for each instant at which any signal has a sample. A signal that has none
    there is NaN, and a gap is a jump in `time`. `attrs["units"]` has each signal's unit.
    A recording without signals gives its annotations.

    Args:
        recording: All of its samples are read into memory.
        time: "seconds" from the start, "clock" for timestamps, or "none" for no such column.

    Example:
        frame = edfconv.to_pandas(night.select("EEG*"), time="clock").set_index("time")
    """
    try:
        import pandas
    except ImportError:
        raise MissingExtraError("pandas") from None
    WriteOptions(time=time)
    signals = recording.signals
    if not signals:
        return pandas.DataFrame(list(annotation_rows(recording)), columns=COLUMNS)
    rows = rows_of(signals, [(0, signal.samples) for signal in signals], "wide")
    columns: dict[str, Array] = {TIME: rows.times} if time == "seconds" else {}
    if time == "clock":
        nanoseconds = clock_nanoseconds(rows.times, required_origin(recording))
        columns[TIME] = nanoseconds.view("datetime64[ns]")
    for (name, values), place in zip(recording.physical().items(), rows.places, strict=True):
        columns[name] = values if place is None else np.full(len(rows.times), np.nan)
        if place is not None:
            columns[name][place] = values
    frame = pandas.DataFrame(columns, copy=False)
    frame.attrs["units"] = {signal.name: signal.unit for signal in signals}
    return frame
