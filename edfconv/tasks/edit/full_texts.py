"""Keeping the annotations that hold a header's full texts in step with an edit."""

from __future__ import annotations

from dataclasses import replace

from edfconv.formats.edf.full_texts import KIND, OF_RECORDING, full_text, of_signal
from edfconv.formats.edf.header import fixed_fields, signal_fields
from edfconv.formats.edf.texts import field_text
from edfconv.model import Recording
from edfconv.options.edits import Edits


def by_stored_names(edits: Edits, recording: Recording, stored: Recording) -> Edits:
    """Users know a signal by its full label."""
    pairs = zip(recording.signals, stored.signals, strict=True)
    names = {signal.name: twin.name for signal, twin in pairs}
    return replace(
        edits,
        labels={names.get(name, name): label for name, label in edits.labels.items()},
        units={names.get(name, name): unit for name, unit in edits.units.items()},
    )


def updated(
    text: str, before: bytes, after: bytes, signals: int, encoding: str, edits: Edits
) -> str | None:
    """None for one that would keep what the edit has taken out of the header."""
    if match := OF_RECORDING.fullmatch(text):
        field, full = match.groups()
        if field == "start date":
            return None if edits.start_date or edits.recording else text
        if field == "patient":
            return None if edits.changes_patient else text
        old, new = (field_text(fixed_fields(h)[field], encoding).split() for h in (before, after))
        return text if old == new else _with_new_words(field, full.split(), old, new)
    if parts := of_signal(text):
        field, short, _ = parts
        name = "label" if field == KIND else field
        was_there, is_there = (
            any(field_text(fields[name], encoding) == short for fields in signal_fields(h, signals))
            for h in (before, after)
        )
        return None if was_there and not is_there else text
    return text


def _with_new_words(field: str, full: list[str], old: list[str], new: list[str]) -> str | None:
    if not len(full) == len(old) == len(new):
        return None
    triples = zip(full, old, new, strict=True)
    words = [whole if before == after else after for whole, before, after in triples]
    return None if words == new else full_text(field, " ".join(words)).text
