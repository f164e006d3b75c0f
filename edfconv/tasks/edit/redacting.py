"""Anonymizing the bytes of an EDF file. Every field is visited, and kept only if it is harmless."""

from __future__ import annotations

import re
from collections.abc import Collection, Container, Iterator
from functools import partial

from edfconv.base.ascii import to_ascii
from edfconv.base.errors import UsageError
from edfconv.formats.edf import identity, prefilter
from edfconv.formats.edf.full_texts import KIND, OF_RECORDING, SIGNAL_TEXTS, of_signal
from edfconv.formats.edf.header import (
    LIMIT_FIELDS,
    STATUS_LABEL,
    Field,
    fixed_fields,
    flavour_of,
    padding_of,
    signal_fields,
    with_fields,
)
from edfconv.formats.edf.texts import visible_bytes
from edfconv.model import Details, Recording, Signal
from edfconv.model.annotation import CHANNEL_MARK
from edfconv.model.calibration import integer_range
from edfconv.model.signal.kinds import KINDS
from edfconv.readers.edf.records import Records
from edfconv.tasks.edit.annotations import rewritten_text
from edfconv.tasks.edit.fields import layout_of
from edfconv.transforms.privacy import BLANK_CODE, anonymous_subject, signals_to_empty
from edfconv.transforms.privacy.redactor import (
    ANNOTATION,
    LABEL,
    PREFILTER,
    Redactor,
    split_channel,
)

_TEXT_FIELDS = (LABEL, "transducer", "physical dimension", "prefiltering")
_NUMBER = rb" *[-+.,\deE]* *$"
# What may stay of the other fields: marks of the format, and BioSemi's kinds of channel.
_HARMLESS = {
    "version": rb"(?i).?BIOSEMI|\d *$",
    "reserved": rb"(?i) *([EB]DF\+[CD]|24BIT|(EDF|reserved) *$)",
    "signal reserved": rb"(?i) *(MON|BIP|TRI|reserved) *$",
    "start time": rb"[\d .:-]*$",
    LABEL: rb"(?i) *[EB]DF Annotations *$",
    **dict.fromkeys((*_TEXT_FIELDS[1:], "header padding"), rb""),
}


def channels_to_empty(recording: Recording, redactor: Redactor) -> list[int]:
    verdicts = signals_to_empty(recording, redactor)
    if doubtful := [signal.label for signal, is_certain in verdicts.items() if not is_certain]:
        cause = f"the samples of {doubtful[0]!r} may be a number or a place that identifies"
        raise UsageError(f"{cause}, and this is their only copy; `convert` writes a new file")
    channels = layout_of(recording).ordinary_channels
    return [channels[recording.signals.index(signal)] for signal in verdicts]


def anonymous_note(text: str, channels: Container[str], redactor: Redactor) -> str | None:
    """None for one that only repeats a field which has gone. `channels` are the file's own."""
    if OF_RECORDING.match(text):
        redactor.count(ANNOTATION, "text", "removed that repeated the header")
        return None
    words, channel = split_channel(text)
    if parts := of_signal(words):
        field, short, full = parts
        place = LABEL if field == KIND else field
        # A short form is cut in the middle of a word, so the full text speaks for it.
        is_cut = to_ascii(full).startswith(short.rpartition("~")[0] or short)
        is_harmless = full in KINDS if field == KIND else redactor.text(full, place) == full
        if not (is_harmless and (is_cut or redactor.passes(short, place))):
            return None
    else:
        words = redactor.note(words)
    if channel is None:
        return words
    return (
        words + CHANNEL_MARK + (channel if channel in channels else redactor.text(channel, LABEL))
    )


def anonymous_header(
    recording: Recording,
    whole: Recording,
    emptied: Collection[int],
    redactor: Redactor,
    encoding: str,
) -> bytes:
    """`whole` has the full texts. `emptied` are the channels whose samples are to go."""
    assert recording.original
    header, layout = recording.original.header, layout_of(recording)
    is_time_known = recording.clock.seconds is not None
    identification = {
        "patient": identity.subject_text(anonymous_subject(recording.subject), is_plus=True),
        "recording": identity.details_text(Details(), None, is_time_known),
        "start date": identity.short_date(None, is_plus=True),
        **({} if is_time_known else {"start time": "00.00.00"}),
    }
    limits = map(str, integer_range(8 * layout.width) * 2)
    blank = {
        **dict(zip(LIMIT_FIELDS, limits, strict=True)),
        "physical dimension": "",
        "prefiltering": prefilter.no_value_mark(BLANK_CODE),
    }

    def content(place: Field, given: dict[str, str], has_texts: bool = False) -> bytes:
        if place.name in given:
            return given[place.name].encode()
        if has_texts and place.name in _TEXT_FIELDS:
            redact = partial(_around_coding, redactor, place.name)
            return _new_content(
                place, rewritten_text(visible_bytes(place), redact, encoding), redactor
            )
        harmless = re.match(_HARMLESS.get(place.name, _NUMBER), visible_bytes(place), re.DOTALL)
        remains = harmless[0] if harmless else b""
        redactor.count(
            place.name, "text", "cleared", remains.strip() != visible_bytes(place).strip()
        )
        if place.name == "version" and not remains:
            remains = flavour_of(header).version
        return _new_content(place, remains, redactor)

    triples = zip(layout.ordinary_channels, recording.signals, whole.signals, strict=True)
    by_full_texts = {n: _by_full_texts(cut, full, redactor) for n, cut, full in triples}
    others = [*fixed_fields(header).values(), padding_of(header, len(layout.counts))]
    contents = [(place, content(place, identification)) for place in others]
    for channel, fields in enumerate(signal_fields(header, len(layout.counts))):
        given = by_full_texts.get(channel, {}) | (blank if channel in emptied else {})
        has_texts = channel not in layout.annotation_channels
        contents += [(place, content(place, given, has_texts)) for place in fields.values()]
    return with_fields(header, contents)


def _by_full_texts(cut: Signal, full: Signal, redactor: Redactor) -> dict[str, str]:
    """The new content of those fields that hold only a short form."""
    contents = {}
    for place, attribute in SIGNAL_TEXTS.items():
        short, text = getattr(cut, attribute), getattr(full, attribute)
        if short != text and place != PREFILTER:  # which may also say how to read the samples
            masked = redactor.text(text, place)
            contents[place] = short if masked == text else masked
    return contents


def blank_samples(records: Records, channels: Collection[int]) -> Iterator[tuple[int, bytes]]:
    """The offsets and bytes that empty those signals."""
    layout = records.layout
    code = BLANK_CODE.to_bytes(layout.width, "little", signed=True)
    for channel in channels:
        for record in range(records.count):
            yield records.offset_of(record) + layout.offsets[channel], code * layout.counts[channel]


def blank_trailer(
    recording: Recording, records: Records, emptied: Collection[int], redactor: Redactor
) -> list[tuple[Field, bytes]]:
    """A vendor's trailer has no known layout. Of a record that was cut, the samples stay."""
    layout = records.layout
    trailer = records.source.read(records.end, records.source.size - records.end)
    cleared = bytearray(len(trailer))
    if any(finding.code == "D01" for finding in recording.findings):
        for channel in set(layout.ordinary_channels) - set(emptied):
            samples = slice(*layout.offsets[channel : channel + 2])
            cleared[samples] = trailer[samples]
    if cleared == trailer:
        return []
    redactor.count("trailing bytes", "byte", "cleared", cleared.count(0) - trailer.count(0))
    return [(Field("trailing bytes", records.end, trailer), bytes(cleared))]


def _new_content(place: Field, content: bytes | None, redactor: Redactor) -> bytes:
    has_hidden_text = place.raw.strip(b"\0 ") != visible_bytes(place).strip(b" ")
    redactor.count(place.name, "hidden text", "cleared", has_hidden_text)
    is_unchanged = (
        not has_hidden_text and (content or b"").rstrip() == visible_bytes(place).rstrip()
    )
    return place.raw if is_unchanged else (content or b"")[: len(place.raw)]


def _around_coding(redactor: Redactor, place: str, text: str) -> str:
    """What says how the samples are read must stay, even if it holds the patient's code."""
    if text.strip() in ("", STATUS_LABEL, prefilter.LOG_DIMENSION):
        return text
    formula = prefilter.LOG_FORMULA.search(text)
    mark = formula or prefilter.NO_VALUE.search(text)
    if mark is None:
        words = text.rstrip()
        return redactor.text(words, place) + text[len(words) :]
    coding = mark[0]
    if formula:
        unit = redactor.text(formula[1], "physical dimension")
        coding = text[mark.start() : formula.start(1)] + unit + text[formula.end(1) : mark.end()]
    before, after = (
        _around_coding(redactor, place, t) for t in (text[: mark.start()], text[mark.end() :])
    )
    return before + coding + after
