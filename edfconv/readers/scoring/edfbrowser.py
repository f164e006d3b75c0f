"""The XML that EDFbrowser exports. Its CSV is a list like any other."""

from __future__ import annotations

from pathlib import Path

from edfconv.model import Recording
from edfconv.options.reading import ReadOptions
from edfconv.readers.scoring.events import Events
from edfconv.readers.scoring.xml_tree import children, tree_of


def read_edfbrowser(path: Path, options: ReadOptions) -> Recording:
    events = Events(path, options)
    tree = tree_of(events, "annotationlist")
    for number, element in enumerate(tree.iterfind("annotation"), 1):
        cells, place = children(element), f"annotation {number}"
        duration = events.length(cells.get("duration", ""), place)
        events.add(place, cells.get("onset", ""), duration, cells.get("description", ""))
    is_clocked = any(isinstance(onset, str) for onset in events.onsets)
    start = tree.findtext("recording_start_time", "").strip() if is_clocked else ""
    return events.scoring("EDFbrowser XML", start=start, may_count_from_whole_second=True)
