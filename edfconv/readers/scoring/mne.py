"""The text that MNE writes for annotations. Its CSV is a list like any other."""

from __future__ import annotations

import re
from pathlib import Path

from edfconv.model import Clock, Recording
from edfconv.options.reading import ReadOptions
from edfconv.readers.scoring.events import Events, require_cells
from edfconv.readers.scoring.lines import (
    delimiter_of,
    find_line,
    stated,
)
from edfconv.readers.scoring.moments import moments


def read_mne(path: Path, options: ReadOptions) -> Recording:
    events = Events(path, options)
    lines = events.lines()
    top = find_line(lines, r"^\W*#\s*onset\W+duration", "heading `# onset, duration, description`")
    delimiter = delimiter_of(lines[top])
    further = [name.strip().strip('"') for name in lines[top].strip(delimiter).split(delimiter)[3:]]
    for number, line in enumerate(lines[top + 1 :], top + 2):
        if not line.strip(f" {delimiter}") or line.startswith("#"):
            continue
        # Commas in a description are not quoted, so the cells after it count from the end.
        cells = line.split(delimiter)
        require_cells(number, cells, 3 + len(further))
        end = len(cells) - len(further)
        channel = dict(zip(further, cells[end:], strict=True)).get("ch_names", "").strip()
        onset, duration = events.seconds(cells[0], number), events.length(cells[1], number)
        events.add_on_each(
            number, onset, duration, delimiter.join(cells[2:end]).strip(), channels_in(channel)
        )
    events.drop(name for name in further if name != "ch_names")
    origin = stated(lines[:top], "orig_time")
    is_known = origin not in ("", "None") and not origin.startswith("1970-01-01")
    clock = (
        Clock.after_epoch(moments([origin], options.date_order).seconds[0]) if is_known else Clock()
    )
    return events.scoring("MNE text", clock=clock, is_of_mne=True)


def channels_in(cell: str) -> list[str]:
    """Its files join them with colons, and its data frames have a tuple."""
    if re.fullmatch(r"\(('.*',?)?\)", cell):
        return re.findall(r"'([^']*)'", cell)
    return [name.replace("{COLON}", ":") for name in cell.split(":")]
