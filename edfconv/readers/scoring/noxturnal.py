"""The events that Noxturnal exports. Its headings are translated, but their order is fixed."""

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
)
from edfconv.readers.scoring.moments import is_moment


def read_noxturnal(path: Path, options: ReadOptions) -> Recording:
    events = Events(path, options)
    lines = events.lines()
    units = find_line(lines, r"\[\].*\[s\]", "row of units such as [],[],[],[s]")
    delimiter = delimiter_of(lines[units])
    for number, cells in rows_from(lines, units + 1, delimiter):
        require_cells(number, cells, 4)
        if not is_moment(cells[0]):
            raise fault(number, f"{cells[0][:40]!r} is no clock time")
        # Both times are cut to the second, and only the duration has decimals.
        duration = events.length(cells[3], number)
        if is_moment(cells[1]):
            apart = events.between(cells[0], cells[1], number)
            if duration is not None and apart > 0 and abs(duration - apart) % 86_400 > 60:
                raise fault(number, f"the duration {cells[3]!r} does not fit its two times")
            duration = apart if duration is None else duration
        events.add(number, cells[0], duration, cells[2])
    events.drop(cells_of(lines[units - 1], delimiter)[4:])
    return events.scoring("Noxturnal")
