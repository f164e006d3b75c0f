"""Recording to EDF+ or BDF+ as the data arrives."""

from __future__ import annotations

import datetime as dt
import os
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Any, Self

from edfconv.base import limits
from edfconv.base.arrays import Array, np
from edfconv.base.errors import UsageError
from edfconv.base.exact import Number, exact, readable
from edfconv.files.output import writing
from edfconv.files.paths import resolved
from edfconv.formats.edf.header import BDF, EDF, STATUS_LABEL, Flavour, fixed_fields, pack_field
from edfconv.formats.edf.marks import PADDING, mark_holes
from edfconv.model import (
    Annotation,
    BitField,
    Clock,
    Details,
    Finding,
    Linear,
    Recording,
    Signal,
    Subject,
)
from edfconv.model.calibration import integer_range
from edfconv.model.signal.names import retied
from edfconv.tasks.convert import write
from edfconv.tasks.read import about, read
from edfconv.writers.edf import numbers, tal
from edfconv.writers.edf.duration import fits_field
from edfconv.writers.edf.header import HeaderTexts, layout_of, subsecond
from edfconv.writers.edf.portability import warn_of_line_feeds, warn_of_other_readers
from edfconv.writers.edf.records import interleave

_STAMP_BYTES = 32


@dataclass(frozen=True)
class SignalSpec:
    """A signal to record. The digital limits default to all that the format can hold."""

    label: str
    rate: Number
    physical_min: Number
    physical_max: Number
    unit: str = ""
    digital_min: int | None = None
    digital_max: int | None = None
    transducer: str = ""
    prefilter: str = ""


class EdfWriter:
    """Appends each record as soon as every signal has filled it. A `.bdf` path gives BDF+.

    The file is whole after each record, so a crash loses only what was not yet a record.
    A record takes `annotation_bytes` of annotations; more wait for later records.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        signals: Sequence[SignalSpec],
        *,
        start: dt.datetime | dt.time | None = None,
        subject: Subject | None = None,
        details: Details | None = None,
        record_duration: Number = 1,
        annotation_bytes: int = 256,
        force: bool = False,
    ) -> None:
        self.path = Path(path)
        flavour = BDF if self.path.suffix.lower() == ".bdf" else EDF
        if not (0 < record_duration < 1e8 and annotation_bytes >= 0):
            raise UsageError("the record duration and the annotation bytes must be above 0", path)
        self._duration = exact(record_duration)
        counts = [exact(spec.rate) * self._duration for spec in signals]
        if not counts or not fits_field(self._duration) or any(n < 1 or n % 1 for n in counts):
            raise UsageError("each signal needs a whole number of samples in a record", path)
        room = int(annotation_bytes) + _STAMP_BYTES
        self._layout = layout_of(list(map(int, counts)), room, flavour)
        if self._layout.size > flavour.largest_record:
            excess = limits.past(self._layout.size, flavour.largest_record, "bytes")
            raise UsageError(f"a record would have {excess}. Shorten the records", path)
        self._described = Recording(
            tuple(_declared(spec, flavour) for spec in signals),
            clock=Clock.of(start),
            subject=subject or Subject(),
            details=details or Details(),
        )
        texts = HeaderTexts(self._described, flavour, is_plus=True)
        self._findings = texts.findings
        for spec, signal in zip(signals, self._described.signals, strict=True):
            line, asked = signal.calibration, (exact(spec.physical_min), exact(spec.physical_max))
            if isinstance(line, Linear) and (line.physical_min, line.physical_max) != asked:
                extremes = f"{float(line.physical_min)} and {float(line.physical_max)}"
                self._findings.add(
                    "W03", f"its limits are written as {extremes}", signal=signal.name
                )
        self._channels = texts.channels
        self._waiting = deque(texts.annotations)
        self._oversized: list[Annotation] = []  # for any record, so they wait for `close`
        self._buffers = {signal: np.empty(0, np.int32) for signal in self._described.signals}
        self._latest: dict[Signal, int] = {}
        self._records = 0
        header = texts.pack(self._layout, 0, self._duration, "C")
        self._count_offset = fixed_fields(header)["record count"].offset
        with writing(path):
            self._file = self.path.open("wb" if force else "xb")
        self._store(header)
        warn_of_other_readers(header, self._described, self._findings)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def findings(self) -> tuple[Finding, ...]:
        """What had to be changed so far, such as a label that was too long."""
        return self._findings.all()

    def append(self, signal: str | int, samples: Any, *, digital: bool = False) -> None:
        """Add any number of samples to one signal. Values out of range raise; none is clipped."""
        if isinstance(signal, str) and len(self._described.select(signal).signals) > 1:
            raise UsageError(f"{signal!r} matches several signals", self.path)
        self._add({self._described.signal(signal): samples}, digital)

    def append_record(self, samples: Sequence[Any], *, digital: bool = False) -> None:
        """Add one record: a row of samples for each signal."""
        if [len(row) for row in samples] != list(self._layout.counts[:-1]):
            raise UsageError(f"a record has {self._layout.counts[:-1]} samples", self.path)
        self._add(dict(zip(self._buffers, samples, strict=True)), digital)

    def annotate(
        self, onset: Number, text: str, duration: Number | None = None, channel: str | None = None
    ) -> None:
        """Add an annotation, `onset` seconds after the first sample."""
        self._require_open()
        warn_of_line_feeds([text], self._findings)
        self._waiting.extend(retied([Annotation(onset, duration, text, channel)], self._channels))

    def close(self) -> None:
        """Pad the last record, marked by an annotation, and store the annotations that wait."""
        if self._file.closed:
            return
        with self._file:
            self._pad()
            self._flush()
            with writing(self.path):
                os.fsync(self._file.fileno())
        if self._waiting or self._oversized:
            # No record had room for these, so the file is laid out anew.
            with read(self.path) as written:
                annotations = (*written.annotations, *self._oversized, *self._waiting)
                whole = replace(written, annotations=annotations, files=())
                rewritten = write(whole, resolved(self.path), to=written.format[:3], force=True)
            self._findings.extend(rewritten.findings)

    def _require_open(self) -> None:
        if self._file.closed:
            raise UsageError("the writer is closed", self.path)

    def _add(self, rows: dict[Signal, Any], digital: bool) -> None:
        self._require_open()
        with about(self.path):
            codes = {signal: _codes(signal, row, digital) for signal, row in rows.items()}
        for signal, new in codes.items():
            if len(new):
                self._latest[signal] = int(new[-1])
            self._buffers[signal] = np.concatenate([self._buffers[signal], new])
        self._flush()

    def _counts(self) -> list[tuple[Signal, int]]:
        return list(zip(self._buffers, self._layout.counts, strict=False))

    def _pad(self) -> None:
        records = max(-(-len(self._buffers[signal]) // n) for signal, n in self._counts())
        end = (self._records + records) * self._duration
        holes = {}
        for signal, count in self._counts():
            buffer = self._buffers[signal]
            short = records * count - len(buffer)
            length = short * signal.timeline.period
            holes[signal] = [(end - length, length)] if short else []
            filler = self._latest.get(signal, min(max(0, _limits(signal)[0]), _limits(signal)[1]))
            self._buffers[signal] = np.concatenate([buffer, np.full(short, filler, np.int32)])
        self._waiting.extend(retied(mark_holes(PADDING, holes), self._channels))

    def _flush(self) -> None:
        records = min(len(self._buffers[signal]) // count for signal, count in self._counts())
        if not records:
            return
        arrays = []
        for signal, count in self._counts():
            full, self._buffers[signal] = np.split(self._buffers[signal], [records * count])
            arrays.append(full)
        areas = b"".join(self._area(self._records + n) for n in range(records))
        self._records += records
        self._store(interleave(arrays, areas, self._layout, records))

    def _area(self, record: int) -> bytes:
        shift = subsecond(self._described.clock)
        area = tal.stamp(record * self._duration + shift)
        room = self._layout.annotation_bytes
        while self._waiting:
            encoded = tal.encode(self._waiting[0], shift, self._findings)
            if len(encoded) > room - _STAMP_BYTES:
                self._oversized.append(self._waiting.popleft())
            elif len(area) + len(encoded) <= room:
                area += encoded
                self._waiting.popleft()
            else:
                break
        return area.ljust(room, b"\0")

    def _store(self, data: Any) -> None:
        """Append, and only then raise the record count."""
        with writing(self.path):
            self._file.seek(0, os.SEEK_END)
            self._file.write(data)
            self._file.seek(self._count_offset)
            self._file.write(pack_field(str(self._records), numbers.WIDTH))
            self._file.flush()


def _declared(spec: SignalSpec, flavour: Flavour) -> Signal:
    first, last = integer_range(flavour.bits)
    low = first if spec.digital_min is None else spec.digital_min
    high = last if spec.digital_max is None else spec.digital_max
    if not first <= low < high <= last or spec.physical_min == spec.physical_max:
        raise UsageError(
            f"the limits of {spec.label!r} must differ, and rise within {first}..{last}"
        )
    bottom, top = map(Fraction, numbers.outward(exact(spec.physical_min), exact(spec.physical_max)))
    is_status = flavour is BDF and spec.label == STATUS_LABEL
    return Signal.from_array(
        spec.label,
        np.empty(0, np.int16),
        spec.rate,
        unit=spec.unit,
        transducer=spec.transducer,
        prefilter=spec.prefilter,
        calibration=BitField() if is_status else Linear(bottom, top, low, high),
    )


def _limits(signal: Signal) -> tuple[int, int]:
    line = signal.calibration
    # Status may be given signed or unsigned.
    return (
        (line.digital_min, line.digital_max) if isinstance(line, Linear) else (-(2**23), 2**24 - 1)
    )


def _codes(signal: Signal, samples: Any, digital: bool) -> Array:
    assert signal.calibration
    values = np.asarray(samples, np.float64)
    if sum(size > 1 for size in values.shape) > 1:
        raise UsageError(f"{signal.label!r} takes one row of samples, not the shape {values.shape}")
    values = values.reshape(-1)
    are_codes = digital or isinstance(signal.calibration, BitField)
    codes = values if are_codes else signal.calibration.to_digital(values)
    low, high = _limits(signal)
    is_sound = (codes >= low) & (codes <= high) & (codes == np.rint(codes))
    if not is_sound.all():
        value = values[is_sound.argmin()]
        raise UsageError(
            f"{signal.label!r} cannot hold {readable(value)} within its declared limits"
        )
    return codes.astype(np.int32)
