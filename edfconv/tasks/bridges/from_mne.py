"""A Raw of MNE as a recording."""

from __future__ import annotations

import datetime as dt
import threading
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from edfconv.base.arrays import Array, np
from edfconv.base.errors import ArgumentError
from edfconv.base.exact import exact
from edfconv.base.keywords import checks_keywords
from edfconv.base.wording import first_of
from edfconv.formats.edf.marks import with_marks_lifted
from edfconv.model import (
    Annotation,
    BitField,
    Clock,
    Details,
    Recording,
    Segment,
    Signal,
    Span,
    Subject,
    Timeline,
)
from edfconv.model.signal import Filler
from edfconv.model.signal.filler import with_filler
from edfconv.model.signal.kinds import KINDS
from edfconv.rules.collector import Findings
from edfconv.tasks.bridges.mne_units import is_upsampled, units_of
from edfconv.tasks.bridges.to_mne import FILLER, SEXES, TYPES
from edfconv.transforms.kinds import of_kind

_MICROSECOND = 1.01e-6  # to which MNE rounds an onset


@checks_keywords
def from_mne(raw: Any) -> Recording:
    """A Raw of MNE as a Recording, so that any format that MNE reads can be written by edfconv.

    The values stay as MNE has them: floats, in volts or another SI unit. A channel of trigger
    codes holds integers. The montage, the projectors and the marks of bad channels are not kept.

    Args:
        raw: It is copied, so later changes to it do not count. If it is not preloaded, its
            samples stay on disk.

    Example:
        edfconv.write(edfconv.from_mne(mne.io.read_raw("study_raw.fif")), "study.edf")
    """
    if not all(hasattr(raw, name) for name in ("get_data", "first_samp", "annotations")):
        raise ArgumentError(f"from_mne takes a Raw of MNE, not the {type(raw).__name__}")
    raw = raw.copy()
    findings = Findings()
    if raw.n_times and is_upsampled(raw):
        raw.load_data(verbose="error")
        message = "MNE has resampled the slower signals; edfconv.read would keep their samples"
        findings.add("W05", message)
    units = units_of(raw)
    kinds = raw.get_channel_types() if units else []
    rate = _simplest(raw.info["sfreq"])
    timeline = Timeline.of(rate, [Segment(Fraction(0), int(raw.n_times))])
    source = _Samples(raw)
    annotations = list(_annotations(raw, rate))
    marks = [annotation for annotation in annotations if annotation.text == FILLER]
    signals = []
    for number, (name, kind) in enumerate(zip(raw.ch_names, kinds, strict=True)):
        signal = Signal(
            label=name,
            unit=units[number],
            timeline=timeline,
            bits=None,
            source=source,
            channel=number,
        )
        if raw.preload:
            signal = replace(signal, is_nullable=bool(np.isnan(signal.physical()).any()))
        signal = _of_type(_as_codes(signal) if kind == "stim" else signal, kind)
        own_marks = (mark for mark in marks if mark.channel in (None, name))
        filler = (Filler(*timeline.indices(mark.onset, mark.end)) for mark in own_marks)
        signals.append(with_filler(signal, filler))
        if not (units[number] or kind == "stim"):
            findings.add("W12", "MNE gives no unit for it", field="unit", signal=name)
    if raw.info["bads"]:
        findings.add(
            "W12", f"MNE's marks of bad channels are not kept: {first_of(raw.info['bads'])}"
        )
    recording = Recording(
        tuple(signals),
        tuple(annotation for annotation in annotations if annotation.text != FILLER),
        _start(raw).shifted(int(raw.first_samp) / rate),
        _subject(raw.info["subject_info"] or {}),
        Details(technician=raw.info["experimenter"] or ""),
        format="MNE",
        findings=findings.all(),
        files=tuple(str(name) for name in raw.filenames if name),
    )
    return with_marks_lifted(recording)  # MNE may have read one of our EDF files


class _Samples:
    def __init__(self, raw: Any) -> None:
        self._raw = raw
        self._lock = threading.Lock()

    def read(self, spans: Sequence[Span]) -> list[Array]:
        together: dict[tuple[int, int], dict[int, None]] = {}
        for channel, start, stop in spans:
            together.setdefault((start, stop), {})[channel] = None
        rows = {}
        with self._lock:
            for (start, stop), channels in together.items():
                matrix = self._raw.get_data(list(channels), start=start, stop=stop, verbose="error")
                rows.update(
                    {Span(n, start, stop): row for n, row in zip(channels, matrix, strict=True)}
                )
        return [np.array(rows[span], np.float64) for span in spans]


def _simplest(rate: float) -> Fraction:
    """MNE's 66.66666666666667 was 200/3, and so was the 66.666664 of a FIF file."""
    simple, simpler = (Fraction(rate).limit_denominator(most) for most in (10_000, 10))
    if float(np.float32(simpler)) == rate:
        return simpler
    return simple if float(simple) == rate else exact(rate)


def _of_type(signal: Signal, mne_type: str) -> Signal:
    """MNE's readers call every channel "eeg" that they know nothing of."""
    if mne_type == "eeg":
        return replace(signal, kind="eeg") if signal.kind == "unknown" else signal
    for kind in KINDS:
        if TYPES.get(kind, kind) == mne_type:
            return of_kind(signal, kind)
    return signal


def _as_codes(signal: Signal) -> Signal:
    values = signal.physical()
    if not ((np.abs(values) < 2**31) & (values % 1 == 0)).all():
        return replace(signal, is_nullable=bool(np.isnan(values).any()))
    if signal.is_status and ((values >= 0) & (values < 2**24)).all():
        words = BitField().to_digital(values).astype(np.int32)
        return Signal.from_array(signal.label, words, signal.rate, calibration=BitField(), bits=24)
    return Signal.from_array(signal.label, values.astype(np.int32), signal.rate)


def _start(raw: Any) -> Clock:
    """MNE's readers label a local clock as UTC, unless they also give its offset."""
    start: dt.datetime | None = raw.info["meas_date"]
    if start and raw.info.get("utc_offset"):
        zone = dt.datetime.strptime(raw.info["utc_offset"], "%z").tzinfo
        return Clock.of(start.astimezone(zone))
    return Clock.of(start and start.replace(tzinfo=None))


def _subject(info: Any) -> Subject:
    names = (info.get(key) for key in ("first_name", "middle_name", "last_name"))
    born = info.get("birthday")
    return Subject(
        code="" if info.get("his_id") in (None, "X") else info["his_id"],
        sex=next((sex for sex, number in SEXES.items() if number == info.get("sex")), ""),
        birth_date=dt.date(*born) if isinstance(born, tuple) else born,
        name=" ".join(name for name in names if name and name != "X"),
    )


def _annotations(raw: Any, rate: Fraction) -> Iterator[Annotation]:
    """MNE counts from the measurement's start, which a crop leaves before the first sample."""

    def snapped(seconds: float) -> Fraction:
        sample = round(seconds * rate) / rate
        return sample if abs(seconds - sample) <= _MICROSECOND else exact(round(seconds, 9))

    found = raw.annotations
    parts = zip(found.onset, found.duration, found.description, found.ch_names, strict=True)
    for onset, duration, text, channels in parts:
        timing = snapped(float(onset - raw.first_time)), snapped(float(duration)) or None
        for channel in channels or [None]:
            yield Annotation(*timing, str(text), channel and str(channel))
