"""The XML of the National Sleep Research Resource, also in its older Physio-MIMI dialect."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path

from edfconv.model import DamagedError, Recording
from edfconv.model.annotation.stages import USUAL_EPOCH
from edfconv.options.reading import ReadOptions
from edfconv.readers.scoring.events import Events
from edfconv.readers.scoring.xml_tree import children, tree_of
from edfconv.readers.text.times import time_of_day


def read_nsrr(path: Path, options: ReadOptions) -> Recording:
    events = Events(path, options)
    tree, start = tree_of(events, "PSGAnnotation"), None
    dropped: dict[str, str] = {}
    for number, element in enumerate(tree.iterfind("ScoredEvents/ScoredEvent"), 1):
        cells, place = children(element), f"event {number}"
        text, channel = cells.pop("EventConcept", ""), cells.pop("SignalLocation", None)
        kind = cells.pop("EventType", "")
        if text.split() == [
            "Recording",
            "Start",
            "Time",
        ]:  # a heading, whose date is often 00.00.00
            with suppress(DamagedError):
                start = time_of_day(cells.get("ClockTime", "").rpartition(" ")[2])
            continue
        onset = events.seconds(cells.pop("Start", "") or cells.pop("Starttime", ""), place)
        events.add(
            place, onset, events.length(cells.pop("Duration", ""), place), text or kind, channel
        )
        dropped |= cells
    events.drop(dropped)
    epoch = events.length(tree.findtext("EpochLength", ""), "EpochLength")
    return events.scoring("NSRR XML", epoch=epoch or USUAL_EPOCH, stated_start=start)
