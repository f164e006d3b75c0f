"""Changing the header and the annotations of an EDF or BDF file in place."""

from __future__ import annotations

import glob
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from edfconv.base.errors import EdfconvError, UsageError
from edfconv.base.wording import counted
from edfconv.files.byte_source import ByteSource
from edfconv.files.compressed import is_compressed
from edfconv.files.output import writing
from edfconv.files.paths import PathLike
from edfconv.files.streams import is_stream
from edfconv.formats.edf.full_texts import FULL_TEXT
from edfconv.formats.edf.header import Field, fixed_fields, padding_of, signal_fields
from edfconv.formats.edf.texts import annotation_encoding, field_text, header_encoding
from edfconv.model import Annotation, Clock, Details, Original, Recording, Signal
from edfconv.model.finding import Reported
from edfconv.model.signal.names import by_channel, channel_changes, named, retied
from edfconv.options.declaring import pop_options, takes
from edfconv.options.edits import Edits
from edfconv.options.reading import ReadOptions
from edfconv.readers.edf.file import read_as_stored
from edfconv.readers.edf.records import Records
from edfconv.rules.collector import Findings
from edfconv.tasks.edit import full_texts, redacting
from edfconv.tasks.edit.annotations import rewritten_areas
from edfconv.tasks.edit.fields import edited_header, layout_of, text_of
from edfconv.tasks.leftovers import identified_findings
from edfconv.tasks.read import about, open_input
from edfconv.transforms import privacy
from edfconv.transforms.privacy.masks import reviewed
from edfconv.transforms.privacy.redactor import Redactor
from edfconv.writers.edf.portability import warn_of_year

if TYPE_CHECKING:
    from edfconv.options.keywords import EditKeywords


@dataclass(frozen=True)
class Edited:
    field: str
    offset: int
    before: str
    after: str


class Changes(Reported[Edited]):
    masked: int | None = None  # the number of different texts, if it was anonymized


@takes(Edits, ReadOptions)
def edit(path: PathLike, *, dry_run: bool = False, **options: Unpack[EditKeywords]) -> Changes:
    """Change header fields in place, without rewriting the data, and list the changes.

    Everything is checked before a byte is written. The list's `findings` say what
    `anonymize` did.

    Args:
        path: An EDF or BDF file.
        dry_run: Only list the changes.

    Example:
        edfconv.edit("night.edf", patient_code="S017", labels={"ECG II": "ECG"})
    """
    rest: dict[str, Any] = dict(options)
    edits = pop_options(Edits, rest)
    if is_stream(path):
        raise UsageError("a stream cannot be edited in place", path)
    if edits == Edits(transliterate=edits.transliterate):
        raise UsageError("say what to change, such as --patient or --start-date")
    reading = ReadOptions(**rest)
    with open_input(path, reading)[1] as recording, about(path):
        _editable(recording, Path(path), edits)
        stored = read_as_stored(Path(path), reading)
        by_stored_names = full_texts.by_stored_names(edits, recording, stored)
        # The review file is on the disk before the texts that it keeps are gone.
        with reviewed(edits.review) as masks:
            redactor = Redactor([recording], masks) if edits.anonymize else None
            if redactor:
                privacy.require_no_trailer(recording, reading.accept)
            plan = _Plan(stored, recording, Path(path), by_stored_names, redactor)
        if masks.masked and not (edits.review or dry_run):
            cause = f"{counted(len(masks.masked), 'text')} would be masked in the only copy"
            raise UsageError(f"{cause}; --review FILE keeps the originals, or use `convert`")
    if plan.changes and not dry_run:
        # The header goes last. If this is cut short, a second run still knows what to look for.
        patches = ((place.offset, after) for place, after in reversed(plan.changes))
        _patch(Path(path), chain(plan.emptied_samples, patches))
    changes = Changes((plan.described(*change) for change in plan.changes), plan.findings)
    changes.masked = len(masks.masked) if redactor else None
    return changes


class _Plan:
    """Anonymizing comes first, so the other edits never see what it removed."""

    def __init__(
        self,
        recording: Recording,
        whole: Recording,
        path: Path,
        edits: Edits,
        redactor: Redactor | None,
    ) -> None:
        """`recording` has the texts of the header, and `whole` has them in full."""
        original = _editable(recording, path, edits)
        encoding = header_encoding(original.header, original.encoding)
        self._header_encoding, self._other_encoding = encoding, original.encoding
        source, layout = ByteSource(path, Findings()), layout_of(recording)
        records = Records(source, len(original.header), original.records, layout)
        header, known, trailer = original.header, recording, []
        self.emptied_samples: Iterable[tuple[int, bytes]] = ()
        if redactor:
            emptied = redacting.channels_to_empty(whole, redactor)
            header = redacting.anonymous_header(recording, whole, emptied, redactor, encoding)
            trailer = redacting.blank_trailer(recording, records, emptied, redactor)
            self.emptied_samples = redacting.blank_samples(records, emptied)
            known = replace(
                recording,
                subject=privacy.anonymous_subject(recording.subject),
                details=Details(),
                clock=Clock(None, recording.clock.seconds),
            ).with_original(original)
        edited = edited_header(header, encoding, known, edits)
        channels = _channel_changes(recording, original.header, edited, encoding)
        own_channels, signals = by_channel(recording.signals), len(layout.counts)

        def rewrite(text: str) -> str | None:
            new = full_texts.updated(text, original.header, edited, signals, encoding, edits)
            if new and redactor:
                new = redacting.anonymous_note(new, own_channels, redactor)
            return new and retied([Annotation(0, None, new)], channels)[0].text

        is_tied = any(annotation.channel for annotation in recording.annotations)
        has_full_texts = any(a.text.startswith(FULL_TEXT) for a in recording.annotations)
        is_rewritten = redactor or has_full_texts or (channels and is_tied)
        areas = (
            rewritten_areas(records, rewrite, original.encoding, redactor) if is_rewritten else ()
        )
        self.changes = [
            *_changed_fields(original.header, edited, len(layout.counts)),
            *areas,
            *trailer,
        ]
        findings = Findings(path)
        if edits.start_date or edits.recording:
            warn_of_year(edited, findings)
        if redactor:
            findings.extend(privacy.report(whole, redactor, path))
            removed = path.parent.glob(f"{glob.escape(path.name)}.removed*")  # by a repair
            findings.extend(identified_findings(path, sorted(file.name for file in removed)))
        self.findings = findings.all()

    def described(self, field: Field, after: bytes) -> Edited:
        encoding = self._header_encoding
        if field.name == "annotations":
            encoding = annotation_encoding(field.raw, self._other_encoding)
        return Edited(
            field.name, field.offset, text_of(field.raw, encoding), text_of(after, encoding)
        )


def _editable(recording: Recording, path: Path, edits: Edits) -> Original:
    original = recording.original
    if original is None or not recording.format.startswith(("EDF", "BDF")) or is_compressed(path):
        raise EdfconvError("only an uncompressed EDF or BDF file can be edited in place")
    is_start_elsewhere = any(finding.code == "K03" for finding in recording.findings)
    if is_start_elsewhere and (edits.start_time or edits.start_date):
        raise EdfconvError("its first record does not start at the header's time; repair it first")
    return original


def _channel_changes(
    recording: Recording, before: bytes, after: bytes, encoding: str
) -> dict[str, str]:
    layout = layout_of(recording)

    def signals(header: bytes) -> tuple[Signal, ...]:
        every = signal_fields(header, len(layout.counts))
        labels = (field_text(every[n]["label"], encoding) for n in layout.ordinary_channels)
        pairs = zip(recording.signals, labels, strict=True)
        return named(replace(signal, label=label, name="") for signal, label in pairs)

    return channel_changes(signals(before), signals(after))


def _changed_fields(before: bytes, after: bytes, signals: int) -> Iterator[tuple[Field, bytes]]:
    groups = fixed_fields(before), *signal_fields(before, signals)
    places = [*(place for group in groups for place in group.values()), padding_of(before, signals)]
    for place in sorted(places, key=lambda place: place.offset):
        if (content := after[place.offset : place.offset + len(place.raw)]) != place.raw:
            yield place, content


def _patch(path: Path, patches: Iterable[tuple[int, bytes]]) -> None:
    with writing(path), path.open("r+b") as file:
        for offset, data in patches:
            file.seek(offset)
            file.write(data)
        file.flush()
        os.fsync(file.fileno())
