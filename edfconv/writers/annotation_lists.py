"""Annotations as text: CSV, TSV, JSON, BIDS events and Audacity labels."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, Literal, TypeAlias

from edfconv.base.errors import EdfconvError
from edfconv.base.exact import decimal_text
from edfconv.base.wording import printable
from edfconv.files.spreadsheets import delimited, guard_cell
from edfconv.formats.annotation_list import BIDS_COLUMNS, BIDS_EMPTY, CLOCK_TIME, COLUMNS
from edfconv.model import Annotation, Recording
from edfconv.model.annotation import CHANNEL_MARK
from edfconv.model.annotation.stages import USUAL_EPOCH, hypnogram
from edfconv.model.clock import DAY
from edfconv.model.scoring import Scoring
from edfconv.rules.collector import Findings

ListFormat: TypeAlias = Literal["table", "csv", "tsv", "json", "bids", "audacity", "hypnogram"]

_NO_CELL = re.compile(r"[\t\n\v\f\r\x1c-\x1e\x85\u2028\u2029]+|@@")


def annotation_rows(recording: Recording) -> Iterator[dict[str, Any]]:
    for annotation in recording.annotations:
        yield {
            "onset": float(annotation.onset),
            "duration": None if annotation.duration is None else float(annotation.duration),
            "text": annotation.text,
            "channel": annotation.channel,
            "time": _iso_time(recording, annotation),
            "stage": annotation.stage,
        }


def format_annotations(
    recording: Recording,
    style: ListFormat = "csv",
    verbatim: bool = False,
    findings: Findings | None = None,
    epoch: Fraction = USUAL_EPOCH,
) -> str:
    """The annotations in onset order. `verbatim` leaves out the `'` before formulas."""
    if style == "json":
        pairs = zip(annotation_rows(recording), recording.annotations, strict=True)
        rows = ",\n".join(
            json.dumps(row | {"time": _clock_text(recording, a.onset) or None}) for row, a in pairs
        )
        return f"[\n{rows}\n]\n" if rows else "[]\n"
    if style == "hypnogram":
        return _hypnogram(recording, epoch, findings or Findings())
    if style == "bids":
        return _bids(recording, verbatim, findings or Findings())
    if style == "table":
        return _table(recording)
    if style == "audacity":  # it has no quoting, so a label has to be one line
        if findings is not None and _counts_from_first_row(recording):
            findings.add(
                "W50", "its onsets count from its first row; --format csv keeps when that was"
            )
        return "".join(
            f"{decimal_text(a.onset)}\t{decimal_text(a.end)}\t{' '.join(a.bound_text.split())}\n"
            for a in recording.annotations
        )
    guard = str if verbatim else guard_cell
    cells = (
        [*_timing(a), guard(a.text), guard(a.channel or ""), _clock_text(recording, a.onset)]
        for a in recording.annotations
    )
    return delimited([COLUMNS, *cells], "," if style == "csv" else "\t")


def _bids(recording: Recording, verbatim: bool, findings: Findings) -> str:
    """BIDS has no quoting, so a text has to be one cell of one line."""
    # Without signals, its start need not be that of the recording that it goes with.
    has_clock = not recording.signals and recording.clock.seconds is not None
    rows: list[Sequence[str]] = [(*BIDS_COLUMNS, CLOCK_TIME) if has_clock else BIDS_COLUMNS]
    for annotation in recording.annotations:
        text = annotation.text.removesuffix(f"{CHANNEL_MARK}{annotation.channel}")
        plain = [_NO_CELL.sub(" ", cell).strip() for cell in (text, annotation.channel or "")]
        guarded = plain if verbatim else list(map(guard_cell, plain))
        if _NO_CELL.search(text):
            findings.add("W09", f"{text[:60]!r} is put on one line", field="line")
        if guarded != plain:
            message = f"a ' guards {plain[0][:60]!r} against spreadsheets; --verbatim leaves it out"
            findings.add("W09", message, field="formula")
        clock = [_clock_text(recording, annotation.onset)] if has_clock else []
        rows.append([cell or BIDS_EMPTY for cell in (*_timing(annotation), *guarded, *clock)])
    return delimited(rows, "\t")


def _hypnogram(recording: Recording, epoch: Fraction, findings: Findings) -> str:
    from edfconv.writers.epochs.labels import by_stage, on_grid

    if not hypnogram(recording.annotations):
        raise EdfconvError("it has no sleep stages")
    epochs = by_stage(recording, on_grid(replace(recording, signals=()), epoch), epoch, findings)
    rows = [
        (n, decimal_text(t), stage, _clock_text(recording, t))
        for n, (t, stage) in enumerate(epochs, 1)
    ]
    width = 4 if _counts_from_first_row(recording) else 3
    return delimited([row[:width] for row in [("epoch", "onset", "stage", CLOCK_TIME), *rows]])


def _counts_from_first_row(recording: Recording) -> bool:
    return isinstance(recording, Scoring) and recording.counts_from_first_row


def _clock_text(recording: Recording, onset: Fraction) -> str:
    """With the zone, if there is one. A list without a date still has its times of day."""
    clock = recording.clock.shifted(onset)
    moment = clock.datetime or (None if recording.signals else clock.time)
    if moment is None:
        return ""
    return moment.replace(tzinfo=clock.zone).isoformat()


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
