"""Luna's .annot, in which each time may be spelled in one of several ways."""

from __future__ import annotations

import re
from dataclasses import replace
from fractions import Fraction
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

from edfconv.model import Annotation, Clock, Recording
from edfconv.model.clock import DAY
from edfconv.options.reading import ReadOptions
from edfconv.readers.scoring.events import Events, fault, require_cells
from edfconv.readers.scoring.lines import (
    cells_of,
)
from edfconv.readers.scoring.moments import is_moment
from edfconv.readers.text.durations import elapsed_seconds
from edfconv.readers.text.times import time_of_day

_EMPTY = "."
_NEXT_ROW = ("...", "-")
_FACTS = ("start_hms", "duration_hms", "duration_sec", "epoch_sec")
_EPOCH = re.compile(r"e:(?:(\d{1,9}):)?(?:(\d{1,9}):)?(\d{1,9})")  # length, step and number
_NUMBERED_DAY = re.compile(r"d(\d{1,3})[- ](.*)")


class _Entry(NamedTuple):
    line: int
    name: str
    instance: str
    channel: str
    start: str
    stop: str
    meta: str = _EMPTY


def read_luna(path: Path, options: ReadOptions) -> Recording:
    events = Events(path, replace(options, date_order=options.date_order or "dmy"))
    entries = [
        _entry(number, cells_of(line, "\t" if "\t" in line.strip() else " "))
        for number, line in enumerate(events.lines(), 1)
        if line.strip() and not re.match(r'(?i)\s*"?(#|class\W+(instance|start))', line)
    ]
    facts = {entry.name: entry.instance for entry in entries if entry.name in _FACTS}
    epoch = events.length(facts.get("epoch_sec", ""), "epoch_sec") or options.epoch
    entries = [entry for entry in entries if entry.name not in _FACTS]
    from_first_sample = set()
    for entry, following in zip_longest(entries, entries[1:]):
        start, length = _span(events, entry, following, epoch)
        channel = None if entry.channel == _EMPTY else entry.channel
        events.add(entry.line, start, length, entry.name, channel)
        if isinstance(start, Fraction) and not _NUMBERED_DAY.match(entry.start):
            from_first_sample.add(Annotation(start, length, entry.name, channel))
    if any(entry.instance not in (_EMPTY, entry.name) for entry in entries):
        events.drop(["instance"])
    if any(entry.meta not in (_EMPTY, "") for entry in entries):
        events.drop(["meta"])
    start_text = facts.get("start_hms", "")
    start_of_day = time_of_day(start_text) if is_moment(start_text) else None
    scoring = events.scoring("Luna", epoch=epoch, stated_start=start_of_day)
    numbered = next((entry for entry in entries if _NUMBERED_DAY.match(entry.start)), None)
    if numbered is None:
        return scoring
    if scoring.has_clock_times:
        raise fault(numbered.line, "its day has a number, which other clock times lack")
    unclocked = frozenset(from_first_sample)
    return replace(scoring, counts_from_midnight=True, has_clock_times=True, unclocked=unclocked)


def _span(
    events: Events, entry: _Entry, following: _Entry | None, epoch: Fraction
) -> tuple[Fraction | str, Fraction | None]:
    """Its start and its length."""
    if entry.start == entry.stop == _EMPTY:  # it says something of the whole recording
        return Fraction(0), None
    start, length = _time(events, entry.start, epoch, entry.line)
    if entry.stop.startswith("+"):
        return start, events.seconds(entry.stop, entry.line)
    is_open = entry.stop in _NEXT_ROW
    if is_open and following is None:
        events.end_next_at(None)
    stop = (following.start if following else _EMPTY) if is_open else entry.stop
    if stop == _EMPTY:
        return start, length
    end, last = _time(events, stop, epoch, entry.line)
    if isinstance(start, str) and isinstance(end, str):
        return start, events.between(start, end, entry.line)
    if isinstance(end, Fraction) and last and not is_open:
        end += last  # epochs are inclusive
    starts_on_day, ends_on_day = (bool(_NUMBERED_DAY.match(x)) for x in (entry.start, stop))
    if isinstance(start, Fraction) and isinstance(end, Fraction) and starts_on_day == ends_on_day:
        return start, end - start
    if isinstance(end, str):
        events.end_next_at(Clock(None, time_of_day(end)))
    else:
        events.end_next_at(Clock(None, end % DAY) if ends_on_day else end)
    return start, None


def _entry(line: int, cells: list[str]) -> _Entry:
    while cells and not cells[-1]:
        cells.pop()
    require_cells(line, cells, 3)
    # The short forms lack the channel, or the instance too.
    *names, start, stop = cells[:5]
    name, instance, channel = (*names, _EMPTY, _EMPTY)[:3]
    return _Entry(
        line,
        name,
        instance or _EMPTY,
        channel or _EMPTY,
        start,
        stop,
        "".join(cell for cell in cells[5:] if cell != _EMPTY),
    )


def _time(
    events: Events, cell: str, epoch: Fraction, line: int
) -> tuple[Fraction | str, Fraction | None]:
    """Seconds or a clock time, and if it names an epoch, that epoch's length."""
    if match := _EPOCH.fullmatch(cell):
        length = Fraction(match[1] or epoch)
        # Luna's code and its manual agree on no other step, nor on the order of the three.
        if Fraction(match[2] or epoch) != length or not int(match[3]):
            raise fault(line, f"{cell!r} can be read in two ways; give its times in seconds")
        return (int(match[3]) - 1) * length, length
    if day := _NUMBERED_DAY.fullmatch(cell):
        return (int(day[1]) - 1) * DAY + time_of_day(day[2]), None
    if cell.startswith("0+") and (elapsed := elapsed_seconds(cell[2:])) is not None:
        return elapsed, None
    return cell if is_moment(cell) else events.seconds(cell, line), None
