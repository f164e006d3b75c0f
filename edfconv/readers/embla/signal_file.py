"""One `.ebm` file: a signal, with its blocks placed by their own times."""

from __future__ import annotations

import datetime as dt
import struct
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate
from pathlib import Path

from edfconv.base.arrays import Array, np
from edfconv.base.exact import exact, readable
from edfconv.files.byte_source import ByteSource
from edfconv.files.encodings import decode, encoding_together, is_legacy
from edfconv.model import Clock, Details, Linear, Segment, Signal, Span, Subject, Timeline
from edfconv.model.timeline import overlaps
from edfconv.readers.embla.records import DATA, Record, walk
from edfconv.rules.collector import Findings

_TIME, _MILLIHERTZ, _GAIN, _HERTZ, _CORRECTION, _RANGE = 0x84, 0x86, 0x87, 0x89, 0x8A, 0x8B
_LABEL, _FUNCTION, _UNIT, _SENSOR = 0x90, 0x98, 0x99, 0x020000A0
_SERIAL, _DEVICE, _NAME, _CODE, _ATTENDANT = 0xC0, 0xC1, 0xD0, 0xD1, 0xD3
_MAIN_TYPE, _SUBTYPE = 0x03000072, 0x03000074
_TEXTS = (
    _LABEL,
    _FUNCTION,
    _UNIT,
    _SENSOR,
    _SERIAL,
    _DEVICE,
    _NAME,
    _CODE,
    _ATTENDANT,
    _MAIN_TYPE,
    _SUBTYPE,
)
_LONGEST_TEXT = 4096
_CLOCK_STEP = Fraction(1, 100)


@dataclass(frozen=True)
class SignalFile:
    signal: Signal  # its times count from 1970, or from its first sample if it `is_undated`
    is_undated: bool
    location: tuple[str, str]  # the main type and subtype, by which events name a signal
    subject: Subject
    details: Details
    correction: float


@dataclass(frozen=True, eq=False)
class _Blocks:
    source: ByteSource
    offsets: Sequence[int]
    bounds: Sequence[int]
    dtype: str

    def read(self, spans: Sequence[Span]) -> list[Array]:
        with self.source.open() as reading:
            parts = (
                b"".join(
                    reading.at(self.offsets[number] + 2 * first, 2 * (last - first))
                    for number, first, last in overlaps(self.bounds, start, stop)
                )
                for _, start, stop in spans
            )
            return [np.frombuffer(data, self.dtype).astype(np.int16) for data in parts]


class _Described:
    """The descriptive records, of which the last of each id counts."""

    def __init__(self, path: Path, encoding: str | None, findings: Findings) -> None:
        self.source = ByteSource(path, findings)
        self.order, self.records = walk(self.source, findings)
        self.findings = findings
        self._by_id = {record.id: record for record in self.records}
        self._texts = {kind: self._payload(kind).partition(b"\0")[0] for kind in _TEXTS}
        self._encoding = encoding_together(self._texts.values(), encoding)
        self._is_guessed = encoding is None and is_legacy(self._encoding)

    def offset(self, kind: int) -> int | None:
        return self._by_id[kind].offset if kind in self._by_id else None

    def numbers(self, kind: int, form: str) -> tuple[float, ...]:
        """Zeros where the record is absent, too short or not finite."""
        layout = struct.Struct(self.order + form)
        raw = self._payload(kind)[: layout.size]
        values = layout.unpack(raw if len(raw) == layout.size else bytes(layout.size))
        return tuple(value if 1e-30 < abs(value) < 1e30 else 0 for value in values)

    def text(self, kind: int) -> str:
        text = decode(self._texts[kind], self._encoding)
        if self._is_guessed and not text.isascii():
            self.findings.add("E13", f"found {text!r}, read as {self._encoding}", self.offset(kind))
        return text.strip()

    def _payload(self, kind: int) -> bytes:
        record = self._by_id.get(kind)
        return self.source.read(record.offset, min(record.size, _LONGEST_TEXT)) if record else b""


def read_signal_file(path: Path, encoding: str | None, findings: Findings) -> SignalFile:
    file = _Described(path, encoding, findings)
    label = file.text(_LABEL) or path.stem
    (hertz,), (millihertz,) = file.numbers(_HERTZ, "d"), file.numbers(_MILLIHERTZ, "I")
    rate = exact(hertz) if 1e-6 < hertz < 1e9 else Fraction(int(millihertz), 1000)
    if not rate:
        raise findings.fatal("E02", "found no sampling rate", file.offset(_MILLIHERTZ))
    (correction,) = file.numbers(_CORRECTION, "d")
    if correction:
        drift = f"{readable(abs(correction) * 3600, 3)} s an hour"
        message = f"the rate correction {readable(correction, 6)} ({drift}) is not applied"
        findings.add("E09", message, file.offset(_CORRECTION), signal=label)
    if function := file.text(_FUNCTION):
        message = f"the calibration function {function[:60]!r} is not applied"
        findings.add("E06", message, file.offset(_FUNCTION), signal=label)
    blocks = _timed_blocks(file, label)
    step = _step(file, label)
    bounds = (0, *accumulate(block.size // 2 for _, block in blocks))
    signal = Signal(
        label=label,
        unit=file.text(_UNIT) if step else "",
        transducer=file.text(_SENSOR),
        timeline=_timeline(blocks, rate, exact(abs(correction)), label, findings),
        calibration=Linear.of(step, Fraction(0), -32768, 32767) if step else None,
        source=_Blocks(
            file.source, [block.offset for _, block in blocks], bounds, file.order + "i2"
        ),
    )
    return SignalFile(
        signal,
        all(time is None for time, _ in blocks),
        (file.text(_MAIN_TYPE), file.text(_SUBTYPE)),
        Subject(code=file.text(_CODE), name=file.text(_NAME)),
        Details("", file.text(_ATTENDANT), file.text(_DEVICE), file.text(_SERIAL)),
        correction,
    )


def _step(file: _Described, label: str) -> Fraction | None:
    (gain,), (low, high, stated) = file.numbers(_GAIN, "I"), file.numbers(_RANGE, "3d")
    if gain == 1:  # a factor of one, not a billionth
        return Fraction(1)
    from_range = exact(stated) or exact(max(abs(low), abs(high))) / 32767
    # The gain record is the range's step rounded to billionths, which is 1% off for an EEG.
    if from_range and (not gain or abs(from_range * 10**9 - exact(gain)) <= Fraction(1, 2)):
        return from_range
    if not gain:
        message = "found neither gain nor range; the stored integers are given"
        file.findings.add("E04", message, file.offset(_GAIN), signal=label)
        return None
    if from_range:
        message = (
            f"found the gain {gain}, expected {readable(float(from_range) * 1e9, 6)} from the range"
        )
        file.findings.add("E05", message, file.offset(_GAIN), signal=label)
    return exact(gain) / 10**9


def _timed_blocks(file: _Described, label: str) -> list[tuple[Fraction | None, Record]]:
    blocks: list[tuple[Fraction | None, Record]] = []
    starts: list[tuple[Fraction | None, Record]] = []
    time: Fraction | None = None
    is_due = True  # a later block without a time record just continues
    with file.source.open() as reading:
        for record in file.records:
            if record.id == _TIME:
                time = _instant(reading.at(record.offset, min(record.size, 8)), file.order)
                is_due = True
            elif record.id == DATA and record.size >= 2:
                if is_due:
                    starts.append((time, record))
                if record.size % 2:
                    file.findings.add("E12", "found half a sample", record.offset, signal=label)
                blocks.append((time, record))
                time, is_due = None, False
    # A lone stretch lacks only its start. Among several, the gaps are in doubt.
    code = "E07" if len(starts) == 1 else "E15"
    for time, record in starts:
        if time is None:
            file.findings.add(code, "found no possible start time", record.offset, signal=label)
    return blocks


def _instant(raw: bytes, order: str) -> Fraction | None:
    try:
        *fields, hundredths = struct.unpack(order + "H6B", raw)
        return Clock.of(dt.datetime(*fields).replace(microsecond=10_000 * hundredths)).since_epoch
    except (struct.error, ValueError):
        return None


def _timeline(
    blocks: list[tuple[Fraction | None, Record]],
    rate: Fraction,
    correction: Fraction,
    label: str,
    findings: Findings,
) -> Timeline:
    known = next((n for n, (time, _) in enumerate(blocks) if time is not None), None)
    due = Fraction(0)
    if known is not None:
        due = (blocks[known][0] or due) - sum(block.size // 2 for _, block in blocks[:known]) / rate
    segments, anchor = [], due
    for time, block in blocks:
        early = Fraction(0) if time is None else due - time
        if early < -_CLOCK_STEP:
            due = anchor = due - early
        elif early > _CLOCK_STEP:
            code = "E09" if early <= _CLOCK_STEP + correction * (due - anchor) else "E08"
            message = (
                f"a block starts {readable(early, 3)} s early, and is put after the one before"
            )
            findings.add(code, message, block.offset, "time", label)
        segments.append(Segment(due, block.size // 2))
        due += block.size // 2 / rate
    return Timeline.of(rate, segments)
