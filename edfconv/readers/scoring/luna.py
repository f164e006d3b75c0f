"""Luna's .annot, in which each time may be spelled in one of several ways."""

from __future__ import annotations

import re
from fractions import Fraction
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from edfconv.model import Recording
from edfconv.options.reading import ReadOptions
from edfconv.readers.scoring.events import Events, fault, require_cells
from edfconv.readers.scoring.lines import (
    cells_of,
)
from edfconv.readers.scoring.moments import is_moment, moments
from edfconv.readers.text.times import elapsed_seconds, time_of_day

_EMPTY = "."
_NEXT_ROW = "..."
_FACTS = ("start_hms", "duration_hms", "duration_sec", "epoch_sec")
_EPOCH = re.compile(r"e:(\d{1,9})(?::([\d.]+))?(?::([\d.]+))?")


class _Entry(NamedTuple):
    line: int
    name: str
    instance: str
    channel: str
    start: str
    stop: str
    meta: str = _EMPTY


def read_luna(path: Path, options: ReadOptions) -> Recording:
    events = Events(path, options)
    entries = [
        _entry(number, cells_of(line, "\t" if "\t" in line.strip() else " "))
        for number, line in enumerate(events.lines(), 1)
        if line.strip() and not re.match(r'\s*"?(#|class\W+(instance|start))', line)
    ]
    facts = {entry.name: entry.instance for entry in entries if entry.name in _FACTS}
    epoch = events.length(facts.get("epoch_sec", ""), "epoch_sec") or options.epoch
    entries = [entry for entry in entries if entry.name not in _FACTS]
    for entry, following in pairwise([*entries, None]):
        assert entry
        start, length = _time(events, entry.start, epoch, entry.line)
        if entry.stop == _NEXT_ROW:
            end = following and _time(events, following.start, epoch, following.line)[0]
            length = None if end is None else _between(events, start, end, entry.line)
        elif entry.stop.startswith("+"):
            length = events.seconds(entry.stop, entry.line)
        elif entry.stop != _EMPTY:
            end, last = _time(events, entry.stop, epoch, entry.line)
            length = _between(events, start, end, entry.line) + (last or 0)  # epochs are inclusive
        channel = None if entry.channel == _EMPTY else entry.channel
        events.add(entry.line, start, length, entry.name, channel)
    dropped = []
    if any(entry.instance not in (_EMPTY, entry.name) for entry in entries):
        dropped.append("instance")
    if any(entry.meta not in (_EMPTY, "") for entry in entries):
        dropped.append("meta")
    events.drop(dropped)
    start_of_day = (
        time_of_day(facts["start_hms"]) if is_moment(facts.get("start_hms", "")) else None
    )
    return events.scoring("Luna", epoch=epoch, stated_start=start_of_day)


def _entry(line: int, cells: list[str]) -> _Entry:
    while cells and not cells[-1]:
        cells.pop()
    require_cells(line, cells, 3)
    # The short forms lack the channel, or the instance too.
    *names, start, stop = cells[:5]
    name, instance, channel = (*names, _EMPTY, _EMPTY)[:3]
    return _Entry(line, name, instance or _EMPTY, channel or _EMPTY, start, stop, *cells[5:6])


def _time(
    events: Events, cell: str, epoch: Fraction, line: int
) -> tuple[Fraction | str, Fraction | None]:
    """Seconds or a clock time, and if it names an epoch, that epoch's length."""
    if match := _EPOCH.fullmatch(cell):
        length = events.length(match[2] or "", line) or epoch
        return (int(match[1]) - 1) * (events.length(match[3] or "", line) or length), length
    if cell.startswith("0+") and (elapsed := elapsed_seconds(cell[2:])) is not None:
        return elapsed, None
    return cell if is_moment(cell) else events.seconds(cell, line), None


def _between(events: Events, start: Fraction | str, end: Fraction | str, line: int) -> Fraction:
    if isinstance(start, str) and isinstance(end, str):
        times = moments([start, end], events.options.date_order).seconds
        return times[1] - times[0]
    if isinstance(start, str) or isinstance(end, str):
        raise fault(line, "it has a clock time at one end and seconds at the other")
    return end - start
