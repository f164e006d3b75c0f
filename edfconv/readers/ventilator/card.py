"""A whole card, one day of it or one session, as a Recording."""

from __future__ import annotations

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from types import ModuleType

from edfconv.model import Clock, DamagedError, Day, Recording, Session, Severity, UsageError
from edfconv.model.days import FieldValue
from edfconv.model.identity import disagreement
from edfconv.model.options import ReadOptions
from edfconv.readers.ventilator import compliance, folders, resmed
from edfconv.readers.ventilator.files import (
    CardFile,
    FileSession,
    joined_signals,
    open_file,
    sessions_of,
    without_copies,
)
from edfconv.rules.collector import Findings

# Only whole records are written, so events can fall up to a minute after a session's last.
_AFTER_SESSION = 60

Fields = dict[dt.date, dict[str, FieldValue]]


def read_card(path: Path, options: ReadOptions) -> Recording:
    findings = Findings(path)
    root = folders.root_of(path)
    named, foreign = folders.session_files(path)
    summaries = folders.summaries(root)
    for stranger in foreign:
        findings.add_in(stranger, "V09", "it holds another kind of recording, and is left out")
    if not (named or summaries):
        raise DamagedError("found no file of a ventilator card", path)
    maker = _maker_of(named, summaries, options)
    opened = (_place(maker, kind, file, options, findings) for kind, file in named)
    files = without_copies(file for file in opened if file)
    dates = {file.day for file in files}
    fields, described = _read_summaries(maker, summaries, dates, options, findings)
    if root != path:
        fields = {date: row for date, row in fields.items() if date in dates}
    if not (files or fields):
        raise DamagedError("no file of this card can be read", path, findings.all())
    files, fields = _narrowed(files, fields, options)

    sessions = sessions_of(file for file in files if file.kind in folders.WAVEFORMS)
    findings.extend(finding for file in files for finding in file.findings)
    _check_sessions(sessions, maker, findings)
    used = [session for session in sessions if session.duration]
    starts = [file.start for session in used[:1] for file in session.files if file.duration]
    noon = Clock(min(fields, default=None), Fraction(12 * 3600)).since_epoch
    origin = min(starts or [file.start for file in files] or [noon or Fraction(0)])
    first = files[0] if files else described
    assert first
    for file in files:
        if why := disagreement((first.subject, first.details), (file.subject, file.details)):
            findings.add_in(file.path, "V10", f"may be from another card: {why}")
    return Recording(
        signals=joined_signals(used, origin, findings),
        annotations=tuple(event.shifted(-origin) for file in files for event in file.events),
        clock=Clock.after_epoch(origin),
        subject=first.subject,
        details=maker.describe_device(root, first.details),
        format=maker.FORMAT,
        days=tuple(day.shifted(-origin) for day in _days(files, used, fields)),
        findings=findings.all(),
        files=tuple(str(file.absolute()) for file in (*summaries, *(f.path for f in files))),
    )


def _maker_of(
    named: list[tuple[str, Path]], summaries: list[Path], options: ReadOptions
) -> ModuleType:
    kinds = {kind for kind, _ in named}
    if kinds & {"TREND", "ALM"} or any("compliance" in p.name.lower() for p in summaries):
        return compliance
    if summaries or kinds - {"BRP", "EVE"}:
        return resmed
    opened = (open_file(path, options, Findings()) for _, path in named)
    return resmed if any("MID=" in file.details.notes for file in opened if file) else compliance


def _own_findings(maker: ModuleType, path: Path, recording: Recording) -> Findings:
    findings = Findings(path)
    for finding in recording.findings:
        if finding.code in maker.HABITS:
            findings.add("V07", f"{finding.code}: {finding.message}", finding.offset, finding.field)
        elif finding.severity is not Severity.NOTE:
            findings.extend([finding])
    return findings


def _place(
    maker: ModuleType, kind: str, path: Path, options: ReadOptions, findings: Findings
) -> CardFile | None:
    recording = open_file(path, options, findings)
    if recording is None:
        return None
    try:
        file: CardFile | None = maker.place(
            kind, path, recording, _own_findings(maker, path, recording)
        )
    except DamagedError as error:
        findings.add_in(path, "V01", error.cause)
        return None
    if file is None:
        findings.add_in(path, "V01", "its start is unknown, so it is left out")
    return file


def _read_summaries(
    maker: ModuleType,
    paths: list[Path],
    dates: set[dt.date],
    options: ReadOptions,
    findings: Findings,
) -> tuple[Fields, Recording | None]:
    fields: Fields = {}
    latest = None
    if not paths:
        findings.add("V03", f"found no {maker.SUMMARY}, so the device's own figures are missing")
    for path in paths:
        if summary := open_file(path, options, findings):
            own = _own_findings(maker, path, summary)
            try:
                fields.update(maker.days_in(summary, dates, own))
            except DamagedError as error:
                own.add("V01", error.cause)
            findings.extend(own.all())
            latest = replace(summary, subject=replace(summary.subject, notes=""))
    return fields, latest


def _narrowed(
    files: list[CardFile], fields: Fields, options: ReadOptions
) -> tuple[list[CardFile], Fields]:
    if options.day is not None:
        dates = sorted({file.day for file in files} | set(fields))
        if options.day not in dates:
            raise UsageError(
                f"there is no day {options.day}; they run from {dates[0]} to {dates[-1]}"
            )
        files = [file for file in files if file.day == options.day]
        fields = {date: row for date, row in fields.items() if date == options.day}
    if options.session is None:
        return files, fields
    sessions = sessions_of(file for file in files if file.kind in folders.WAVEFORMS)
    sessions = [session for session in sessions if session.duration]
    if options.session > len(sessions):
        raise UsageError(f"there is no session {options.session}; {len(sessions)} have samples")
    chosen, *later = sessions[options.session - 1 :]
    end = min([chosen.start + chosen.duration + _AFTER_SESSION, *(s.start for s in later[:1])])
    event_files = [
        replace(
            file, events=tuple(e for e in file.events if chosen.start <= e.end and e.onset < end)
        )
        for file in files
        if file.kind not in folders.WAVEFORMS and file.day == chosen.day
    ]
    # The device's figures are for the whole day, and would not describe this session.
    return [*chosen.files, *event_files], {}


def _check_sessions(sessions: Iterable[FileSession], maker: ModuleType, findings: Findings) -> None:
    for session in sessions:
        absent = set(maker.SESSION_KINDS) - {file.kind for file in session.files}
        if not session.duration:
            findings.add_in(session.files[0].path, "V02", "the session has no samples")
        elif absent:
            message = f"the session has no {' or '.join(sorted(absent))} file"
            findings.add_in(session.files[0].path, "V03", message, field="session")


def _days(files: list[CardFile], sessions: list[FileSession], fields: Fields) -> list[Day]:
    runs: dict[dt.date, list[Session]] = defaultdict(list)
    for session in sessions:
        runs[session.day].append(Session(session.start, session.duration))
    times: dict[dt.date, list[Fraction]] = defaultdict(list)
    for file in files:
        times[file.day] += [event.onset for event in file.events] + [file.start]
    counted = {file.day for file in files if file.kind == "EVE"}
    return [
        Day(
            date,
            tuple(runs[date]),
            fields.get(date, {}),
            Session(min(times[date]), max(times[date]) - min(times[date])) if times[date] else None,
            has_event_file=date in counted,
        )
        for date in sorted({*times, *fields})
    ]
