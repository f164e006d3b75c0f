"""The two CSV files that Wonambi exports: its stages, and its events."""

from __future__ import annotations

import re
from pathlib import Path

from edfconv.model import Recording
from edfconv.model.clock import DAY
from edfconv.options.reading import ReadOptions
from edfconv.readers.scoring.codes import stage_text
from edfconv.readers.scoring.events import Events, fault, require_cells
from edfconv.readers.scoring.lines import cells_of, delimiter_of, find_line, rows_from
from edfconv.readers.text.times import time_of_day

_STAGES = ["clock start time", "start", "end", "stage"]
_EVENTS = ["index", "start time", "end time", "stitches", "stage", "cycle", "event type", "channel"]


def read_wonambi(path: Path, options: ReadOptions) -> Recording:
    events = Events(path, options)
    lines = events.lines()
    top = find_line(lines, r"start time", "heading with a start time")
    delimiter = delimiter_of(lines[top])
    names = [name.lower() for name in cells_of(lines[top], delimiter) if name]
    if names not in (_STAGES, _EVENTS):
        raise fault(top + 1, "these are the headings of neither Wonambi's stages nor its events")
    start = None
    for number, cells in rows_from(lines, top + 1, delimiter):
        require_cells(number, cells, len(names))
        onset, length = events.seconds(cells[1], number), events.between(cells[1], cells[2], number)
        if names == _STAGES:
            start = (time_of_day(cells[0]) - onset) % DAY
            events.add(number, onset, length, stage_text(cells[3], None, number))
        else:  # each channel has the name of its group in brackets
            channels = [re.sub(r" \([^()]*\)$", "", name) for name in cells[7].split(", ")]
            events.add_on_each(number, onset, length, cells[6], channels)
    events.drop(["Stage", "Cycle"] if names == _EVENTS else [])
    return events.scoring("Wonambi", stated_start=start)
