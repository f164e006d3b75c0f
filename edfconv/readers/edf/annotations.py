"""One pass over the annotation signals, for the annotations and the records' time stamps."""

from __future__ import annotations

import re
from decimal import Decimal, localcontext
from fractions import Fraction

from edfconv.base import limits
from edfconv.files.encodings import decode
from edfconv.formats.edf.texts import is_utf8
from edfconv.model import Annotation
from edfconv.readers.edf.header import Header
from edfconv.readers.edf.records import Records
from edfconv.readers.edf.standard_texts import STAGE_PREFIX, STAGES
from edfconv.readers.edf.tal import Tal, Text, parse_area, shown
from edfconv.readers.edf.timekeeping import Stamp

# Most records hold their time stamp and nothing else.
_STAMP_ALONE = re.compile(rb"(\+\d{1,11}(?:\.\d{1,30})?)\x14\x14\0+")
_LIKE_ONSET = re.compile(r"[+-]\d+\.\d+")
_EXACT_DIGITS = 1000


class Scan:
    """`stamps` holds only the records that do not simply follow the one before."""

    def __init__(self, records: Records, header: Header) -> None:
        self.stamps: list[Stamp] = []
        self._found: list[tuple[Tal, Text]] = []
        self._text_bytes = 0
        self._records = records
        self._header = header
        self._findings = header.fields.findings
        size = records.layout.annotation_bytes if records.count else 0
        self._findings.require_within(
            size, limits.ANNOTATION_BYTES_PER_RECORD, "bytes of annotations in a record"
        )
        with localcontext(prec=_EXACT_DIGITS):
            self._run()

    def texts_not_in_utf8(self) -> list[bytes]:
        return [text.raw for _, text in self._found if not is_utf8(text.raw)]

    def annotations(self, origin: Fraction, encoding: str) -> list[Annotation]:
        """With onsets from the first sample, which is `origin` after the header's start.

        `encoding` is that of the texts that are not UTF-8.
        """
        labels = {signal.label for signal in self._header.signals}
        seen = set()
        annotations = []
        for (offset, onset, duration, _), stored in self._found:
            text = self._decoded(stored, encoding)
            if not text.strip():
                continue
            annotation = Annotation(Fraction(onset) - origin, duration, text)
            annotations.append(annotation)
            if (onset, duration, text) in seen:
                self._findings.add("L12", f"found {text[:60]!r} at {onset} s again", offset)
            seen.add((onset, duration, text))
            self._advise(annotation, offset, labels)
        return annotations

    def _decoded(self, text: Text, encoding: str) -> str:
        if is_utf8(text.raw):
            return text.raw.decode()
        message = f"found {shown(text.raw)}, expected UTF-8; read as {encoding}"
        self._findings.add("L10", message, text.offset)
        return decode(text.raw, encoding)

    def _run(self) -> None:
        areas = self._records.layout.areas
        duration = Decimal(self._header.duration.numerator) / self._header.duration.denominator
        # Without a duration, each record's time is needed for its samples.
        keeps_all = not duration and bool(self._header.signals)
        due: Decimal | None = None
        record = 0
        for batch in self._records.annotation_areas():
            for index in range(0, len(batch), len(areas)):
                if match := _STAMP_ALONE.fullmatch(batch[index]):
                    stamp: Decimal | None = Decimal(match[1].decode())
                    if not self._header.signals:
                        self._lacks_event(self._offset(record, 0))
                else:
                    stamp = self._first_area(batch[index], record)
                for number in range(1, len(areas)):
                    self._keep(self._parse(batch[index + number], record, number))
                if stamp is not None and (stamp != due or keeps_all):
                    self.stamps.append(Stamp(record, Fraction(stamp), self._offset(record, 0)))
                    self._findings.require_within(
                        len(self.stamps), limits.SEGMENTS, "breaks in the time stamps"
                    )
                    due = stamp
                if due is not None:
                    due += duration
                record += 1

    def _first_area(self, area: bytes, record: int) -> Decimal | None:
        tals = self._parse(area, record, 0)
        self._keep(tals)
        offset = self._offset(record, 0)
        texts = [text.raw for text in tals[0].texts] if tals else []
        if tals and not any(texts[:1]):
            if not texts:
                self._findings.add("K01", "found one 0x14 after the stamp, expected two", offset)
            if tals[0].duration is not None:
                self._findings.add("K02", "found a duration in a time stamp, expected none", offset)
            if not self._header.signals and not any(texts):
                self._lacks_event(offset)
            return tals[0].onset
        code = "K09" if self._header.mark == "D" and self._header.signals else "K01"
        message = f"found no time stamp in record {record + 1}, expected one such as +0 0x14 0x14"
        self._findings.add(code, message, offset)
        return None

    def _parse(self, area: bytes, record: int, number: int) -> list[Tal]:
        self._findings.require_within(
            area.count(b"\x14"), 3 * limits.ANNOTATIONS, "texts in one record"
        )
        return parse_area(area, self._offset(record, number), self._findings)

    def _keep(self, tals: list[Tal]) -> None:
        found = [(tal, text) for tal in tals for text in tal.texts if text.raw.strip()]
        self._found += found
        for tal in tals[1:]:  # the first may be a time stamp
            if tal.duration and not any(text.raw.strip() for text in tal.texts):
                self._findings.add("L17", "found a duration, expected a text with it", tal.offset)
        self._text_bytes += sum(len(text.raw) for _, text in found)
        self._findings.require_within(len(self._found), limits.ANNOTATIONS, "annotations")
        self._findings.require_within(
            self._text_bytes, limits.TEXT_BYTES, "bytes of annotation text"
        )

    def _offset(self, record: int, number: int) -> int:
        return self._records.offset_of(record) + self._records.layout.areas[number][0]

    def _lacks_event(self, offset: int) -> None:
        self._findings.add("K07", "found a bare time stamp, expected an event with it", offset)

    def _advise(self, annotation: Annotation, offset: int, labels: set[str]) -> None:
        text = annotation.text.partition("@@")[0]
        if text.startswith(STAGE_PREFIX) and text.removeprefix(STAGE_PREFIX) not in STAGES:
            self._findings.add("X08", f"found {text[:60]!r}, expected a standard stage", offset)
        if labels and annotation.channel and annotation.channel not in labels:
            message = f"found @@{annotation.channel[:60]}, expected the label of a signal"
            self._findings.add("X09", message, offset)
        if _LIKE_ONSET.fullmatch(text):
            self._findings.add(
                "L16", f"found the text {text[:60]!r}, which may be an onset", offset
            )
