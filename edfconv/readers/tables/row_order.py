"""Times that do not rise from row to row, and why."""

from __future__ import annotations

import re

from edfconv.base.arrays import np
from edfconv.model import DamagedError
from edfconv.model.clock import DAY
from edfconv.readers.tables.intake import Intake
from edfconv.readers.tables.series import Series

_NAMES_SIGNALS = re.compile(r"(?i)(signal|channel|variable|sensor|lead|electrode)(.?(name|id))?")
_NAMES_ANYTHING = ("name", "key", "type")
_LATEST_ARRIVAL = 10  # seconds


def first_fault(times: Series) -> str | None:
    runs = times.runs(np.less)
    if len(runs.firsts) < 2:
        return None
    how = "repeats" if runs.firsts[1] == runs.lasts[0] else "goes back"
    if DAY - 3600 < runs.lasts[0] - runs.firsts[1] < DAY:
        how += " by a day, as if the date stayed the same at midnight,"
    return f"the time {how} in data row {runs.bounds[1] + 1}"


def begin_anew(times: Series) -> bool:
    """As those of two recordings in one file do, between which any time may have passed."""
    runs = times.runs(lambda earlier, later: earlier - later < _LATEST_ARRIVAL)
    return bool((np.abs(runs.firsts[1:] - runs.firsts[0]) < _LATEST_ARRIVAL).any())


def check_order(intake: Intake, times: Series, fault: str | None) -> None:
    """For the orders of rows that no rate mends."""
    steps = np.diff(times.head()) if fault else np.empty(0)
    if np.count_nonzero(steps < 0) > 9 * np.count_nonzero(steps > 0):
        raise DamagedError(f"{fault}, as the newest rows come first; sort them by time")
    if name := _column_of_signals(intake, times, fault is not None):
        message = f"the column {name!r} seems to say which signal each row is of; "
        message += "pivot the table to a column for each signal"
        if fault and intake.layout.rate is None:
            raise DamagedError(f"{fault}, and {message}")
        intake.findings.add("T12", message, field="rows")


def _column_of_signals(intake: Intake, times: Series, has_fault: bool) -> str | None:
    """In a long table the signals take turns, or else follow each other with the same times."""
    names, labels = intake.layout.names, intake.texts.labels()
    has_values = "value" in map(str.lower, names)
    numbered = (n for n in intake.filled if names[n].lower() in ("channel", "sensor"))
    if has_values and has_fault:
        labels |= {n: len(intake.column(n).runs(np.equal).firsts) - 1 for n in numbered}
    for number, changes in labels.items():
        name = names[number]
        is_named = _NAMES_SIGNALS.fullmatch(name) or (
            has_values and name.lower() in _NAMES_ANYTHING
        )
        take_turns = 2 * changes > times.rows and bool(is_named or has_fault)
        if take_turns or (is_named and changes and has_fault and _start_alike(times)):
            return name
    return None


def _start_alike(times: Series) -> bool:
    runs = times.runs(np.less_equal)
    return bool((runs.firsts[1:] == runs.firsts[0]).any())
