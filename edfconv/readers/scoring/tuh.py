"""The labels of the Temple University Hospital corpus: .csv, .csv_bi, .tse and .tse_bi."""

from __future__ import annotations

from pathlib import Path

from edfconv.model import Recording
from edfconv.options.reading import ReadOptions
from edfconv.readers.scoring.events import Events, fault, require_cells
from edfconv.readers.scoring.lines import (
    cells_of,
    delimiter_of,
    find_line,
    rows_from,
    stated,
)

_COLUMNS = ["channel", "start_time", "stop_time", "label", "confidence"]
_ALL_CHANNELS = "TERM"


def read_tuh(path: Path, options: ReadOptions) -> Recording:
    events = Events(path, options)
    lines = events.lines()
    top = find_line(lines, r"tse_v\d|^\W*channel\W+start_time", "heading or version line")
    is_tse = "tse_v" in lines[top]
    delimiter = " " if is_tse else delimiter_of(lines[top])
    names = _COLUMNS[1:] if is_tse else cells_of(lines[top].lower(), delimiter)
    if not set(_COLUMNS[1:4]) <= set(names):
        raise fault(top + 1, f"expected the columns {', '.join(_COLUMNS)}")
    for number, cells in rows_from(lines, top + 1, delimiter):
        if cells[0].startswith("#"):
            continue
        require_cells(number, cells, max(map(names.index, _COLUMNS[1:4])) + 1)
        row = dict(zip(names, cells, strict=False))
        start, stop = (events.seconds(row[key], number) for key in _COLUMNS[1:3])
        channel = row.get("channel", _ALL_CHANNELS)
        events.add(
            number, start, stop - start, row["label"], None if channel == _ALL_CHANNELS else channel
        )
    events.drop(name for name in names if name not in _COLUMNS[:4])
    return events.scoring("TUH", stated_name=stated(lines[:top], "bname"))
