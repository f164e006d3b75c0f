"""Signal files and event stores, lined up by their own times."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from edfconv.base.errors import reason_of
from edfconv.model import Annotation, Clock, DamagedError, Recording
from edfconv.model.person import identity, same_person
from edfconv.options.reading import ReadOptions
from edfconv.readers.embla import members
from edfconv.readers.embla.signal_file import SignalFile, read_signal_file
from edfconv.rules.collector import Findings


def read_study(path: Path, options: ReadOptions) -> Recording:
    findings = Findings(path)
    paths = members(path, ".ebm") if path.is_dir() else [path]
    stores = members(path, ".esedb") if path.is_dir() else []
    files = []
    for member in paths:
        of_member = Findings(member)
        try:
            files.append(read_signal_file(member, options.encoding, of_member))
        except DamagedError:
            if member == path:
                raise
        except OSError as error:
            of_member.add("E02", f"cannot read: {reason_of(error)}")
        findings.extend(of_member.all())
    if not files:
        raise DamagedError("the folder has no readable Embla signal", path, findings.all())

    dated = [file for file in files if not file.is_undated]
    _check_together(dated, findings)
    start = min((file.signal.segments[0].onset for file in dated), default=Fraction(0))
    events = []
    if dated:
        events = _events(stores, files, options, findings)
    else:
        for store in stores:
            message = "no signal has a start time, so its events cannot be placed"
            findings.add_in(store, "E10", message)
    subject, details = Counter((f.subject, f.details) for f in files).most_common(1)[0][0]
    for file in files:
        if why := same_person(identity(subject), identity(file.subject)).why_not:
            message = f"is from another study, as {why}; move its file out of the folder"
            findings.add("E14", message, signal=file.signal.label)
    return Recording(
        signals=tuple(
            replace(file.signal, timeline=file.signal.timeline.shifted(-start))
            if file in dated
            else file.signal
            for file in files
        ),
        annotations=tuple(event.shifted(-start) for event in events),
        clock=Clock.after_epoch(start) if dated else Clock(),
        subject=subject,
        details=details,
        format="EBM",
        findings=findings.all(),
        facts={"rate_correction": files[0].correction},
        files=tuple(str(member.absolute()) for member in (*paths, *stores)),
    )


def _check_together(files: list[SignalFile], findings: Findings) -> None:
    extents = [Recording((file.signal,)).extent for file in files]
    for file, (first, last) in zip(files, extents, strict=True):
        company = sum(first < end and start < last for start, end in extents)
        if 2 * company <= len(files):
            message = f"starts at {Clock.after_epoch(first)}, apart from the other signals"
            findings.add("E11", message, signal=file.signal.label)


def _events(
    stores: list[Path], files: list[SignalFile], options: ReadOptions, findings: Findings
) -> list[Annotation]:
    if not stores:
        return []
    from edfconv.readers.embla.events import read_events

    locations = Counter(file.location for file in files)
    channels = {f.location: f.signal.label for f in files if locations[f.location] == 1}
    events: Counter[Annotation] = Counter()
    for store in stores:
        try:
            # Each scoring starts as a copy of the recorded events, so stores repeat each other.
            events |= Counter(read_events(store, channels, options.encoding))
        except DamagedError as error:
            findings.add_in(store, "E10", error.cause)
    return list(events.elements())
