"""Putting the header, the records and the annotations of one file together."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import pairwise
from pathlib import Path

from edfconv.files.byte_source import ByteSource
from edfconv.files.encodings import encoding_together, is_legacy
from edfconv.files.streams import is_copy
from edfconv.formats.edf.full_texts import with_full_texts
from edfconv.formats.edf.header import BDF, EDF, Flavour, signal_fields
from edfconv.formats.edf.marks import SIGN, with_marks_lifted
from edfconv.formats.edf.texts import header_texts
from edfconv.model import Original, Recording, Segment, Signal, Timeline
from edfconv.model.signal.splice import Piece, splice
from edfconv.options.reading import ReadOptions
from edfconv.readers.edf.annotations import Scan
from edfconv.readers.edf.header import Header, read_header
from edfconv.readers.edf.records import Records, locate_records
from edfconv.readers.edf.timekeeping import Run, runs_of
from edfconv.rules.collector import Findings


def read_edf(path: Path, options: ReadOptions) -> Recording:
    stored = read_as_stored(path, options)
    lifted = with_marks_lifted(stored, _is_signed(stored.original))
    recording, original = with_full_texts(lifted), stored.original
    if original and any(finding.code == "P19" for finding in recording.findings):
        original = replace(original, conforms=False)  # so that no copy takes the name along
    return recording.with_original(original)


def _is_signed(original: Original | None) -> bool:
    if original is None or SIGN.encode() not in original.header:
        return False
    counts, annotation_channels = original.layout
    fields = signal_fields(original.header, len(counts))
    return any(
        fields[n]["physical maximum"].raw.strip() == SIGN.encode() for n in annotation_channels
    )


def read_as_stored(path: Path, options: ReadOptions, flavour: Flavour | None = None) -> Recording:
    """With the texts that its header has, and all its annotations."""
    findings = Findings(path)
    source = ByteSource(path, findings)
    header = read_header(source, options, findings, flavour)
    _check_suffix(path, header)
    records = locate_records(source, header, options)
    other = EDF if header.flavour is BDF else BDF
    is_named_other = (options.from_format or "").upper() == other.name
    if is_named_other and any(finding.code == "D12" for finding in findings.all()):
        source.close()
        return read_as_stored(path, options, other)
    _require_known_variant(header, records, options)
    scan = Scan(records, header)
    encoding = _encoding_beside_utf8(header, scan, options)
    if is_legacy(header.fields.encoding) and header.fields.encoding != encoding:
        source.close()  # the annotations know better than the header alone
        return read_as_stored(path, replace(options, encoding=encoding), flavour)
    runs = runs_of(scan.stamps, records.count, header)
    origin = runs[0].onset if runs else Fraction(0)
    annotations = scan.annotations(origin, encoding)
    signals = _signals(header, records, runs, origin)
    recording = Recording(
        signals=signals,
        annotations=tuple(annotations),
        clock=header.clock.shifted(origin),
        subject=header.subject,
        details=header.details,
        format=header.format,
        findings=findings.all(),
        facts={
            "declared_records": header.declared_records,
            "records": records.count,
            "record_duration": float(header.duration),
            "leftover_bytes": source.size - records.end,
        },
        closers=(source.close,),
    )
    if flavour:  # its bytes would be misread again
        return recording
    return recording.with_original(
        Original(
            header=source.read(0, records.start),
            records=records.count,
            conforms=not any(finding.fails(strict=True) for finding in recording.findings),
            remainder=records.remainder,
            content=source.stream,
            encoding=encoding,
            layout=(header.layout.counts, header.layout.annotation_channels),
            order=() if _is_in_file_order(runs) else tuple(run[:2] for run in runs),
        )
    )


def _encoding_beside_utf8(header: Header, scan: Scan, options: ReadOptions) -> str:
    """That of all the file's texts that are not UTF-8."""
    texts = scan.texts_not_in_utf8()
    if is_legacy(header.fields.encoding):
        texts += header_texts(header.raw)
    return options.encoding or encoding_together(texts)


def _require_known_variant(header: Header, records: Records, options: ReadOptions) -> None:
    """Read with the wrong width, a vendor's dialect gives noise that looks like signals."""
    fields = header.fields
    if fields.text("reserved") == "#s":
        raise fields.fatal("D13", "reserved", "no mark of another dialect; try --from prisma")
    fits = records.end == records.source.size and header.declared_records in (None, records.count)
    if fits or header.flavour is BDF or fields.text("version").strip().startswith("0"):
        return
    expectation = "0, or else a size that fits the header"
    if options.from_format is None:
        advice = "if it is only damaged EDF, --from edf reads it"
        raise fields.fatal("D13", "version", f"{expectation}; {advice}")
    fields.expected("D13", "version", expectation)


def _check_suffix(path: Path, header: Header) -> None:
    name = header.flavour.name
    if is_copy(str(path)) and not path.suffix:  # a pipe
        return
    if header.mark and not path.name.removesuffix(".gz").endswith((f".{name}", f".{name.lower()}")):
        message = f"found the suffix {path.suffix!r}, expected '.{name.lower()}'"
        header.fields.findings.add("B08" if header.flavour is BDF else "P18", message)


def _is_in_file_order(runs: list[Run]) -> bool:
    return all(before.record < run.record for before, run in pairwise(runs))


def _signals(
    header: Header, records: Records, runs: list[Run], origin: Fraction
) -> tuple[Signal, ...]:
    @cache
    def timeline(count: int) -> Timeline:
        if count and header.duration:
            segments = (Segment(run.onset - origin, run.records * count) for run in runs)
            return Timeline.of(count / header.duration, segments)
        return Timeline.of(None, _instants(runs, origin) if count else ())

    counts = header.layout.counts
    signals = tuple(
        Signal(
            **description._asdict(),
            timeline=timeline(counts[channel]),
            bits=header.flavour.bits,
            source=records,
            channel=channel,
        )
        for channel, description in zip(
            header.layout.ordinary_channels, header.signals, strict=True
        )
    )
    if _is_in_file_order(runs):
        return signals

    def pieces(signal: Signal) -> list[Piece]:
        count = counts[signal.channel]
        return [Piece(signal, run.record * count, run.records * count) for run in runs]

    return splice([(signal, signal.timeline, pieces(signal)) for signal in signals])


def _instants(runs: list[Run], origin: Fraction) -> Iterator[Segment]:
    for run in runs:
        yield from [Segment(run.onset - origin, 1)] * run.records
