"""The programs of consumers' EEG headsets."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

from edfconv.readers.tables.csv.completion import completed
from edfconv.readers.tables.csv.general import general_layout
from edfconv.readers.tables.csv.head import Head
from edfconv.readers.tables.table import Layout
from edfconv.readers.text.times import clock_of_number


def emotiv(head: Head) -> Layout | None:
    """It states a rate for each kind of sensor, and has a row for each sample of the EEG."""
    if not head.search(r"\A.*headset type:"):
        return None
    layout = general_layout(head)
    if rate := head.search(r"\A.*sampling rate:\s*eeg_([1-9]\d{0,4})"):
        layout = replace(layout, rate=Fraction(rate[1]), sources={head.line_of(rate): "rate"})
    return completed(head, layout)


def mind_monitor(head: Head) -> Layout | None:
    if not head.search(r"^\W*TimeStamp\W+(Delta|RAW)_TP9"):
        return None
    return completed(head, replace(general_layout(head), usual_rates=(256, 220)))


def openbci(head: Head) -> Layout | None:
    """Before version 6 it may have no header, or a row of zeros in its place."""
    if not head.search(r"\A\W*%OpenBCI"):
        return None
    layout = general_layout(head)
    count = head.search(r"Number of channels = (\d\d?)")
    if layout.header_line or count is None:
        return completed(head, layout)
    names = ["Sample Index", *(f"EXG Channel {number}" for number in range(int(count[1])))]
    for other, cell in enumerate(head.rows[0].cells[len(names) : head.columns_in_use]):
        is_unix_time = len(cell) == 13 and clock_of_number(cell)
        names.append("Timestamp" if is_unix_time else f"Other {other}")
    first = next(line for line in head.lines if not line.is_comment)
    is_zeros = not any(cell.strip("0.,") for cell in first.cells)
    lines_above = first.number if is_zeros else layout.lines_above
    return completed(head, Layout(names, lines_above=lines_above))
