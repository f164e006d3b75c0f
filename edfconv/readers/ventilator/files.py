"""A card's files, opened and placed on one clock, and grouped into sessions."""

from __future__ import annotations

import datetime as dt
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import chain
from pathlib import Path

from edfconv.base.errors import reason_of
from edfconv.model import (
    Annotation,
    DamagedError,
    Details,
    Finding,
    Recording,
    Segment,
    Signal,
    Subject,
    Timeline,
)
from edfconv.model.signal.splice import Piece, splice
from edfconv.options.reading import ReadOptions
from edfconv.readers.edf.file import read_edf
from edfconv.rules.collector import Findings

_OPENED_APART = 60  # seconds between the start of a session and of its event file
_LOSSES = ("D01", "D07", "G04", "L15")
_SAME_SESSION = 10  # seconds; a session's files start up to 2 s apart, and sessions 37 s


@dataclass(frozen=True, eq=False)
class CardFile:
    kind: str
    path: Path
    day: dt.date
    start: Fraction  # seconds since 1970 on the device's clock
    duration: Fraction
    signals: tuple[Signal, ...]
    events: tuple[Annotation, ...]  # on that same clock
    subject: Subject
    details: Details
    findings: tuple[Finding, ...]
    is_whole: bool  # it has a record, and has lost none


@dataclass(frozen=True)
class FileSession:
    files: list[CardFile]

    @property
    def start(self) -> Fraction:
        return self.files[0].start

    @property
    def end(self) -> Fraction:
        return self.start + self.duration

    @property
    def day(self) -> dt.date:
        return self.files[0].day

    @property
    def duration(self) -> Fraction:
        return max(file.duration for file in self.files)


def open_file(path: Path, options: ReadOptions, findings: Findings) -> Recording | None:
    """None, with a finding, if the file is empty or unreadable."""
    try:
        if path.stat().st_size:
            return read_edf(path, options)
        findings.add_in(path, "V02", "the file is empty")
    except DamagedError as error:
        findings.add_in(path, "V01", error.cause)
    except OSError as error:
        findings.add_in(path, "V01", f"cannot read: {reason_of(error)}")
    return None


def is_whole(recording: Recording) -> bool:
    return recording.facts["records"] > 0 and not any(f.code in _LOSSES for f in recording.findings)


def without_copies(files: Iterable[CardFile]) -> list[CardFile]:
    """In time order. A backup can hold a file twice, packed and not; the fuller one counts."""
    best: dict[tuple[str, Fraction], CardFile] = {}
    for file in sorted(files, key=lambda f: (f.start, f.duration, len(f.events))):
        best[file.path.name.lower().removesuffix(".gz"), file.start] = file
    return list(best.values())


def sessions_of(files: Iterable[CardFile]) -> list[FileSession]:
    sessions: list[FileSession] = []
    for file in files:
        last = sessions[-1] if sessions else None
        is_part = last and file.start - last.start <= max(_SAME_SESSION, last.duration // 2)
        if last and is_part and all(file.kind != other.kind for other in last.files):
            last.files.append(file)
        else:
            sessions.append(FileSession([file]))
    return sessions


@dataclass
class _Lane:
    """A signal, with the segments and the pieces of the sessions so far."""

    signal: Signal
    segments: list[Segment] = field(default_factory=list)
    pieces: list[Piece] = field(default_factory=list)

    @property
    def end(self) -> Fraction:
        return self.signal.timeline.end_of(self.segments[-1])


def joined_signals(
    sessions: Iterable[FileSession], origin: Fraction, findings: Findings
) -> tuple[Signal, ...]:
    """Each session is a segment of the signals that it shares with the others."""
    lanes: dict[tuple[object, ...], list[_Lane]] = {}
    files = (file for session in sessions for file in sorted(session.files, key=lambda f: f.kind))
    for file in files:
        for signal in filter(lambda signal: signal.samples, file.signals):
            # The name tells apart the labels that one file repeats or leaves empty.
            key = file.kind, signal.name, signal.unit, signal.rate, signal.calibration
            segments = signal.timeline.shifted(file.start - origin).segments
            candidates = lanes.setdefault(key, [])
            lane = next((lane for lane in candidates if lane.end <= segments[0].onset), None)
            if lane is None:
                if candidates:
                    message = "starts before the session before it has ended"
                    findings.add_in(file.path, "V05", message)
                lane = _Lane(replace(signal, name=""))
                candidates.append(lane)
            first = lane.signal
            if (signal.prefilter, signal.transducer) != (first.prefilter, first.transducer):
                message = f"{signal.label!r} has another filter or transducer than before"
                findings.add_in(file.path, "V10", message, field="prefiltering")
            lane.segments += segments
            lane.pieces.append(Piece(signal, 0, signal.samples))

    shared: dict[Timeline, Timeline] = {}
    parts = []
    for lane in chain.from_iterable(lanes.values()):
        timeline = Timeline.of(lane.signal.rate, lane.segments)
        parts.append((lane.signal, shared.setdefault(timeline, timeline), lane.pieces))
    return splice(parts)


def session_at(sessions: Sequence[FileSession], time: Fraction) -> FileSession | None:
    """The session that an event file which starts at that time was opened for."""
    number = bisect_right(sessions, time, key=lambda session: session.start)
    near = sessions[max(number - 1, 0) : number + 1]
    nearest = min(near, key=lambda session: abs(session.start - time), default=None)
    if nearest and abs(nearest.start - time) <= _OPENED_APART:
        return nearest
    return next((session for session in near if session.start <= time < session.end), None)
