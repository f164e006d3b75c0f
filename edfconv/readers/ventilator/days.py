"""A card's table of days, and whether each day has all of its events."""

from __future__ import annotations

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path

from edfconv.base.exact import readable
from edfconv.formats.cards.days import is_outdated
from edfconv.formats.cards.names import by_role, indices_of, is_within_rounding, stated_minutes
from edfconv.model import Day, Session
from edfconv.model.days import FieldValue
from edfconv.readers.ventilator.files import CardFile, FileSession, session_at
from edfconv.rules.collector import Findings

Fields = dict[dt.date, dict[str, FieldValue]]


@dataclass
class FileDay:
    """One day, as its files and its row of the summary have it."""

    date: dt.date
    fields: Mapping[str, FieldValue]
    files: list[CardFile] = field(default_factory=list)
    # The sessions with samples, each with the event files that were opened for it.
    sessions: list[tuple[FileSession, list[CardFile]]] = field(default_factory=list)
    has_stray_events: bool = False  # in a file that belongs to no session

    @property
    def minutes(self) -> Fraction:
        return sum((session.duration for session, _ in self.sessions), Fraction(0)) / 60

    @property
    def surplus(self) -> Fraction:
        """The minutes that the device states beyond the files', unless rounding explains them."""
        stated = stated_minutes(self.fields)
        difference = Fraction(0) if stated is None else stated - self.minutes
        # Each session loses its last part of a minute, and a short one leaves no samples.
        tolerance = 3 + 2 * len(self.sessions) + self.minutes / 100
        return difference if abs(difference) > tolerance else Fraction(0)

    def as_day(self, has_events: bool) -> Day:
        times = [
            time for file in self.files for time in (file.start, *(e.onset for e in file.events))
        ]
        span = Session(min(times), max(times) - min(times)) if times else None
        runs = tuple(Session(session.start, session.duration) for session, _ in self.sessions)
        return Day(self.date, runs, self.fields, span, has_events)


def file_days(
    files: Sequence[CardFile], sessions: Sequence[FileSession], fields: Fields
) -> dict[dt.date, FileDay]:
    dates = sorted({*fields, *(file.day for file in files)})
    days = {date: FileDay(date, fields.get(date, {})) for date in dates}
    opened: dict[int, list[CardFile]] = defaultdict(list)
    for file in files:
        days[file.day].files.append(file)
        if file.kind == "EVE" and (session := session_at(sessions, file.start)):
            opened[id(session)].append(file)
        elif file.kind == "EVE" and file.events:
            days[file.day].has_stray_events = True
    for session in sessions:
        if session.duration:
            days[session.day].sessions.append((session, opened[id(session)]))
    return days


def has_all_events(
    day: FileDay, may_span: bool, lost: Collection[Path], findings: Findings
) -> bool:
    """`may_span`: an event file stays open for later sessions. `lost` ones could not be read."""
    event_files = [file for file in day.files if file.kind == "EVE"]
    if not (day.sessions or event_files):
        return False
    fault = _missing_file(day, event_files, may_span, lost) or _shortfall(day, event_files)
    if fault:
        message = f"{fault}, so the indices of {day.date} are unknown"
        findings.add_in(day.files[0].path, "V03", message, field="events")
    return not fault


def check_usage(day: FileDay, findings: Findings) -> None:
    stated = by_role(day.fields).get("usage")
    if stated is not None and is_outdated(day.as_day(False)):
        message = f"the summary is older than the files of {day.date}, so their length is used"
        findings.add_in(day.files[0].path, "V11", message, field="outdated")
    elif stated and day.sessions and (day.surplus or stated_minutes(day.fields) is None):
        said, found = readable(stated, 6), readable(day.minutes, 6)
        message = f"on {day.date} it states {said} minutes, and the files last {found}"
        findings.add_in(day.files[0].path, "V11", message)


def _missing_file(
    day: FileDay, event_files: list[CardFile], may_span: bool, lost: Collection[Path]
) -> str | None:
    if not all(file.is_whole for file in event_files if file.events or not day.sessions):
        return "an event file is empty or cut short"
    for session, opened_for_it in day.sessions:
        # ResMed's names begin with the date, the hour and the minute.
        is_lost = any(path.name[:13] == session.files[0].path.name[:13] for path in lost)
        earlier = [file for file in event_files if file.start <= session.start]
        sources = opened_for_it or (earlier[-1:] if may_span and not is_lost else [])
        if not any(file.is_whole for file in sources):
            state = "is empty or cut short" if sources else "is missing"
            return f"the event file of {session.files[0].path.name} {state}"
    return None


def _shortfall(day: FileDay, event_files: list[CardFile]) -> str | None:
    """Where the files alone cannot show that none is lost, the device's own count has to."""
    minutes = stated_minutes(day.fields)
    is_spanned = not all(opened_for_it for _, opened_for_it in day.sessions)
    if minutes is None and day.has_stray_events and not is_spanned:
        return "some events belong to a session whose length is unknown"
    if not minutes or not (is_spanned or day.surplus > 0):
        return None
    device = by_role(day.fields).get("ahi")
    if device is None:
        is_short = day.surplus > 0 and not day.has_stray_events
        return f"the files lack {float(day.surplus):.0f} minutes of use" if is_short else None
    events = Counter(event.text for file in event_files for event in file.events)
    ours = indices_of(events, minutes)["ahi"]
    if ours < device and not is_within_rounding(ours, device, minutes):
        low, high = readable(ours, 6), readable(device, 6)
        return f"the event files give an AHI of only {low}, and the device counted {high}"
    return None
