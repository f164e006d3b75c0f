"""The annotations that keep what a field of EDF's header could not hold."""

from __future__ import annotations

import ast
import datetime as dt
import re
from contextlib import suppress
from dataclasses import replace
from typing import Any

from edfconv.formats.edf import identity
from edfconv.model import Annotation, Recording, Signal
from edfconv.model.signal.kinds import KINDS
from edfconv.model.signal.names import by_channel, channel_changes, named, retied
from edfconv.rules.collector import Findings

FULL_TEXT = "Full text of "
_OF_PATIENT = f"{FULL_TEXT}patient: "  # which files of releases up to 1.2 have
# The attribute of a signal that each field holds.
SIGNAL_TEXTS = {
    "label": "label",
    "transducer": "transducer",
    "physical dimension": "unit",
    "prefiltering": "prefilter",
}
KIND = "kind"  # which no field holds; its short form is the label

_QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_OF_SIGNAL = re.compile(
    rf"{FULL_TEXT}({'|'.join([*SIGNAL_TEXTS, KIND])}) ({_QUOTED}): (.*)", re.DOTALL
)
OF_RECORDING = re.compile(rf"{FULL_TEXT}(patient|recording|start date): (.*)", re.DOTALL)


def full_text(
    field: str, text: str, short: str | None = None, channel: str | None = None
) -> Annotation:
    """A signal's field is known by its `short` form, or where that is not enough by its channel."""
    quoted = "" if short is None else f" {short!r}"
    return Annotation(0, None, f"{FULL_TEXT}{field}{quoted}: {text}", channel)


def with_full_texts(recording: Recording) -> Recording:
    """Each text in its field. One that no longer fits stays an annotation, unless it names."""
    if not any(annotation.text.startswith(FULL_TEXT) for annotation in recording.annotations):
        return recording
    changes: dict[Signal, dict[str, Any]] = {signal: {} for signal in recording.signals}
    owners, annotations, findings = by_channel(recording.signals), [], Findings()
    for annotation in recording.annotations:
        if restored := _restored(recording, annotation):
            recording = restored
        elif annotation.text.startswith(_OF_PATIENT):
            findings.add("P19", "an annotation has an earlier patient field, and is not read")
        elif not _note_changes(annotation, owners, changes):
            annotations.append(annotation)

    for texts in changes.values():
        if "label" in texts:  # which may show a kind that the short one hid
            texts |= {"name": "", "kind": texts.get(KIND, "unknown")}
        if texts.get(KIND, "unknown") != "unknown":
            texts["is_kind_settled"] = True
    signals = named(replace(signal, **texts) for signal, texts in changes.items())
    tied = retied(annotations, channel_changes(recording.signals, signals))
    return replace(recording, signals=signals, annotations=tied).with_findings(findings.all())


def _restored(recording: Recording, annotation: Annotation) -> Recording | None:
    match = OF_RECORDING.fullmatch(annotation.text)
    if match is None:
        return None
    field, text = match.groups()
    if field == "patient":
        subject = identity.parse_subject(text, is_plus=True)
        shortened = identity.parse_subject(identity.patient_field(subject, True), is_plus=True)
        return replace(recording, subject=subject) if shortened == recording.subject else None
    if field == "recording":
        shortened_details = identity.parse_details(identity.recording_field(text))
        is_same = shortened_details == recording.details
        return replace(recording, details=identity.parse_details(text)) if is_same else None
    with suppress(ValueError):
        clock = replace(recording.clock, date=dt.date.fromisoformat(text))
        return None if recording.clock.date else replace(recording, clock=clock)
    return None


def _note_changes(
    annotation: Annotation, owners: dict[str, Signal], changes: dict[Signal, dict[str, Any]]
) -> bool:
    """Whether it is the full text of any signal's field."""
    owner = owners.get(annotation.channel or "")
    suffix = f"@@{annotation.channel}" if owner else ""
    parts = of_signal(annotation.text.removesuffix(suffix))
    if parts is None:
        return False
    field, short, text = parts
    attribute, known_by = SIGNAL_TEXTS.get(field, KIND), SIGNAL_TEXTS.get(field, "label")
    signals = [s for s in ([owner] if owner else changes) if getattr(s, known_by) == short]
    if any(attribute in changes[s] for s in signals) or (field == KIND and text not in KINDS):
        return False
    for signal in signals:
        changes[signal][attribute] = text
    return bool(signals)


def of_signal(text: str) -> tuple[str, str, str] | None:
    """The field, its short form and its full text, if that is what an annotation holds."""
    match = _OF_SIGNAL.fullmatch(text)
    with suppress(SyntaxError, ValueError):
        return match and (match[1], ast.literal_eval(match[2]).strip(), match[3])
    return None
