"""A whole card, one day of it or one session, as a Recording."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from types import ModuleType

from edfconv.base.errors import UsageError, reason_of
from edfconv.formats.cards.days import chosen_day, chosen_session, is_outdated
from edfconv.formats.cards.names import stated_minutes
from edfconv.model import Clock, DamagedError, Day, Details, Recording, Severity, Subject
from edfconv.model.person import identity, same_person
from edfconv.options.reading import ReadOptions
from edfconv.readers.ventilator import compliance, folders, resmed
from edfconv.readers.ventilator.days import Fields, FileDay, check_usage, file_days, has_all_events
from edfconv.readers.ventilator.files import (
    CardFile,
    FileSession,
    joined_signals,
    open_file,
    sessions_of,
    without_copies,
)
from edfconv.rules.collector import Findings


def read_card(path: Path, options: ReadOptions) -> Recording:
    """For one day, the names of the files say which to open."""
    if options.day is None:
        return _read(path, options)
    dates = [options.day] if isinstance(options.day, dt.date) else _dates_named(path)[:-4:-1]
    for date in dates:
        with suppress(UsageError, DamagedError):  # the whole card will say what is wrong
            card = _read(path, options, {date})
            if card.days[0].date >= date and not _is_in_doubt(card):
                return card
    return _read(path, options)


def read_use(root: Path, options: ReadOptions) -> Recording:
    """For the time of use of every day. It has the files of those that the summary lacks."""
    with suppress(DamagedError):
        summary = _read(root, options, set())
        used = [day.date for day in summary.days if stated_minutes(day.fields)]
        # The last may have gone on after the summary was written.
        card = _read(root, options, set(_dates_named(root)) - set(used[:-1]))
        if not _is_in_doubt(card):
            return card
    return _read(root, options)


def _dates_named(folder: Path) -> list[dt.date]:
    paths = (path for _, path in folders.named_files(folder))
    return sorted({date for path in paths for date in folders.days_by_name(path)})


def _is_in_doubt(card: Recording) -> bool:
    """The summary of a Compliance card can need the files of more days to be understood."""
    return any(f.code == "V06" and f.field in ("usage", "date", "rows") for f in card.findings)


def _read(path: Path, options: ReadOptions, dates: set[dt.date] | None = None) -> Recording:
    """With `dates`, only the files of those days are opened."""
    findings = Findings(path)
    root = folders.root_of(path)
    named, strangers = folders.session_files(path, dates)
    summaries = folders.summaries(root)
    for stranger in strangers:
        findings.add_in(stranger, "V09", "it holds another kind of recording, and is left out")
    if not (named or summaries):
        raise DamagedError("found no file of a ventilator card", path)
    maker = _maker_of(named, summaries, options)
    files = _placed(maker, named, options, findings)
    lost = {file for kind, file in named if kind == "EVE"} - {file.path for file in files}
    # The summary of a Compliance card can be read only with the help of all its folders.
    is_part = root != path and maker is compliance
    evidence = (
        _placed(maker, folders.session_files(root)[0], options, Findings()) if is_part else files
    )
    minutes = dict.fromkeys(_unread_folders(root, dates), Fraction(0))
    for date, day in file_days(evidence, _sessions(evidence), {}).items():
        minutes[date] = day.minutes
    fields, described = _read_summaries(maker, summaries, minutes, options, findings)
    days = file_days(files, _sessions(files), fields)
    days = {date: day for date, day in days.items() if root == path or day.files}
    for folder, error in folders.unlistable(path):
        message = f"cannot list the folder {folder.name}: {reason_of(error)}"
        findings.add_in(folder, "V01", f"{message}; its sessions are unknown")
        if (lost_day := folders.date_of(folder)) and days:
            days = dict(sorted(({lost_day: FileDay(lost_day, {})} | days).items()))
    if not days:
        raise DamagedError("no file of this card can be read", path, findings.all())
    table, files = _chosen(days, maker, lost, options, findings)
    sessions = _sessions(files)
    findings.extend(finding for file in files for finding in file.findings)
    _check_sessions(sessions, maker, findings)
    used = [session for session in sessions if session.duration]
    starts = [file.start for session in used[:1] for file in session.files if file.duration]
    noon = Clock(table[0].date, Fraction(12 * 3600)).since_epoch
    origin = min(starts or [file.start for file in files] or [noon or Fraction(0)])
    first = files[0] if files else described
    assert first
    headers = {file.path: (file.subject, file.details) for file in files}
    if described:
        headers[summaries[-1]] = described.subject, described.details
    _check_one_owner(headers, findings)
    session_files = named if dates is None else folders.named_files(path)
    read_files = (*summaries, *folders.identifications(root), *(file for _, file in session_files))
    return Recording(
        signals=joined_signals(used, origin, findings),
        annotations=tuple(event.shifted(-origin) for file in files for event in file.events),
        clock=Clock.after_epoch(origin),
        subject=first.subject,
        details=maker.describe_device(root, first.details),
        format=maker.FORMAT,
        days=tuple(day.shifted(-origin) for day in table),
        findings=findings.all(),
        files=tuple(str(file.absolute()) for file in read_files),
    )


def _unread_folders(root: Path, dates: set[dt.date] | None) -> set[dt.date]:
    paths = () if dates is None else (path for _, path in folders.named_files(root))
    return set(filter(None, map(folders.date_of, {path.parent for path in paths})))


def _check_one_owner(headers: dict[Path, tuple[Subject, Details]], findings: Findings) -> None:
    owners = {path: identity(who, what.serial_number) for path, (who, what) in headers.items()}
    first = next(iter(owners.values()))
    for path, owner in owners.items():
        if why := same_person(first, owner).why_not:
            findings.add_in(path, "V14", f"is from another card, as {why}; move it off the card")


def _sessions(files: Iterable[CardFile]) -> list[FileSession]:
    return sessions_of(file for file in files if file.kind in folders.WAVEFORMS)


def _chosen(
    days: dict[dt.date, FileDay],
    maker: ModuleType,
    lost: set[Path],
    options: ReadOptions,
    findings: Findings,
) -> tuple[list[Day], list[CardFile]]:
    """The days that `--day` and `--session` leave, and their files."""

    def judged(day: FileDay, findings: Findings) -> Day:
        if maker is compliance or is_outdated(day.as_day(False)):
            check_usage(day, findings)
        may_span = any(map(maker.shares_event_files, day.files))
        return day.as_day(has_all_events(day, may_span, lost, findings))

    table = [day.as_day(False) for day in days.values()]
    table = table if options.day is None else [chosen_day(table, options.day)]
    if options.session is None:
        files = sorted((f for day in table for f in days[day.date].files), key=lambda f: f.start)
        return [judged(days[day.date], findings) for day in table], files
    day, end = chosen_session(table, options.session)
    whole = days[day.date]
    session, its_event_files = next(
        pair for pair in whole.sessions if pair[0].start == day.sessions[0].onset
    )
    has_events = (
        any(file.is_whole for file in its_event_files) or judged(whole, findings).has_event_file
    )
    event_files = [
        replace(
            file, events=tuple(e for e in file.events if session.start <= e.end and e.onset < end)
        )
        for file in whole.files
        if file.kind not in folders.WAVEFORMS
    ]
    return [replace(day, has_event_file=has_events)], [*session.files, *event_files]


def _placed(
    maker: ModuleType, named: list[tuple[str, Path]], options: ReadOptions, findings: Findings
) -> list[CardFile]:
    """Waveforms come first, because coded events are read by the length of their session."""

    def opened(are_waveforms: bool, sessions: list[FileSession]) -> list[CardFile]:
        wanted = (
            (kind, path) for kind, path in named if (kind in folders.WAVEFORMS) == are_waveforms
        )
        files = (_place(maker, kind, path, sessions, options, findings) for kind, path in wanted)
        return without_copies(file for file in files if file)

    waveforms = opened(True, [])
    return sorted([*waveforms, *opened(False, sessions_of(waveforms))], key=lambda f: f.start)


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


def _findings_beyond_habits(maker: ModuleType, path: Path, recording: Recording) -> Findings:
    findings = Findings(path)
    for finding in recording.findings:
        if finding.code in maker.HABITS:
            findings.add("V07", f"{finding.code}: {finding.message}", finding.offset, finding.field)
        elif finding.severity is not Severity.NOTE:
            findings.extend([finding])
    return findings


def _place(
    maker: ModuleType,
    kind: str,
    path: Path,
    sessions: list[FileSession],
    options: ReadOptions,
    findings: Findings,
) -> CardFile | None:
    recording = open_file(path, options, findings)
    if recording is None:
        return None
    try:
        file: CardFile | None = maker.place(
            kind, path, recording, sessions, _findings_beyond_habits(maker, path, recording)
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
    minutes: dict[dt.date, Fraction],
    options: ReadOptions,
    findings: Findings,
) -> tuple[Fields, Recording | None]:
    fields: Fields = {}
    latest = None
    if not paths:
        findings.add("V03", f"found no {maker.SUMMARY}, so the device's own figures are missing")
    for path in paths:
        if summary := open_file(path, options, findings):
            of_summary = _findings_beyond_habits(maker, path, summary)
            try:
                fields.update(maker.days_in(summary, minutes, of_summary))
            except DamagedError as error:
                of_summary.add("V01", error.cause)
            findings.extend(of_summary.all())
            latest = replace(summary, subject=replace(summary.subject, notes=""))
    return fields, latest


def _check_sessions(sessions: Iterable[FileSession], maker: ModuleType, findings: Findings) -> None:
    for session in sessions:
        absent = set(maker.SESSION_KINDS) - {file.kind for file in session.files}
        if not session.duration:
            findings.add_in(session.files[0].path, "V02", "the session has no samples")
        elif absent:
            message = f"the session has no {' or '.join(sorted(absent))} file"
            findings.add_in(session.files[0].path, "V03", message, field="session")
