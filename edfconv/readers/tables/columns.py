"""Which columns of a table hold times, and which hold data."""

from __future__ import annotations

import re
from collections.abc import Sequence

from edfconv.base.arrays import Array, np
from edfconv.base.errors import UsageError
from edfconv.model.clock import UNIX_TIMES
from edfconv.options.reading import ReadOptions
from edfconv.readers.tables.table import Batch, Column
from edfconv.readers.text import durations, headings, times
from edfconv.rules.collector import Findings

_TELLING_ROWS, _FEW_TEXTS = 200, 20


def find_time_column(names: Sequence[str], sample: Batch, options: ReadOptions) -> int | None:
    wanted = options.time_column
    if wanted is None:
        ranks = ((_rank_as_time(n, name, sample[n]), n) for n, name in enumerate(names))
        return min((pair for pair in ranks if pair[0]), default=(0, None))[1]
    for number, name in enumerate(names):
        if wanted.casefold() in (name.casefold(), headings.label_and_unit(name)[0].casefold()):
            return number
    if wanted in map(str, range(1, len(names) + 1)):
        return int(wanted) - 1
    if not is_time_denied(options):
        raise UsageError(f"there is no column {wanted!r}; the first are {names[:5]}")
    return None


def is_time_denied(options: ReadOptions) -> bool:
    return (options.time_column or "").lower() == "none"


def _rank_as_time(number: int, name: str, column: Column) -> int:
    """From 1 for the surest sign, or 0 for none."""
    is_temperature = number > 0 and headings.label_and_unit(name)[0] == "T"
    if headings.time_heading(name) is not None and not is_temperature:
        return 1
    # A device's own count is finer than the clock of the phone that received the samples.
    if "timestamp" in name.lower() and durations.time_unit(headings.unit_in(name)):
        return 2
    if is_clock_column(column) or (number == 0 and is_duration_column(column)):
        return 3 if column[0] != column[-1] else 5  # the start may stand in every row
    if times.is_date_text(first_text(column)) and 2 * len(set(column)) > len(column) > 1:
        return 6
    is_spelled_out = len(name) > len("HR") or name == "ms"
    is_unit = number == 0 and is_spelled_out and durations.time_unit(name.lower())
    if is_unit and not isinstance(column, list) and (np.diff(column) > 0).all():
        return 4
    words = (
        "timestamp|time|unix|epoch|utc"
        if times.unix_unit(_rises_from(column), None)
        else "timestamp"
    )
    return 4 if re.search(words, name.lower()) and not np.isnan(_rises_from(column)) else 0


def _rises_from(column: Column) -> float:
    """The least of numbers that mostly rise, and NaN for any other column."""
    known = np.empty(0) if isinstance(column, list) else column[~np.isnan(column)]
    is_rising = len(known) > 1 and known[-1] > known[0] and np.mean(np.diff(known) >= 0) > 0.9
    return float(known.min()) if is_rising else np.nan


def data_columns(
    names: Sequence[str], sample: Batch, of_time: list[int], findings: Findings
) -> list[int]:
    used = []
    for number, (name, column) in enumerate(zip(names, sample, strict=False)):
        is_unnamed = number == 0 and name in ("", "Unnamed: 0") and any(names)
        if number in of_time:
            continue
        if holds_times(name, column):
            findings.add("T06", f"the column {name!r} holds further times, and is skipped")
        elif is_unnamed and not isinstance(column, list) and not (np.diff(column) % 1).any():
            findings.add("T06", "the first column numbers the rows, and is skipped")
        else:
            used.append(number)
    texts = {n: cells[:_TELLING_ROWS] for n in used if isinstance(cells := sample[n], list)}
    for number, head in texts.items():
        # A name for each row would bury the events, unless the table is a list of them.
        if len(texts) < len(used) and len(set(head)) > max(_FEW_TEXTS, len(head) / 2):
            message = f"the column {names[number]!r} has a new text in most rows, and is left out"
            findings.add("T09", message, field="text")
            used.remove(number)
    return used


def holds_times(name: str, column: Column) -> bool:
    """Whether a column that is not the time column holds times all the same."""
    if is_clock_column(column) or times.is_date_text(first_text(column)):
        return True
    return "timestamp" in name.lower() and _rises_from(column) > UNIX_TIMES[0]


def first_text(column: Column) -> str:
    return next(filter(None, column), "") if isinstance(column, list) else ""


def is_clock_column(column: Column) -> bool:
    return (
        times.is_clock_text(first_text(column))
        if isinstance(column, list)
        else column.dtype.kind == "M"
    )


def is_duration_column(column: Column) -> bool:
    return durations.duration_of(first_text(column)) is not None


def are_compact_clocks(column: Array) -> bool:
    """Whether these are numbers such as 223059 or 20240314223059: no minute has a second 60."""
    known = column[~np.isnan(column)]
    if len(known) < 2 or known.min() < 0 or known.max() >= 2.2e13 or (known % 100 >= 60).any():
        return False
    passes_a_minute = np.ptp(known // 100) > 0
    is_dense = len(known) > 20 and 0 <= np.quantile(np.diff(known), 0.25) <= 30
    has_date = known[0] > 1.9e13 or (is_dense and 1.9e11 < known[0] < 2.2e11)  # or no seconds
    return bool(has_date or (passes_a_minute and is_dense and known.max() < 240_000))


def skips_to_a_hundred(column: Array) -> bool:
    """From 59, as clock times without their colons do."""
    return bool(np.isin(np.diff(column) // 1, (40, 41)).any())


def are_hours_and_minutes(column: Array) -> bool:
    """Whether these may be numbers such as 2230."""
    is_whole = not np.nansum(column % 1) and np.nanmax(column, initial=0) < 2400
    return bool(is_whole and skips_to_a_hundred(column) and are_compact_clocks(column))
