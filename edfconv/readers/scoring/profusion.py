"""The XML that Compumedics Profusion exports."""

from __future__ import annotations

from pathlib import Path

from edfconv.model import DamagedError, Recording
from edfconv.model.annotation.stages import USUAL_EPOCH
from edfconv.options.reading import ReadOptions
from edfconv.readers.scoring.codes import code_table, stage_text
from edfconv.readers.scoring.events import Events
from edfconv.readers.scoring.xml_tree import children, tree_of


def read_profusion(path: Path, options: ReadOptions) -> Recording:
    events = Events(path, options)
    tree, table = tree_of(events, "CMPStudyConfig"), code_table("profusion")
    epoch = events.length(tree.findtext("EpochLength", ""), "EpochLength")
    for number, element in enumerate(tree.iterfind("SleepStages/SleepStage")):
        if not epoch:
            raise DamagedError("found stages, but no EpochLength")
        place = f"epoch {number + 1}"
        text = stage_text((element.text or "").strip() or "?", table, place)
        events.add(place, number * epoch, epoch, text)
    dropped: dict[str, str] = {}
    for number, element in enumerate(tree.iterfind("ScoredEvents/ScoredEvent"), 1):
        cells, place = children(element), f"event {number}"
        onset = events.seconds(cells.pop("Start", ""), place)
        duration = events.length(cells.pop("Duration", ""), place)
        events.add(place, onset, duration, cells.pop("Name", ""), cells.pop("Input", None))
        dropped |= cells
    events.drop(dropped)
    return events.scoring("Profusion XML", epoch=epoch or USUAL_EPOCH)
