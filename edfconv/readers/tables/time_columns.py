"""Which columns of a table hold times."""

from __future__ import annotations

import re

from edfconv.base.arrays import Array, np
from edfconv.base.errors import UsageError
from edfconv.model.clock import UNIX_TIMES
from edfconv.options.reading import ReadOptions
from edfconv.readers.tables.table import Column
from edfconv.readers.text import headings
from edfconv.readers.text.times import (
    DATE,
    duration_of,
    is_clock_text,
    is_date_text,
    time_unit,
    unix_unit,
)


def holds_times(name: str, column: Column) -> bool:
    """Whether a column that is not the time column holds times all the same."""
    if isinstance(column, list) or column.dtype.kind == "M":
        return is_clock_column(column) or is_date_column(column)
    is_unix = _is_rising(column) and np.nanmin(column) > UNIX_TIMES[0]
    return bool(is_unix) and "timestamp" in name.lower()


def _is_rising(column: Array) -> bool:
    known = column[~np.isnan(column)]
    return len(known) > 1 and known[-1] > known[0] and bool(np.mean(np.diff(known) >= 0) > 0.9)


def _is_named_for_time(name: str, column: Column) -> bool:
    """Such as `lsl_timestamp`, or `unix_ms` above Unix times."""
    if isinstance(column, list) or column.dtype.kind != "f" or not _is_rising(column):
        return False
    is_unix = unix_unit(float(np.nanmin(column)), None) is not None
    return bool(re.search("(?i)timestamp" + "|time|unix|epoch|utc" * is_unix, name))


def are_compact_clocks(column: Column) -> bool:
    """Whether these are numbers such as 223059 or 20240314223059: no minute has a second 60."""
    if isinstance(column, list) or column.dtype.kind != "f":
        return False
    column = column[~np.isnan(column)]
    if (
        len(column) < 2
        or not ((column >= 0) & (column < 2.2e13)).all()
        or (column % 100 >= 60).any()
    ):
        return False
    has_date, passes_a_minute = column[0] > 1.9e13, np.ptp(column // 100) > 0
    is_dense = len(column) > 20 and 0 <= np.median(np.diff(column)) < 20
    return bool(has_date or (passes_a_minute and is_dense and column.max() < 240_000))


def is_clock_column(column: Column) -> bool:
    if isinstance(column, list):
        return is_clock_text(next(filter(None, column), ""))
    return column.dtype.kind == "M"


def is_duration_column(column: Column) -> bool:
    return isinstance(column, list) and duration_of(next(filter(None, column), "")) is not None


def is_date_column(column: Column) -> bool:
    return isinstance(column, list) and is_date_text(next(filter(None, column), ""))


def is_time_denied(options: ReadOptions) -> bool:
    return (options.time_column or "").lower() == "none"


def find_time_column(names: list[str], sample: list[Column], options: ReadOptions) -> int | None:
    wanted = options.time_column
    if wanted is None:
        # A lone T that is not the first column is more likely a temperature.
        named = [
            number
            for number, name in enumerate(names)
            if headings.time_heading(name) is not None
            and (number == 0 or headings.label_and_unit(name)[0] != "T")
        ]
        clocks = [number for number, column in enumerate(sample) if is_clock_column(column)]
        # A device's own count is finer than the clock of the phone that received the samples.
        stamps = [
            number
            for number, name in enumerate(names)
            if "timestamp" in name.lower() and time_unit(headings.unit_in(name))
        ]
        rising = [n for n, name in enumerate(names) if _is_named_for_time(name, sample[n])]
        return next(iter(named + stamps + clocks + rising), None)
    for number, name in enumerate(names):
        if wanted.casefold() in (name.casefold(), headings.label_and_unit(name)[0].casefold()):
            return number
    if wanted in map(str, range(1, len(names) + 1)):
        return int(wanted) - 1
    if not is_time_denied(options):
        raise UsageError(f"there is no column {wanted!r}; the first are {names[:5]}")
    return None


def parts_of_times(sample: list[Column], number: int) -> list[int]:
    """The date, and AM or PM, may each stand in a column of its own."""
    column = sample[number]
    if not (isinstance(column, list) and is_clock_column(column)):
        return [number]
    has_date = any(
        DATE.match(text.strip(" '[")) or re.search(r"[A-Za-z]{3}.* \d{4}", text)
        for text in column[:10]
    )
    dates = [] if has_date else [n for n, own in enumerate(sample) if is_date_column(own)]
    halves = [n for n, own in enumerate(sample) if isinstance(own, list) and _are_halves(own[:9])]
    return [*dates[:1], number, *halves[:1]]


def own_time_columns(
    names: list[str], numeric: list[int], first: int | None
) -> dict[int, int | None]:
    """Where the time's heading comes again, that column holds the times of those to its right.

    Gives each column that is a signal, with its time column if that is not the first.
    """

    def plain(number: int) -> str:  # spreadsheets and pandas number a heading that repeats
        return re.sub(r"[. ]\d+$", "", names[number])

    found: dict[int, int | None] = {}
    current = None
    for number in numeric:
        if first is not None and names[first] and number > first and plain(number) == plain(first):
            current = number
        else:
            found[number] = current
    return found


def _are_halves(cells: list[str]) -> bool:
    return 2 * sum(cell.upper() in ("AM", "PM") for cell in cells) > len(cells)
