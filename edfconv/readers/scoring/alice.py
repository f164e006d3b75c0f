"""The .rml file of Philips Alice. Its times count from the session's start, not from an EDF's."""

from __future__ import annotations

from fractions import Fraction
from pathlib import Path
from xml.etree.ElementTree import Element

from edfconv.model import Clock, DamagedError, Recording, Subject
from edfconv.model.annotation.stages import USUAL_EPOCH
from edfconv.options.reading import ReadOptions
from edfconv.readers.scoring.events import Events
from edfconv.readers.scoring.moments import moments
from edfconv.readers.scoring.xml_tree import children, tree_of


def read_alice(path: Path, options: ReadOptions) -> Recording:
    events = Events(path, options)
    tree = tree_of(events, "PatientStudy")
    sessions = tree.findall("Acquisition/Sessions/Session")
    if len(sessions) > 1:
        raise DamagedError(f"found {len(sessions)} sessions, and can place the events of only one")
    session = children(sessions[0]) if sessions else {}
    _add_stages(events, tree, events.length(session.get("Duration", ""), "the session"))
    for key, text in (("LightsOff", "Lights off"), ("LightsOn", "Lights on")):
        if key in session:
            events.add(key, events.seconds(session[key], key), None, text)
    dropped: list[str] = []
    for number, element in enumerate(tree.iterfind("ScoringData/Events/Event"), 1):
        cells, place = dict(element.attrib), f"event {number}"
        kind, inner = cells.pop("Type", ""), children(element)
        text = " ".join(inner.values()) if kind == "Comment" else ""
        onset = events.seconds(cells.pop("Start", ""), place)
        events.add(place, onset, events.length(cells.pop("Duration", ""), place), text or kind)
        dropped += [*cells, *(() if text else inner)]
    events.drop(dropped)
    clock = Clock()
    if start := session.get("RecordingStart"):
        clock = Clock.after_epoch(moments([start], "ymd").seconds[0])
    return events.scoring("Alice RML", clock=clock, subject=_subject(events, tree.find("Patient")))


def _add_stages(events: Events, tree: Element, end: Fraction | None) -> None:
    """Only changes are listed. The machine's hypnogram counts only where no person made one."""
    found = [
        (scorer.tag, stages)
        for tag in ("UserStaging", "MachineStaging")
        for scorer in tree.iterfind(f"ScoringData/StagingData/{tag}")
        for method in scorer
        if (stages := method.findall("Stage"))
    ]
    if not found:
        return
    if found[0][0] == "MachineStaging":
        events.findings.add("T05", "its only hypnogram is the machine's", field="stages")
    events.drop(f"a further hypnogram in {tag}" for tag, _ in found[1:])
    changes = sorted(
        (events.seconds(s.get("Start", ""), "a stage"), s.get("Type", "")) for s in found[0][1]
    )
    last = changes[-1][0]
    ends = [*(onset for onset, _ in changes[1:]), last + USUAL_EPOCH if end is None else end]
    for (onset, text), following in zip(changes, ends, strict=True):
        if following > onset:
            events.add("a stage", onset, following - onset, text)


def _subject(events: Events, patient: Element | None) -> Subject:
    cells = {} if patient is None else children(patient)
    name = " ".join(text for key, text in cells.items() if key.endswith("Name"))
    born = next((text for key, text in cells.items() if "Birth" in key), "")
    return Subject(cells.get("PatientID", ""), birth_date=events.clock_in(born).date, name=name)
