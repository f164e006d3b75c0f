"""Annotations as text: CSV, TSV, JSON, BIDS events and Audacity labels."""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import Any, Literal, TypeAlias

from edfconv.files.text import delimited, guard_cell, printable
from edfconv.model import Annotation, Recording
from edfconv.model.clock import DAY
from edfconv.model.exact import decimal_text

ListFormat: TypeAlias = Literal["table", "csv", "tsv", "json", "bids", "audacity"]

COLUMNS = ("onset", "duration", "text", "channel", "time")
BIDS_COLUMNS = ("onset", "duration", "trial_type", "channel")
BIDS_EMPTY = "n/a"


def annotation_rows(recording: Recording) -> Iterator[dict[str, Any]]:
    for annotation in recording.annotations:
        yield {
            "onset": float(annotation.onset),
            "duration": None if annotation.duration is None else float(annotation.duration),
            "text": annotation.text,
            "channel": annotation.channel,
            "time": _iso_time(recording, annotation),
        }


def format_annotations(
    recording: Recording, style: ListFormat = "csv", verbatim: bool = False
) -> str:
    """The annotations in onset order. `verbatim` leaves out the `'` before formulas."""
    if style == "json":
        rows = ",\n".join(map(json.dumps, annotation_rows(recording)))
        return f"[\n{rows}\n]\n" if rows else "[]\n"
    if style == "table":
        return _table(recording)
    if style == "audacity":  # it has no quoting, so a label has to be one line
        return "".join(
            f"{decimal_text(a.onset)}\t{decimal_text(a.end)}\t{' '.join(a.bound_text.split())}\n"
            for a in recording.annotations
        )
    guard = str if verbatim else guard_cell
    cells = (
        [*_timing(a), guard(a.text), guard(a.channel or ""), _iso_time(recording, a) or ""]
        for a in recording.annotations
    )
    if style == "bids":
        return delimited([BIDS_COLUMNS, *([c or BIDS_EMPTY for c in r[:4]] for r in cells)], "\t")
    return delimited([COLUMNS, *cells], "," if style == "csv" else "\t")


def _timing(annotation: Annotation) -> tuple[str, str]:
    duration = annotation.duration
    return decimal_text(annotation.onset), "" if duration is None else decimal_text(duration)


def _iso_time(recording: Recording, annotation: Annotation) -> str | None:
    moment = recording.clock.shifted(annotation.onset).datetime
    return moment.isoformat() if moment else None


def _table(recording: Recording) -> str:
    """One line for each annotation, however long, so that grep works."""
    rows = [("Onset (s)", "Duration", "Clock", "Text")]
    has_days = recording.duration > DAY
    for annotation in recording.annotations:
        clock = recording.clock.shifted(annotation.onset)
        time = "" if clock.time is None else clock.time.isoformat("seconds")
        moment = f"{clock.date} {time}" if has_days and clock.date else time
        rows.append((*_timing(annotation), moment, printable(annotation.bound_text)))
    onset, length, when = (max(len(row[n]) for row in rows) for n in range(3))
    return "".join(f"{a:>{onset}}  {b:>{length}}  {c:{when}}  {text}\n" for a, b, c, text in rows)
