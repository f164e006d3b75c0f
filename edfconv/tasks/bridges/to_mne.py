"""A recording as a Raw of MNE."""

from __future__ import annotations

import datetime as dt
import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from edfconv.base.arrays import np
from edfconv.base.errors import MissingExtraError, UsageError
from edfconv.base.exact import readable
from edfconv.base.keywords import checks_keywords
from edfconv.base.units import is_voltage, unit_factor
from edfconv.base.wording import suggestion
from edfconv.formats.edf.marks import filler_marks
from edfconv.formats.edf.prefilter import band_limit
from edfconv.formats.mne import FILLER, SEXES, TYPES
from edfconv.model import Recording, Signal
from edfconv.model.signal.blocks import read_window, windows
from edfconv.model.signal.filler import repeating
from edfconv.model.signal.names import by_channel, matching
from edfconv.model.signal.words import words_of
from edfconv.transforms.kinds import with_kinds_settled
from edfconv.transforms.units import scaled

_IN_VOLTS = ("eeg", "eog", "ecg", "emg", "seeg", "ecog", "dbs", "bio")
_OF_THE_BRAIN = ("eeg", "seeg", "ecog", "dbs", "mag", "grad")
_OTHER_UNITS = {"gsr": "S", "mag": "T", "grad": "T/m", "temperature": "degC"}


@checks_keywords
def to_mne(recording: Recording, types: Mapping[str, str] | None = None) -> Any:
    """A Raw of MNE, in volts, with the start, the channel types and the annotations.

    All signals need one rate and no gaps. Otherwise the error names the transform to apply.
    A type comes from the signal's kind. A voltage of no known kind is "eeg", and triggers are
    "stim". A signal that is no voltage keeps its values. MNE takes a start without a zone for UTC.

    Args:
        recording: All of its samples are read into memory.
        types: MNE's channel types by name or glob, where the labels mislead.

    Example:
        raw = edfconv.to_mne(edfconv.read("oddball.bdf"), types={"Oz": "eog"})
    """
    try:
        import mne
    except ImportError:
        raise MissingExtraError("mne") from None
    _require_one_grid(recording)
    recording = with_kinds_settled(recording.shifted(-recording.extent[0]))
    signals = recording.signals
    chosen = {s: kind for name, kind in (types or {}).items() for s in matching(signals, [name])}
    known = mne.io.get_channel_type_constants()
    for kind in chosen.values():
        if kind not in known:
            raise UsageError(f"MNE has no channel type {kind!r}{suggestion(kind, known)}")
    kinds = [chosen.get(signal) or _type_of(signal) for signal in signals]
    units = list(map(_unit_for, signals, kinds))
    info = mne.create_info([s.name for s in signals], float(signals[0].rate or 0), kinds)
    for kind, unit, channel in zip(kinds, units, info["chs"], strict=True):
        if kind in ("misc", "resp"):
            channel["unit"] = mne.io.constants.FIFF[
                "FIFF_UNIT_V" if unit == "V" else "FIFF_UNIT_NONE"
            ]
    _set_band(info, [s for s, kind in zip(signals, kinds, strict=True) if kind in _OF_THE_BRAIN])
    info["subject_info"] = _subject_info(recording)
    raw = mne.io.RawArray(_matrix(repeating(signals), units), info, verbose="error")
    # MNE has no public place for a unit that is not SI. Its own readers keep it here.
    raw._orig_units = {signal.name: signal.unit or "n/a" for signal in signals}
    if recording.start:
        start = recording.start.replace(tzinfo=recording.clock.zone or dt.UTC)
        raw.set_meas_date(start.astimezone(dt.UTC))
        if recording.clock.utc_offset is not None:
            with raw.info._unlock():
                raw.info["utc_offset"] = start.strftime("%z")
    return raw.set_annotations(_annotations(recording, mne))


def _require_one_grid(recording: Recording) -> None:
    signals = recording.signals
    if not any(signal.samples for signal in signals):
        raise UsageError("MNE needs samples, and the recording has none")
    if uneven := next((signal for signal in signals if signal.rate is None), None):
        raise UsageError(f"MNE needs even samples, and {uneven.name!r} has no rate; exclude it")
    rates = dict.fromkeys(signal.rate or 0 for signal in signals)
    if len(rates) > 1:
        listed = ", ".join(map(readable, rates))
        raise UsageError(
            f"MNE needs one rate, and the signals have {listed} Hz; apply "
            f"edfconv.resample(recording, {readable(max(rates))}), or select signals of one rate"
        )
    if any(len(signal.segments) > 1 for signal in signals):
        advice = "apply edfconv.fill_gaps or edfconv.split_at_gaps"
        raise UsageError(f"MNE has no gaps, and the recording has; {advice}")
    if len({signal.timeline for signal in signals}) > 1:
        advice = "apply edfconv.fill_gaps, or crop to the time that they share"
        raise UsageError(f"MNE needs signals that begin and end together; {advice}")


def _type_of(signal: Signal) -> str:
    if signal.kind in TYPES:
        return TYPES[signal.kind]
    if is_voltage(signal.unit) and signal.kind in ("unknown", *_IN_VOLTS):
        return "eeg" if signal.kind == "unknown" else signal.kind
    if signal.kind in _IN_VOLTS:
        _warn_of_unit(signal, "V", "so it is misc and unscaled")
    return "misc"


def _unit_for(signal: Signal, kind: str) -> str:
    """What its values are converted to."""
    wanted = "V" if kind in _IN_VOLTS else _OTHER_UNITS.get(kind)
    if wanted and unit_factor(signal.unit, wanted) is None:
        _warn_of_unit(signal, wanted, f"so its values are not what MNE takes {kind} for")
        return signal.unit
    is_scaled = is_voltage(signal.unit) and not signal.holds_codes and kind != "stim"
    return wanted or ("V" if is_scaled else signal.unit)


def _warn_of_unit(signal: Signal, wanted: str, outcome: str) -> None:
    warnings.warn(
        f"{signal.name!r} is in {signal.unit!r}, not in {wanted}, {outcome}", stacklevel=2
    )


def _set_band(info: Any, signals: list[Signal]) -> None:
    """MNE has one band for all, so it gets the widest. It has no public way to set that."""
    highest = info["lowpass"]
    low = min((band_limit(s.prefilter, "HP") for s in signals), default=0)
    high = max((band_limit(s.prefilter, "LP") or highest for s in signals), default=highest)
    if low < (high := min(high, highest)):
        with info._unlock():
            info["highpass"], info["lowpass"] = float(low), float(high)


def _matrix(signals: tuple[Signal, ...], units: list[str]) -> Any:
    matrix = np.empty((len(signals), signals[0].samples))
    factors = [unit_factor(s.unit, unit) for s, unit in zip(signals, units, strict=True)]
    for window in windows(signals):
        parts = zip(signals, factors, read_window(signals, window), matrix, strict=True)
        for signal, factor, stored, row in parts:
            values = signal.to_physical(stored)
            if signal.is_status:  # its limits may be an EEG's, and are no scale
                values = np.where(np.isnan(values), np.nan, words_of(signal, stored))
            row[slice(*window[0])] = scaled(values, factor) if factor else values
    return matrix


def _subject_info(recording: Recording) -> dict[str, Any] | None:
    subject = recording.subject
    known = {
        "his_id": subject.code,
        "last_name": subject.name,
        "sex": SEXES.get(subject.sex),
        "birthday": subject.birth_date,
    }
    return {key: value for key, value in known.items() if value} or None


def _annotations(recording: Recording, mne: Any) -> Any:
    owners = by_channel(recording.signals)
    marks = [replace(mark, text=FILLER) for mark in filler_marks(recording.signals)]
    rows = []
    for annotation in (*recording.annotations, *marks):
        owner = owners.get(annotation.channel or "")
        timing = float(annotation.onset), float(annotation.duration or 0)
        text = annotation.name if owner else annotation.bound_text
        rows.append((*timing, text, [owner.name] if owner else []))
    onsets, durations, descriptions, channels = zip(*rows, strict=True) if rows else ([],) * 4
    return mne.Annotations(onsets, durations, descriptions, ch_names=channels)
