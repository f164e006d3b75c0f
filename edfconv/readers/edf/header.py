"""The whole header, read as far as it can be, with a finding for every fault."""

from __future__ import annotations

import re
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from edfconv.base import limits
from edfconv.base.exact import exact
from edfconv.base.wording import counted
from edfconv.files.byte_source import ByteSource
from edfconv.files.encodings import UTF8
from edfconv.formats.edf import identity
from edfconv.formats.edf.header import (
    ANNOTATION_LABELS,
    BDF,
    BLOCK,
    EDF,
    PORTABLE_SIGNALS,
    RECOMMENDED_RECORD_BYTES,
    Flavour,
    RecordLayout,
    fixed_fields,
    flavour_of,
    signal_fields,
)
from edfconv.formats.edf.texts import header_encoding
from edfconv.model import Clock, Details, Finding, Subject
from edfconv.options.reading import ReadOptions
from edfconv.readers.edf.fields import Fields
from edfconv.readers.edf.signal_header import Description, check_annotation_header, describe
from edfconv.readers.edf.start import check_identification, read_clock
from edfconv.rules.collector import Findings

_MARK = re.compile(r"([EB]DF)\+([CD])", re.IGNORECASE)
# Where a time follows, these are the end of a full recording field and the start date.
_DATE_AND_TIME = re.compile(rb"\d\d\.\d\d\.\d{4}\.\d\d\.\d\d(?!\d\d?\D\d)")
_DATE_OFFSET = 168


class Header(NamedTuple):
    raw: bytes
    fields: Fields
    flavour: Flavour
    mark: str  # "C", "D", or "" in a plain file
    clock: Clock
    subject: Subject
    details: Details
    declared_size: int | None
    declared_records: int | None
    duration: Fraction
    layout: RecordLayout
    signals: tuple[Description, ...]  # of the ordinary channels

    @property
    def size(self) -> int:
        return BLOCK * (len(self.layout.counts) + 1)

    @property
    def format(self) -> str:
        return f"{self.flavour.name}+{self.mark}" if self.mark else self.flavour.name


def read_header(
    source: ByteSource, options: ReadOptions, findings: Findings, flavour: Flavour | None = None
) -> Header:
    """`flavour` outranks the one that the version names."""
    raw = _header_bytes(source)
    flavour = flavour or flavour_of(raw)
    fields = Fields(fixed_fields(raw), findings, header_encoding(raw, options.encoding))
    if raw[:8] != flavour.version[: len(raw)]:
        found, expected = repr(raw[:8])[1:], repr(flavour.version)[1:]
        code = "B01" if flavour is BDF else "H02"
        fields.report(code, "version", f"found {found}, expected {expected}")
    _require_length(source, BLOCK, findings)
    _require_alignment(raw, findings)
    fields.check_characters()
    mark = _mark(fields, flavour)
    if mark:
        check_identification(fields)
    clock = read_clock(fields, bool(mark))
    declared_size = fields.integer("header size")
    declared_records = _record_count(fields)
    duration = _stated_duration(fields)
    count = fields.integer("signal count")
    if count is None or not 1 <= count <= 9999:
        raise fields.fatal("H14", "signal count", "a whole number from 1 to 9999")
    size = BLOCK * (count + 1)
    if declared_size != size:
        fields.expected("H13", "header size", f"{size} for {counted(count, 'signal')}")
    if count > PORTABLE_SIGNALS:
        fields.expected("H23", "signal count", f"at most {PORTABLE_SIGNALS}")
    _require_length(source, size, findings)

    layout, signals, found_in_signals = _signals(raw[BLOCK:], flavour, bool(mark), fields.encoding)
    findings.extend(replace(finding, file=findings.file) for finding in found_in_signals)
    if layout is None:
        fault = next(finding for finding in found_in_signals if finding.code == "S06")
        raise findings.stop(fault)
    _check_layout(fields, flavour, mark, layout)
    return Header(
        raw,
        fields,
        flavour,
        mark,
        clock,
        identity.parse_subject(fields.text("patient"), bool(mark)),
        identity.parse_details(fields.text("recording")),
        declared_size,
        declared_records,
        _usable_duration(fields, duration, mark, layout, options),
        layout,
        signals,
    )


def _header_bytes(source: ByteSource) -> bytes:
    """The fixed header, and those of as many signals as it counts."""
    fixed = source.read(0, BLOCK)
    count = Fields(fixed_fields(fixed), Findings(), UTF8).integer("signal count")
    if count is None or not 1 <= count <= limits.SIGNALS:
        return fixed
    return fixed + source.read(BLOCK, BLOCK * count)


def _require_length(source: ByteSource, size: int, findings: Findings) -> None:
    if source.size < size:
        message = f"the header is cut short: the file has {source.size} bytes, expected {size}"
        raise findings.fatal("H01", message, source.size)


def _require_alignment(raw: bytes, findings: Findings) -> None:
    match = _DATE_AND_TIME.search(raw, _DATE_OFFSET - 8, _DATE_OFFSET + 24)
    if match and match.start() != _DATE_OFFSET:
        message = (
            f"the header is misaligned: its start date is at byte {match.start()}, "
            f"expected {_DATE_OFFSET}, so an earlier field has the wrong width"
        )
        raise findings.fatal("H25", message, match.start())


def _mark(fields: Fields, flavour: Flavour) -> str:
    text = fields.text("reserved")
    wrong_mark = "B05" if flavour is BDF else "P01"
    expectation = f"{flavour.name}+C or {flavour.name}+D"
    if match := _MARK.match(text):
        mark = match[2].upper()
        if not fields.fields["reserved"].raw.startswith(f"{flavour.name}+{mark}".encode()):
            fields.expected(wrong_mark, "reserved", expectation)
        if text != match[0]:
            fields.report("P02", "reserved", f"found {text!r}, expected only {match[0]}", 5)
        return mark
    if text.upper().startswith(("EDF+", "BDF+")):
        fields.expected(wrong_mark, "reserved", expectation)
    elif flavour is EDF:
        fields.require_blank("H22", "reserved")
    elif text != flavour.plain_mark:
        fields.expected("B04", "reserved", repr(flavour.plain_mark))
    return ""


def _record_count(fields: Fields) -> int | None:
    count = fields.integer("record count")
    if count is not None and count >= 0:
        return count
    code = "H16" if count == -1 else "H15"
    fields.expected(code, "record count", "the number of records; the file's size gives it")
    return None


def _stated_duration(fields: Fields) -> Fraction | None:
    duration = fields.number("record duration")
    # Outside these bounds, times would no longer fit in a float or on a clock.
    if duration is None or not (duration == 0 or 1e-9 <= duration < 1e9):
        fields.expected("H18", "record duration", "seconds, 0 or more")
        return None
    if "e" in fields.text("record duration").lower():
        fields.expected("H24", "record duration", "plain decimals")
    return duration


def _usable_duration(
    fields: Fields, stated: Fraction | None, mark: str, layout: RecordLayout, options: ReadOptions
) -> Fraction:
    name = "record duration"
    most = max((layout.counts[n] for n in layout.ordinary_channels), default=0)
    if stated:
        if mark and (most == 0 or (most == 1 and mark == "D")):
            fields.expected("P05", name, "0, as no signal has several samples in a record")
        elif not mark and stated.denominator != 1:
            fields.expected("H20", name, "whole seconds")
        return stated
    if most == 0 or (stated == 0 and most == 1 and layout.annotation_channels):
        return Fraction(0)
    if stated == 0:
        fields.expected("H19", name, "more than 0, as the signals need a rate")
    if options.input_rate is not None:
        return most / exact(options.input_rate)
    fault = next(f for f in fields.findings.all() if f.code in ("H18", "H19"))
    raise fields.findings.stop(fault, "--input-rate gives the rate of the fastest signal")


@lru_cache(maxsize=16)  # the thousands of files on a card share a few signal headers
def _signals(
    block: bytes, flavour: Flavour, is_plus: bool, encoding: str
) -> tuple[RecordLayout | None, tuple[Description, ...], tuple[Finding, ...]]:
    """The layout is None if a sample count is unreadable, so that no sample can be found."""
    findings = Findings()
    counts, annotation_channels, signals = [], [], []
    for number, raw in enumerate(signal_fields(bytes(BLOCK) + block, len(block) // BLOCK)):
        label = Fields(raw, findings, encoding).text("label")
        fields = Fields(raw, findings, encoding, label)
        fields.check_characters()
        count = fields.integer("samples per record")
        if count is None or not 1 <= count <= 99_999_999:
            fields.expected("S06", "samples per record", "a whole number above 0")
        counts.append(count if count is not None and count <= 99_999_999 else -1)
        if not _holds_annotations(label, is_plus):
            signals.append(describe(fields, flavour, is_plus))
            continue
        annotation_channels.append(number)
        fields.check_alignment("H04", "label")
        if not is_plus:
            fields.report("P04", "label", "found an annotation signal, expected an EDF+ mark too")
        if label != flavour.annotation_label:
            code = "B06" if flavour is BDF else "P03"
            fields.expected(code, "label", repr(flavour.annotation_label))
        check_annotation_header(fields, flavour)
    layout = RecordLayout(flavour.width, tuple(counts), tuple(annotation_channels))
    is_usable = min(counts) >= 0 and layout.size > 0
    return (layout if is_usable else None), tuple(signals), findings.all()


def _holds_annotations(label: str, is_plus: bool) -> bool:
    if is_plus:
        return label.lower() in map(str.lower, ANNOTATION_LABELS)
    return label in ANNOTATION_LABELS


def _check_layout(fields: Fields, flavour: Flavour, mark: str, layout: RecordLayout) -> None:
    if mark and not layout.annotation_channels:
        message = f"found a + mark, expected a signal labelled {flavour.annotation_label!r} too"
        fields.report("B06" if flavour is BDF else "P03", "reserved", message)
        if mark == "D":
            fields.report("K09", "reserved", "found no time stamps, so the gaps cannot be known")
    offset = BLOCK + 216 * len(layout.counts)
    for code, limit in (("D04", RECOMMENDED_RECORD_BYTES), ("D05", flavour.largest_record)):
        if layout.size > limit:
            message = f"found records of {layout.size} bytes, expected at most {limit}"
            fields.findings.add(code, message, offset, "samples per record")
