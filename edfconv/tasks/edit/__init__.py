"""Changing the header of an EDF or BDF file in place."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from edfconv.files.byte_source import is_compressed
from edfconv.files.output import writing
from edfconv.files.text import decode
from edfconv.layouts.edf import identity, prefilter
from edfconv.layouts.edf.ascii import to_ascii
from edfconv.layouts.edf.header import (
    ANNOTATION_LABELS,
    BDF,
    STATUS_LABEL,
    Field,
    RecordLayout,
    fixed_fields,
    flavour_of,
    pack_field,
    signal_fields,
)
from edfconv.model import Details, EdfconvError, Original, Recording, Signal, UsageError
from edfconv.model.options import flag, take
from edfconv.tasks.edit.redacting import redacted_fields
from edfconv.tasks.read import PathLike, about, read
from edfconv.transforms.privacy import anonymize


@dataclass(frozen=True)
class Edits:
    """What to change. Dates are `YYYY-MM-DD` or `X` for unknown; the time is `HH:MM:SS`."""

    patient: str | None = None
    patient_code: str | None = None
    patient_name: str | None = None
    sex: str | None = None
    birth_date: dt.date | str | None = None
    recording: str | None = None
    start_date: dt.date | str | None = None
    start_time: dt.time | str | None = None
    labels: Mapping[str, str] = field(default_factory=dict)  # by the signal's present name
    units: Mapping[str, str] = field(default_factory=dict)
    anonymize: bool = False  # applied first, so that a new code can be given with it
    transliterate: bool = False


@dataclass(frozen=True)
class Edited:
    field: str
    offset: int
    before: str
    after: str


def edit(path: PathLike, **options: Any) -> list[Edited]:
    """Change header fields without rewriting the data. The keywords are the fields of Edits.

    Everything is checked before a byte is written.
    """
    edits = take(Edits, options)
    if edits == Edits(transliterate=edits.transliterate):
        raise UsageError("say what to change, such as --patient or --start-date")
    with read(path, **options) as recording, about(path):
        original = _editable(recording, Path(path), edits)
        packed: dict[Field, bytes] = {}
        if edits.anonymize:
            packed = dict(redacted_fields(recording, Path(path), options.get("encoding")))
            recording = replace(anonymize(recording), signals=recording.signals)
            edits = _with_blank_identity(edits, recording)
        texts = [
            *_identification(recording, original, edits),
            *_signals(recording, original, edits),
        ]
        packed |= {place: _packed(place, text, edits) for place, text in texts}
    changed = {place: after for place, after in packed.items() if after != place.raw}
    if changed:
        _patch(Path(path), [(place.offset, after) for place, after in changed.items()])
    return [Edited(p.name, p.offset, _text(p.raw), _text(after)) for p, after in changed.items()]


def _editable(recording: Recording, path: Path, edits: Edits) -> Original:
    original = recording.original
    if original is None or not recording.format.startswith(("EDF", "BDF")) or is_compressed(path):
        raise EdfconvError("only an uncompressed EDF or BDF file can be edited in place")
    is_start_elsewhere = any(finding.code == "K03" for finding in recording.findings)
    if is_start_elsewhere and (edits.start_time or edits.start_date):
        raise EdfconvError("its first record does not start at the header's time; repair it first")
    return original


def _with_blank_identity(edits: Edits, anonymous: Recording) -> Edits:
    patient = identity.subject_text(anonymous.subject, is_plus=True)
    unknown = identity.details_text(Details(), None, anonymous.clock.seconds is not None)
    return replace(edits, patient=edits.patient or patient, recording=edits.recording or unknown)


def _patch(path: Path, patches: list[tuple[int, bytes]]) -> None:
    with writing(path), path.open("r+b") as file:
        for offset, data in patches:
            file.seek(offset)
            file.write(data)


def _text(raw: bytes) -> str:
    return decode(raw.strip(b" \0"))[0]


def _packed(place: Field, text: str, edits: Edits) -> bytes:
    text = to_ascii(text) if edits.transliterate else text.strip()
    if to_ascii(text) != text:
        raise UsageError(f"the {place.name} {text!r} is not ASCII; --transliterate spells it so")
    if len(text) > len(place.raw):
        raise UsageError(f"the {place.name} {text!r} does not fit in {len(place.raw)} characters")
    return pack_field(text, len(place.raw))


def _date(value: dt.date | str, name: str) -> dt.date | None:
    try:
        return None if value == identity.UNKNOWN else dt.date.fromisoformat(str(value))
    except ValueError:
        raise UsageError(f"{flag(name)} takes YYYY-MM-DD or X, not {value!r}") from None


def _identification(
    recording: Recording, original: Original, edits: Edits
) -> Iterator[tuple[Field, str]]:
    fields = fixed_fields(original.header)
    is_plus = "+" in recording.format
    if (patient := _patient(recording, edits, is_plus)) is not None:
        yield fields["patient"], patient
    old = _text(fields["recording"].raw)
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


def _signals(recording: Recording, original: Original, edits: Edits) -> Iterator[tuple[Field, str]]:
    flavour = flavour_of(original.header)
    layout = RecordLayout(flavour.width, *original.layout)
    every = signal_fields(original.header, len(layout.counts))
    fields: dict[Signal, dict[str, Field]] = {
        signal: every[channel]
        for signal, channel in zip(recording.signals, layout.ordinary_channels, strict=True)
    }
    special = {*map(str.lower, ANNOTATION_LABELS), *([STATUS_LABEL] if flavour is BDF else [])}
    for pattern, label in edits.labels.items():
        signal = recording.signal(pattern)
        if label != signal.label and special & {label.strip(), label.strip().lower(), signal.label}:
            raise UsageError(f"renaming {signal.label!r} to {label!r} would change how it is read")
        yield fields[signal]["label"], label
    for pattern, unit in edits.units.items():
        for signal in recording.select(pattern).signals:
            place = fields[signal]["physical dimension"]
            if prefilter.LOG_DIMENSION in (unit.strip(), _text(place.raw)):
                raise UsageError(f"the unit of {signal.label!r} decides how it is decoded")
            yield place, unit
