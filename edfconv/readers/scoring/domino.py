"""The text that Somnomedics DOMINO exports: a profile of stages, or a list of events."""

from __future__ import annotations

import re
from pathlib import Path

from edfconv.model import DamagedError, Recording
from edfconv.model.annotation.stages import USUAL_EPOCH, stage_of
from edfconv.options.reading import ReadOptions
from edfconv.readers.scoring.codes import code_table, stage_text
from edfconv.readers.scoring.events import Events, fault, require_cells
from edfconv.readers.scoring.lines import (
    rows_from,
    stated,
)
from edfconv.readers.scoring.moments import is_moment

_RANGE = re.compile(r"(.*:\d\d(?:[.,]\d+)?) ?- ?(\d\d?:.*)")


def read_domino(path: Path, options: ReadOptions) -> Recording:
    events = Events(path, options)
    lines = events.lines()
    top = next((n for n, line in enumerate(lines) if re.match(r'[ "]*\d', line)), len(lines))
    head = lines[:top]
    kind = stated(head, "Signal Type")
    if kind.lower() not in ("discret", "impuls"):
        raise DamagedError(f"found the Signal Type {kind[:40]!r}, expected Discret or Impuls")
    rate = re.fullmatch(r"([\d.,]+) ?s", stated(head, "Rate"))
    epoch = events.seconds(rate[1], "Rate") if rate else None
    is_sleep = any(map(stage_of, stated(head, "Events list").split(",")))
    table = code_table(options.stage_codes) if options.stage_codes else None
    for number, cells in rows_from(lines, top, "\t" if "\t" in "".join(lines[top:][:1]) else ";"):
        span = _RANGE.fullmatch(cells[0])
        if not is_moment(span[1] if span else cells[0]):
            raise fault(number, f"{cells[0][:40]!r} is no clock time")
        require_cells(number, cells, 3 if span else 2)
        if span:  # the cell after it has the length, but rounded
            events.add(number, span[1], events.between(span[1], span[2], number), cells[2])
            if any(cells[3:]):
                events.drop(["the stage beside each event"])
        else:
            text = stage_text(cells[1], table, number) if is_sleep else cells[1]
            events.add(number, cells[0], epoch, text)
    return events.scoring("DOMINO", start=stated(head, "Start Time"), epoch=epoch or USUAL_EPOCH)
