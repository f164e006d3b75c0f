"""What is particular to ResMed's cards."""

from __future__ import annotations

import binascii
import datetime as dt
import json
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from edfconv.files.byte_source import SLAB_BYTES, ByteSource
from edfconv.formats.cards.names import series_of
from edfconv.formats.edf.header import RecordLayout
from edfconv.model import (
    Annotation,
    Clock,
    DamagedError,
    Details,
    Finding,
    Linear,
    Recording,
    Signal,
    Subject,
)
from edfconv.model.days import FieldValue
from edfconv.options.reading import ReadOptions
from edfconv.readers.edf.header import read_header
from edfconv.readers.edf.records import locate_records
from edfconv.readers.ventilator import folders
from edfconv.readers.ventilator.files import CardFile, FileSession, is_whole
from edfconv.readers.ventilator.summary import daily_rows
from edfconv.rules.collector import Findings

FORMAT = "ResMed"
SUMMARY = "STR.edf"
SESSION_KINDS = ("BRP", "PLD")
# Every card departs from EDF in these ways, and none of them puts a value in doubt.
HABITS = {"H03", "H16", "H17", "H22", "S04"}

_CHECKSUM = "Crc16"
_NO_VALUE = -1
_NOON = Fraction(12 * 3600)
_IDENTITY_BYTES = 1 << 16


def place(
    kind: str, path: Path, recording: Recording, sessions: Sequence[FileSession], findings: Findings
) -> CardFile | None:
    start = recording.clock.since_epoch
    day = recording.clock.shifted(-_NOON).date  # a therapy day runs from noon to noon
    if start is None or day is None:
        return None
    events = (
        # The onset marks the end of an event, which is the opposite of EDF+.
        Annotation(start + event.onset - (event.duration or 0), event.duration, event.text)
        for event in recording.annotations
        if event.text.lower() != "recording starts"
    )
    signals = tuple(
        replace(signal, missing=_NO_VALUE) if _is_unsigned(signal) else signal
        for signal in recording.signals
        if signal.label != _CHECKSUM
    )
    # The patient field holds two checksums and nothing else.
    subject = (
        replace(recording.subject, notes="")
        if _is_checksums(recording.subject)
        else recording.subject
    )
    return CardFile(
        kind,
        path,
        day,
        start,
        recording.duration,
        signals,
        tuple(events),
        subject,
        recording.details,
        findings.all(),
        is_whole(recording),
    )


def shares_event_files(file: CardFile) -> bool:
    """Series 11 opens an event file for each session. Earlier ones can use one all day."""
    return series_of(file.details.notes) != 11


def _is_unsigned(signal: Signal) -> bool:
    return isinstance(signal.calibration, Linear) and signal.calibration.digital_min >= 0


def _is_checksums(subject: Subject) -> bool:
    return bool(re.fullmatch(r"[0-9A-Fa-f]{4} [0-9A-Fa-f]{4}", subject.notes))


def days_in(
    summary: Recording, minutes: Mapping[dt.date, Fraction], findings: Findings
) -> Iterator[tuple[dt.date, dict[str, FieldValue]]]:
    """In the summary, -1 is "no value" even where a signal can be negative."""
    signals = [replace(s, missing=_NO_VALUE) for s in summary.signals if s.label != _CHECKSUM]
    for number, row in enumerate(daily_rows(signals)):
        date = Clock(summary.clock.date, _NOON).shifted(Fraction(number * 86_400)).date
        if date is None:
            raise DamagedError("the summary's start date is unknown")
        yield date, row


def describe_device(root: Path, details: Details) -> Details:
    model = serial = ""
    if path := folders.child(root, "Identification.json"):
        with suppress(OSError, ValueError, LookupError, TypeError, RecursionError):
            product = json.loads(_start_of(path))["FlowGenerator"]["IdentificationProfiles"][
                "Product"
            ]
            model, serial = str(product["ProductName"]), str(product["SerialNumber"])
    elif path := folders.child(root, "Identification.tgt"):
        with suppress(OSError):
            values = dict(re.findall(r"#(\w+) +(\S+)", _start_of(path)))
            model, serial = values.get("PNA", "").replace("_", " "), values.get("SRN", "")
    model, serial = (text.encode(errors="replace").decode() for text in (model, serial))
    return replace(
        details, equipment=model or details.equipment, serial_number=details.serial_number or serial
    )


def _start_of(path: Path) -> str:
    with path.open("rb") as file:
        return file.read(_IDENTITY_BYTES).decode("utf-8-sig", "replace")


def check_records(card: Recording) -> Iterator[Finding]:
    """Each record ends in the CRC-16/CCITT-FALSE of its other bytes."""
    findings = Findings()
    for path in map(Path, card.files):
        if ".edf" in path.name.lower() and path.is_file():
            with suppress(DamagedError, OSError):  # the reader has reported these
                _check_file(path, findings)
    yield from findings.all()


def _check_file(path: Path, findings: Findings) -> None:
    source = ByteSource(path, Findings())
    header = read_header(source, ReadOptions(), Findings())
    layout: RecordLayout = header.layout
    is_last = layout.ordinary_channels[-1:] == (len(layout.counts) - 1,)
    if not (is_last and header.signals[-1].label == _CHECKSUM and layout.counts[-1] == 1):
        return
    records = locate_records(source, header, ReadOptions())
    step = max(1, SLAB_BYTES // layout.size) * layout.size
    for start in range(records.start, records.end, step):
        data = memoryview(source.read(start, min(step, records.end - start)))
        for at in range(0, len(data), layout.size):
            record = data[at : at + layout.size]
            found = int.from_bytes(record[-2:], "little")
            expected = binascii.crc_hqx(record[:-2], 0xFFFF)
            if found != expected:
                message = f"found the checksum {found:#06x}, expected {expected:#06x}"
                findings.add_in(path, "V04", message, start + at)
