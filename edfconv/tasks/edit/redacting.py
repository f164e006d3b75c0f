"""Finding the identifiers in an EDF file's bytes, outside its two identification fields."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from edfconv.files.byte_source import ByteSource
from edfconv.files.text import UTF8, decode
from edfconv.layouts.edf import prefilter
from edfconv.layouts.edf.header import STATUS_LABEL, Field, RecordLayout, flavour_of, signal_fields
from edfconv.model import Recording
from edfconv.readers.edf.records import Records
from edfconv.rules.collector import Findings
from edfconv.transforms.privacy import REDACTED, Redactor

_TEXT_FIELDS = ("label", "transducer", "physical dimension", "prefiltering", "signal reserved")


def redacted_fields(
    recording: Recording, path: Path, encoding: str | None
) -> Iterator[tuple[Field, bytes]]:
    """Each run of bytes that holds an identifier, with bytes of the same length to replace it."""
    original = recording.original
    assert original
    redactor = Redactor([recording])
    layout = RecordLayout(flavour_of(original.header).width, *original.layout)
    every = signal_fields(original.header, len(layout.counts))
    for channel in layout.ordinary_channels:
        for place in map(every[channel].__getitem__, _TEXT_FIELDS):
            redacted = _redacted(place.raw, partial(_around_coding, redactor), encoding)
            yield place, redacted.ljust(len(place.raw))

    source = ByteSource(path, Findings())
    records = Records(source, len(original.header), original.records, layout)
    areas = (area for batch in records.annotation_areas() for area in batch)
    for number, area in enumerate(areas):
        tals = [_redacted_list(tal, redactor, encoding) for tal in area.rstrip(b"\0").split(b"\0")]
        if (redacted := b"\0".join(tals).ljust(len(area), b"\0")) != area:
            record, channel = divmod(number, len(layout.areas))
            yield (
                Field("annotations", records.offset_of(record) + layout.areas[channel][0], area),
                redacted,
            )

    # A vendor's trailer has no known layout, so its words are overwritten where they stand.
    trailer = source.read(records.end, source.size - records.end)
    if trailer:
        yield Field("trailing bytes", records.end, trailer), redactor.blank_out(trailer)


def _around_coding(redactor: Redactor, text: str) -> str:
    """What says how the samples are read must stay, even if it holds the patient's code."""
    if text.strip() in (STATUS_LABEL, prefilter.LOG_DIMENSION):
        return text
    mark = prefilter.LOG_FORMULA.search(text) or prefilter.NO_VALUE.search(text)
    if mark is None:
        return redactor.label(text)
    before, after = text[: mark.start()], text[mark.end() :]
    return _around_coding(redactor, before) + mark[0] + _around_coding(redactor, after)


def _redacted_list(tal: bytes, redactor: Redactor, encoding: str | None) -> bytes:
    timing, *texts = tal.split(b"\x14")
    return b"\x14".join(
        [timing, *(_redacted(text, redactor.annotation, encoding) for text in texts)]
    )


def _redacted(raw: bytes, redact: Callable[[str], str], named: str | None) -> bytes:
    text, encoding = decode(raw, named)
    redacted = redact(text)
    if redacted == text:
        return raw
    # An empty first text would turn the list into a time stamp.
    encoded = (redacted or REDACTED).encode(
        UTF8 if encoding.startswith(UTF8) else encoding, "replace"
    )
    return encoded[: len(raw)]
