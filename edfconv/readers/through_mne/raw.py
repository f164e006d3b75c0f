"""A Raw of MNE as a recording."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any

from edfconv.base.arrays import np
from edfconv.base.exact import exact
from edfconv.base.wording import first_of
from edfconv.formats.mne import FILLER, SEXES, TYPES
from edfconv.model import (
    Annotation,
    BitField,
    Clock,
    Details,
    Recording,
    Segment,
    Signal,
    Subject,
    Timeline,
)
from edfconv.model.signal import Filler
from edfconv.model.signal.filler import with_filler
from edfconv.model.signal.kinds import KINDS
from edfconv.model.signal.splice import Piece, splice
from edfconv.readers.through_mne.pauses import SKIPPED, check_pauses, skipped_ranges
from edfconv.readers.through_mne.samples import Samples
from edfconv.readers.through_mne.units import is_upsampled, units_of
from edfconv.rules.collector import Findings

_MICROSECOND = 1.01e-6  # to which MNE rounds an onset


def recording_of(raw: Any, marks: Any = None) -> Recording:
    """Its values are floats. `marks` are MNE's annotations, if the Raw has not kept them all."""
    findings = Findings()
    if raw.n_times and is_upsampled(raw):
        raw.load_data(verbose="error")
        message = "MNE has resampled the slower signals; edfconv.read would keep their samples"
        findings.add("W05", message)
    rate = _simplest(raw.info["sfreq"])
    annotations = list(_annotations(raw, raw.annotations if marks is None else marks, rate))
    annotations = check_pauses(raw, annotations, findings)
    signals = _signals(raw, rate, [a for a in annotations if a.text == FILLER], findings)
    if raw.info["bads"]:
        message = f"MNE's marks of bad channels are not kept: {first_of(raw.info['bads'])}"
        findings.add("W12", message)
    return Recording(
        _without(signals, skipped_ranges(annotations, rate)),
        tuple(a for a in annotations if a.text not in (FILLER, SKIPPED)),
        _start(raw).shifted(int(raw.first_samp) / rate),
        _subject(raw.info["subject_info"] or {}),
        Details(technician=raw.info["experimenter"] or ""),
        format="MNE",
        findings=findings.all(),
        files=tuple(str(name) for name in raw.filenames if name),
    )


def _signals(raw: Any, rate: Fraction, marks: list[Annotation], findings: Findings) -> list[Signal]:
    units = units_of(raw, findings)
    kinds = raw.get_channel_types() if units else []
    timeline = Timeline.of(rate, [Segment(Fraction(0), int(raw.n_times))])
    source, signals = Samples(raw), []
    for number, (name, unit, kind) in enumerate(zip(raw.ch_names, units, kinds, strict=True)):
        signal = Signal(
            label=name, unit=unit, timeline=timeline, bits=None, source=source, channel=number
        )
        if raw.preload:
            signal = replace(signal, is_nullable=bool(np.isnan(signal.physical()).any()))
        own_marks = (mark for mark in marks if mark.channel in (None, name))
        filler = (Filler(*timeline.indices(mark.onset, mark.end)) for mark in own_marks)
        signals.append(with_filler(_of_type(signal, kind), filler))
        if not (unit or kind == "stim"):
            findings.add("W12", "MNE gives no unit for it", field="unit", signal=name)
    return signals


def _without(signals: list[Signal], skipped: list[tuple[int, int]]) -> tuple[Signal, ...]:
    """MNE fills skipped acquisition with zeros."""
    if not (signals and skipped):
        return tuple(signals)
    whole, kept, done = signals[0].timeline, [], 0
    for first, last in [*skipped, (whole.samples, whole.samples)]:
        if done < min(first, whole.samples):
            kept.append((done, min(first, whole.samples) - done))
        done = max(done, last)
    timeline = Timeline.of(whole.rate, [Segment(whole.time_of(first), n) for first, n in kept])
    return splice([(s, timeline, [Piece(s, *run) for run in kept]) for s in signals])


def with_codes_as_integers(recording: Recording) -> Recording:
    """It reads all samples of each channel of triggers."""
    is_stim = (s.kind == "triggers" and s.is_kind_settled for s in recording.signals)
    pairs = zip(recording.signals, is_stim, strict=True)
    return replace(recording, signals=tuple(_as_codes(s) if is_it else s for s, is_it in pairs))


def _as_codes(signal: Signal) -> Signal:
    values = signal.stored()
    if not ((np.abs(values) < 2**31) & (values % 1 == 0)).all():
        return replace(signal, is_nullable=bool(np.isnan(values).any()))
    description: dict[str, Any] = {"kind": "triggers"}
    if signal.is_status and ((values >= 0) & (values < 2**24)).all():
        values = BitField().to_digital(values)
        description |= {"calibration": BitField(), "bits": 24}
    codes = Signal.from_array(
        signal.label, values.astype(np.int32), signal.rate, segments=signal.segments, **description
    )
    return replace(codes, filler=signal.filler)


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
            return replace(signal, kind=kind, is_kind_settled=True)
    return signal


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


def _annotations(raw: Any, marks: Any, rate: Fraction) -> Iterator[Annotation]:
    """MNE counts from the measurement's start, which a crop leaves before the first sample."""

    def snapped(seconds: float) -> Fraction:
        sample = round(seconds * rate) / rate
        # FIF keeps both ends as float32.
        slack = max(_MICROSECOND, 2 * float(np.spacing(np.float32(abs(seconds) + raw.first_time))))
        is_on_sample = abs(seconds - sample) <= (slack if is_of_fif else _MICROSECOND)
        return sample if is_on_sample else exact(round(seconds, 9))

    is_of_fif = ".fiff." in type(raw).__module__
    parts = zip(marks.onset, marks.duration, marks.description, marks.ch_names, strict=True)
    for onset, duration, text, channels in parts:
        length = snapped(float(duration)) if duration > 0 else None  # which NaN is not
        for channel in channels or [None]:
            start = snapped(float(onset - raw.first_time))
            yield Annotation(start, length or None, str(text), channel and str(channel))
