"""The new texts of the header fields that are to change."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from edfconv.base.ascii import to_ascii
from edfconv.base.errors import UsageError
from edfconv.files.encodings import decode
from edfconv.formats.edf import identity, prefilter
from edfconv.formats.edf.header import (
    ANNOTATION_LABELS,
    BDF,
    STATUS_LABEL,
    Field,
    RecordLayout,
    fixed_fields,
    flavour_of,
    pack_field,
    signal_fields,
    with_fields,
)
from edfconv.model import Recording, Signal
from edfconv.options.declaring import as_date
from edfconv.options.edits import Edits
from edfconv.transforms.renaming import new_labels


def edited_header(header: bytes, encoding: str, recording: Recording, edits: Edits) -> bytes:
    """`recording` is what that header describes."""
    texts = [
        *_identification(recording, header, encoding, edits),
        *_signals(recording, header, encoding, edits),
    ]
    return with_fields(header, ((place, _packed(place, text, edits)) for place, text in texts))


def text_of(raw: bytes, encoding: str) -> str:
    return decode(raw.strip(b" \0"), encoding)


def _packed(place: Field, text: str, edits: Edits) -> bytes:
    text = to_ascii(text) if edits.transliterate else text.strip()
    if to_ascii(text) != text:
        raise UsageError(f"the {place.name} {text!r} is not ASCII; --transliterate spells it so")
    if len(text) > len(place.raw):
        raise UsageError(f"the {place.name} {text!r} does not fit in {len(place.raw)} characters")
    return pack_field(text, len(place.raw))


def _date(value: dt.date | str, name: str) -> dt.date | None:
    return None if value == identity.UNKNOWN else as_date(value, name, "YYYY-MM-DD or X")


def _identification(
    recording: Recording, header: bytes, encoding: str, edits: Edits
) -> Iterator[tuple[Field, str]]:
    fields = fixed_fields(header)
    is_plus = "+" in recording.format
    if (patient := _patient(recording, edits, is_plus)) is not None:
        if is_plus and len(patient.partition(" ")[0]) > identity.LONGEST_CODE:
            raise UsageError(f"EDFlib refuses a code of over {identity.LONGEST_CODE} characters")
        yield fields["patient"], patient
    old = text_of(fields["recording"].raw, encoding)
    text = old if edits.recording is None else edits.recording
    is_time_known = edits.start_time is not None or identity.TIME_UNKNOWN not in old.split()
    if edits.start_time is not None:
        yield fields["start time"], _time(edits.start_time)

    # The date changes only if one is given, as a flag or after a new `Startdate`.
    word = identity.startdate_of(edits.recording or "")
    if word not in (None, identity.UNKNOWN) and identity.parse_date(word or "") is None:
        raise UsageError(f"Startdate takes X or the form 02-MAR-2024, not {word!r}")
    date = identity.parse_date(word or identity.startdate_of(old) or "")
    if edits.start_date is not None:
        date = _date(edits.start_date, "start_date")
    needs_startdate = is_plus or not is_time_known or identity.startdate_of(text) is not None
    if edits.start_date is not None or word is not None:
        if is_plus and date and date.year < identity.FIRST_YEAR:
            raise UsageError("EDF+ cannot hold a start date before 1985")
        yield fields["start date"], identity.short_date(date, is_plus)
        needs_startdate |= not (date and identity.FIRST_YEAR <= date.year <= identity.LAST_YEAR)
    elif identity.startdate_of(old) is None:
        date = recording.clock.date
    else:
        needs_startdate = True  # it may settle the century, or say that the date is unknown
    is_changed = (edits.recording, edits.start_date) != (None, None)
    if needs_startdate and (is_changed or (is_time_known and identity.TIME_UNKNOWN in old)):
        text = identity.details_text(identity.parse_details(text), date, is_time_known)
    if text != old:
        yield fields["recording"], text


def _time(value: dt.time | str) -> str:
    text = str(value)
    try:
        time = dt.time.fromisoformat(text if ":" in text else text.replace(".", ":"))
    except ValueError:
        raise UsageError(f"--start-time takes HH:MM:SS, not {value!r}") from None
    if time.microsecond or time.tzinfo:
        raise UsageError("--start-time takes whole seconds and no zone")
    return time.strftime("%H.%M.%S")


def _patient(recording: Recording, edits: Edits, is_plus: bool) -> str | None:
    given = {"code": edits.patient_code, "name": edits.patient_name, "sex": edits.sex}
    changes: dict[str, Any] = {key: text for key, text in given.items() if text is not None}
    if changes.get("sex", "F") not in ("F", "M", identity.UNKNOWN):
        raise UsageError(f"--sex takes F, M or X, not {edits.sex!r}")
    if edits.birth_date is not None:
        changes["birth_date"] = _date(edits.birth_date, "birth_date")
    if not changes and (edits.patient is None or not is_plus):
        return edits.patient
    subject = recording.subject
    if edits.patient is not None:
        subject = identity.parse_subject(edits.patient, is_plus)
    return identity.subject_text(replace(subject, **changes), is_plus=True)


def _signals(
    recording: Recording, header: bytes, encoding: str, edits: Edits
) -> Iterator[tuple[Field, str]]:
    flavour, layout = flavour_of(header), layout_of(recording)
    every = signal_fields(header, len(layout.counts))
    fields: dict[Signal, dict[str, Field]] = {
        signal: every[channel]
        for signal, channel in zip(recording.signals, layout.ordinary_channels, strict=True)
    }
    special = {*map(str.lower, ANNOTATION_LABELS), *([STATUS_LABEL] if flavour is BDF else [])}
    for signal, label in new_labels(recording, edits.labels).items():
        if label != signal.label and special & {label.strip(), label.strip().lower(), signal.label}:
            raise UsageError(f"renaming {signal.label!r} to {label!r} would change how it is read")
        yield fields[signal]["label"], label
    for pattern, unit in edits.units.items():
        for signal in recording.select(pattern).signals:
            place = fields[signal]["physical dimension"]
            if prefilter.LOG_DIMENSION in (unit.strip(), text_of(place.raw, encoding)):
                raise UsageError(f"the unit of {signal.label!r} decides how it is decoded")
            yield place, unit


def layout_of(recording: Recording) -> RecordLayout:
    assert recording.original
    return RecordLayout(flavour_of(recording.original.header).width, *recording.original.layout)
