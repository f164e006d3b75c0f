"""The text that RemLogic exports. Its columns come and go, so they are found by name."""

from __future__ import annotations

import re
from pathlib import Path

from edfconv.model import Details, Recording, Subject
from edfconv.model.annotation.stages import stage_of
from edfconv.options.reading import ReadOptions
from edfconv.readers.scoring.events import Events, fault, require_cells
from edfconv.readers.scoring.lines import (
    cells_of,
    delimiter_of,
    find_line,
    rows_from,
    stated,
)
from edfconv.readers.scoring.moments import is_moment

_TIME = r"\[hh:mm:ss|^(Time|Heure|Zeit)\b"
_EVENT = r"^(Event|[EÉ]v[eéè]nement|Ereignis)$"
_DURATION = r"\[s\]|^(Duration|Dur[eé]e|Dauer)"
_CHANNEL = r"^(Location|Emplacement)"


def read_remlogic(path: Path, options: ReadOptions) -> Recording:
    events = Events(path, options)
    lines = events.lines()
    top = find_line(lines, r"\[hh:mm:ss|\bTime\b.*\bEvent\b.*\bDuration", "heading Time [hh:mm:ss]")
    delimiter = delimiter_of(lines[top])
    names = cells_of(lines[top], delimiter)
    time, event, duration, channel = (
        next((n for n, name in enumerate(names) if re.search(pattern, name, re.I)), None)
        for pattern in (_TIME, _EVENT, _DURATION, _CHANNEL)
    )
    if time is None or event is None:
        raise fault(top + 1, "found no columns named Time and Event")
    for number, cells in rows_from(lines, top + 1, delimiter):
        require_cells(number, cells, max(time, event, duration or 0) + 1)
        if not is_moment(cells[time]):
            raise fault(number, f"{cells[time][:40]!r} is no clock time")
        length = None if duration is None else events.length(cells[duration], number)
        # A stage names the signal that it was scored on, but holds for all.
        is_tied = channel is not None and channel < len(cells) and not stage_of(cells[event])
        events.add(
            number, cells[time], length, cells[event], cells[channel or 0] if is_tied else None
        )
    # "Sleep Stage" only repeats the stage events, on every row.
    used = (time, event, duration, channel)
    events.drop(name for n, name in enumerate(names) if n not in used and name != "Sleep Stage")
    head = lines[:top]
    name, code = stated(head, "Patient"), stated(head, "Patient ID")
    # Wonambi exports in this form too, and gives the file's name as both.
    is_of_wonambi = name == code and any(".000000" in line for line in lines[top + 1 : top + 2])
    return events.scoring(
        "RemLogic text",
        stated(head, "Recording Date"),
        subject=Subject() if is_of_wonambi else Subject(code, name=name),
        details=Details(technician=stated(head, "Scorer Name")),
    )
