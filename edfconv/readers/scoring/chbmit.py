"""The summary of a CHB-MIT subject, which lists the seizures of many recordings."""

from __future__ import annotations

import re
from pathlib import Path

from edfconv.model import Annotation, Recording
from edfconv.options.reading import ReadOptions
from edfconv.readers.scoring.events import Events, fault

_ENTRY = re.compile(
    r"\W*(File Name|Number of Seizures|Seizure(?: \d+)? (?:Start|End) Time)[^:]*:\s*([^\s\"]+)",
    re.I,
)
SEIZURE = "Seizure"


def read_chbmit(path: Path, options: ReadOptions) -> Recording:
    events = Events(path, options)
    blocks: list[list[tuple[int, str, str]]] = []
    for number, line in enumerate(events.lines(), 1):
        if entry := _ENTRY.match(line):
            if entry[1].lower() == "file name":
                blocks.append([])
            elif not blocks:
                raise fault(number, "found seizures before any File Name")
            blocks[-1].append((number, entry[1].lower(), entry[2]))
    by_name = {}
    for (number, _, name), *entries in blocks:
        starts, ends, counts = (
            [events.seconds(value, line) for line, key, value in entries if word in key]
            for word in ("start", "end", "number")
        )
        if len(starts) != len(ends) or counts not in ([], [len(starts)]):
            raise fault(number, f"the seizures of {name[:40]} are not as many as it says")
        seizures = [(start, end - start) for start, end in zip(starts, ends, strict=True)]
        for start, duration in seizures:
            events.add(number, start, duration, f"{SEIZURE} in {name}")
        by_name[name.partition(".")[0].lower()] = tuple(Annotation(*s, SEIZURE) for s in seizures)
    return events.scoring("CHB-MIT summary", by_name=by_name)
