"""Löwenstein Prisma signal files: EDF in which a signal's samples have one byte or two."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from edfconv.base.arrays import Array
from edfconv.files.byte_source import ByteSource
from edfconv.formats.edf.header import RecordLayout, is_prisma, signal_fields
from edfconv.model import Recording, Segment, Signal, Span, Timeline
from edfconv.options.reading import ReadOptions
from edfconv.readers.edf.fields import Fields
from edfconv.readers.edf.header import read_header
from edfconv.readers.edf.records import Records, locate_records
from edfconv.registry import Match, Reader
from edfconv.rules.collector import Findings

_WIDTHS = {"#1": 1, "#2": 2}
# The dialect's own marks, and a record count of -1, which the device never fills in.
_HABITS = ("H02", "H16", "H22", "S08", "S10")


@dataclass(frozen=True, eq=False)
class _Samples:
    octets: Records  # a sample for each byte
    widths: Sequence[int]
    masks: Sequence[int]  # -1 keeps a sample's sign

    def read(self, spans: Sequence[Span]) -> list[Array]:
        wanted = [
            Span(n, start * self.widths[n], stop * self.widths[n]) for n, start, stop in spans
        ]
        arrays = []
        for span, octets in zip(spans, self.octets.read(wanted), strict=True):
            if self.widths[span.channel] == 1:
                arrays.append(octets & self.masks[span.channel])
            else:
                low, high = octets[::2], octets[1::2]
                arrays.append(high << 8 | low & 0xFF)
        return arrays


def read_prisma(path: Path, options: ReadOptions) -> Recording:
    findings = Findings(path)
    source = ByteSource(path, findings)
    header = read_header(source, options, findings)
    counts, widths, masks = header.layout.counts, [], []
    for raw in signal_fields(header.raw, len(counts)):
        fields = Fields(raw, findings, header.fields.encoding)
        if fields.text("signal reserved") not in _WIDTHS:
            raise fields.fatal("D13", "signal reserved", "the bytes of a sample, #1 or #2")
        widths.append(_WIDTHS[fields.text("signal reserved")])
        masks.append(-1 if fields.text("digital minimum").startswith("-") else 0xFF)
    if header.layout.annotation_channels:
        raise findings.fatal("D13", "found an annotation signal, which is unknown in this dialect")
    if not (header.duration and all(counts)):
        raise findings.fatal("D13", "found a signal without a rate, unknown in this dialect")
    layout = RecordLayout(1, tuple(n * width for n, width in zip(counts, widths, strict=True)))
    records = locate_records(source, header._replace(layout=layout), options)
    samples = _Samples(records, widths, masks)
    signals = (
        Signal(
            **description._asdict(),
            timeline=Timeline.of(
                count / header.duration, [Segment(Fraction(0), records.count * count)]
            ),
            source=samples,
            channel=channel,
        )
        for channel, (description, count) in enumerate(zip(header.signals, counts, strict=True))
    )
    return Recording(
        tuple(signals),
        clock=header.clock,
        subject=header.subject,
        details=header.details,
        format="WMEDF",
        findings=tuple(finding for finding in findings.all() if finding.code not in _HABITS),
        closers=(source.close,),
    )


def _probe(path: Path, head: bytes) -> Match:
    return Match.CERTAIN if head[:1] in (b"0", b"1") and is_prisma(head) else Match.NO


PRISMA = Reader("prisma", _probe, read_prisma, (".wmedf",), "a Löwenstein Prisma signal file")
