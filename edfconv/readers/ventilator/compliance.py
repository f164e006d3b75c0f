"""The Compliance layout. It is known only from a written description, so little is assumed."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from edfconv.formats.cards.names import ALARM_CHANNEL
from edfconv.model import Annotation, Clock, Details, Recording
from edfconv.readers.ventilator import compliance_summary, folders
from edfconv.readers.ventilator.coded_events import coded_events
from edfconv.readers.ventilator.files import CardFile, FileSession, is_whole, session_at
from edfconv.rules.collector import Findings

FORMAT = "Compliance"
SUMMARY = "Compliance.edf"
SESSION_KINDS = ("BRP", "TREND")
HABITS = {"H03", "H16", "H17"}

days_in = compliance_summary.days_in

_BOOKKEEPING = ("recording starts", "recording ends")


def place(
    kind: str, path: Path, recording: Recording, sessions: Sequence[FileSession], findings: Findings
) -> CardFile | None:
    """The folder names the day, because the layout does not say when a day changes."""
    clock, folder_date = recording.clock, folders.date_of(path.absolute().parent)
    if clock.date is None and folder_date:
        findings.add("V06", f"the start date is unknown; the folder's, {folder_date}, is assumed")
        clock = Clock(folder_date, clock.seconds)
    start = clock.since_epoch
    if start is None or clock.date is None:
        return None
    events = [a for a in recording.annotations if a.text.lower() not in _BOOKKEEPING]
    is_waveform = kind in folders.WAVEFORMS
    if not is_waveform and not events:
        session = session_at(sessions, start)
        length = session.end - start if session and session.duration else None
        events = coded_events(recording, kind == "ALM", length, findings)
    channel = ALARM_CHANNEL if kind == "ALM" else None
    return CardFile(
        kind,
        path,
        folder_date or clock.date,
        start,
        recording.duration,
        recording.signals if is_waveform else (),
        tuple(Annotation(start + a.onset, a.duration, a.text, channel) for a in events),
        recording.subject,
        recording.details,
        findings.all(),
        is_whole(recording),
    )


def shares_event_files(file: CardFile) -> bool:
    return False


def describe_device(root: Path, details: Details) -> Details:
    return details
