"""The XML that EDFbrowser exports. Its CSV is a list like any other."""

from __future__ import annotations

from pathlib import Path

from edfconv.model import Recording
from edfconv.options.reading import ReadOptions
from edfconv.readers.scoring.events import Events
from edfconv.readers.scoring.xml_tree import children, tree_of


def read_edfbrowser(path: Path, options: ReadOptions) -> Recording:
    events = Events(path, options)
    for number, element in enumerate(tree_of(events, "annotationlist").iterfind("annotation"), 1):
        cells, place = children(element), f"annotation {number}"
        duration = events.length(cells.get("duration", ""), place)
        events.add(place, cells.get("onset", ""), duration, cells.get("description", ""))
    return events.scoring("EDFbrowser XML", counts_from_whole_second=True)
