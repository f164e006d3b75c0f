"""A Raw of MNE as a recording."""

from __future__ import annotations

import datetime as dt
import threading
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from edfconv.files.text import first_of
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
from edfconv.model.arrays import Array, np
from edfconv.model.errors import ArgumentError
from edfconv.model.exact import exact
from edfconv.model.units import is_voltage
from edfconv.rules.collector import Findings
from edfconv.tasks.bridges.to_mne import FILLER, SEXES

# By the numbers of the FIF format.
_UNITS = {
    107: "V",
    112: "T",
    201: "T/m",
    114: "degC",
    110: "S",
    6: "M",
    1: "m",
    3: "s",
    101: "Hz",
    7: "rad",
}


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
    rate = _simplest(raw.info["sfreq"])
    timeline = Timeline.of(rate, [Segment(Fraction(0), int(raw.n_times))])
    source, findings = _Samples(raw), Findings()
    signals = []
    for number, (name, kind) in enumerate(zip(raw.ch_names, raw.get_channel_types(), strict=True)):
        signal = Signal(
            label=name,
            unit=_unit_of(raw, number),
            timeline=timeline,
            bits=None,
            source=source,
            channel=number,
        )
        if raw.preload:
            signal = replace(signal, is_nullable=bool(np.isnan(signal.physical()).any()))
        signals.append(_as_codes(signal) if kind == "stim" else signal)
    if raw.info["bads"]:
        findings.add(
            "W12", f"MNE's marks of bad channels are not kept: {first_of(raw.info['bads'])}"
        )
    return Recording(
        tuple(signals),
        tuple(_annotations(raw)),
        _start(raw).shifted(int(raw.first_samp) / rate),
        _subject(raw.info["subject_info"] or {}),
        Details(technician=raw.info["experimenter"] or ""),
        format="MNE",
        findings=findings.all(),
        files=tuple(str(name) for name in raw.filenames if name),
    )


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
    """MNE's 66.66666666666667 was 200/3."""
    simple = Fraction(rate).limit_denominator(10_000)
    return simple if float(simple) == rate else exact(rate)


def _unit_of(raw: Any, number: int) -> str:
    """MNE's readers call every channel volts, also one in % that they did not scale."""
    stated: str | None = (getattr(raw, "_orig_units", None) or {}).get(raw.ch_names[number])
    unit = _UNITS.get(int(raw.info["chs"][number]["unit"]), "")
    if stated is None or is_voltage(stated) or unit not in ("V", ""):
        return unit
    return "" if stated == "n/a" else stated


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
        start = start.astimezone(dt.datetime.strptime(raw.info["utc_offset"], "%z").tzinfo)
    return Clock.of(start)


def _subject(info: Any) -> Subject:
    names = (info.get(key) for key in ("first_name", "middle_name", "last_name"))
    born = info.get("birthday")
    return Subject(
        code="" if info.get("his_id") in (None, "X") else info["his_id"],
        sex=next((sex for sex, number in SEXES.items() if number == info.get("sex")), ""),
        birth_date=dt.date(*born) if isinstance(born, tuple) else born,
        name=" ".join(name for name in names if name and name != "X"),
    )


def _annotations(raw: Any) -> Iterator[Annotation]:
    """MNE counts from the measurement's start, which a crop leaves before the first sample."""
    found = raw.annotations
    parts = zip(found.onset, found.duration, found.description, found.ch_names, strict=True)
    for onset, duration, text, channels in parts:
        timing = round(float(onset - raw.first_time), 9), round(float(duration), 9) or None
        for channel in (channels or [None]) if text != FILLER else ():
            yield Annotation(*timing, str(text), channel and str(channel))
