"""Settling what a signal is, where its label does not: by the user's word, or by its samples."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from edfconv.base.arrays import np
from edfconv.base.keywords import checks_keywords
from edfconv.base.units import is_voltage
from edfconv.model import Recording, Signal
from edfconv.model.signal.kinds import Kind
from edfconv.model.signal.names import matching
from edfconv.options.kinds import signal_kind
from edfconv.rules.collector import Findings

_STEP = 1 << 16  # samples, of which the first lot gives a wave away
_FEW_CODES, _MOST_CODES = 16, 256
_FASTEST_LEVEL = 5  # Hz


@checks_keywords
def set_kinds(recording: Recording, kinds: Mapping[str, str]) -> Recording:
    """Say what signals are, where their labels mislead. Filters and references go by that.

    Args:
        recording: What to describe.
        kinds: The kind, by name or glob. Of two that fit a signal, the later counts.

    Example:
        described = edfconv.set_kinds(night, {"ECG*": "wave", "SaO2*": "level"})
    """
    stated = {
        signal: of_kind(signal, signal_kind(kind))
        for pattern, kind in kinds.items()
        for signal in matching(recording.signals, [pattern])
    }
    return replace(recording, signals=tuple(stated.get(s, s) for s in recording.signals))


def of_kind(signal: Signal, kind: Kind) -> Signal:
    return replace(signal, kind=kind, is_kind_settled=True)


def with_kinds_settled(recording: Recording) -> Recording:
    """Before samples are averaged. A label is no proof of codes, nor its silence of a wave."""
    findings = Findings()
    has_numbered_net = any(signal.label.upper() == "E3" for signal in recording.signals)
    signals = []
    for signal in recording.signals:
        if has_numbered_net and signal.label.upper() in ("E1", "E2") and not signal.is_kind_settled:
            signal = replace(signal, kind="eeg")
        # A lone voltage, even a square wave, is what the user means to filter.
        is_lone = len(recording.signals) == 1 and is_voltage(signal.unit) and not signal.holds_codes
        if _is_in_doubt(signal) and not is_lone:
            kind = _kind_by_samples(signal)
            if kind != signal.kind:
                message = f"its samples show the kind {kind!r}; --kind sets another"
                findings.add("W27", message, signal=signal.name)
            signal = of_kind(signal, kind)
        signals.append(signal)
    return replace(recording, signals=tuple(signals)).with_findings(findings.all())


def _is_in_doubt(signal: Signal) -> bool:
    # D1 is an electrode, or without volts a digital line.
    is_mere_number = (
        signal.kind == "eeg" and not is_voltage(signal.unit) and "eeg" not in signal.label.lower()
    )
    may_mislead = signal.kind == "unknown" or signal.holds_codes or is_mere_number
    return may_mislead and not signal.is_kind_settled


def _kind_by_samples(signal: Signal) -> Kind:
    """Codes seldom change. A level mostly stands still, or is slow and keeps off zero."""
    samples, changes, levels = _looked_at(signal)
    is_still, is_in_volts = 2 * changes <= samples, is_voltage(signal.unit)
    if signal.holds_codes and (is_still or len(levels) <= _FEW_CODES):
        return signal.kind
    are_few = len(levels) <= (_FEW_CODES if is_in_volts else _MOST_CODES)
    are_whole = signal.bits is not None or all(level % 1 == 0 for level in levels)
    if are_few and are_whole and 2 <= changes <= samples / 10:
        return "codes"
    is_slow = (signal.rate or 0) <= _FASTEST_LEVEL and min(levels, default=0) >= 0
    if not is_in_volts and changes and (is_still or is_slow) and signal.kind != "eeg":
        return "level"
    return "wave" if signal.holds_codes else signal.kind


def _looked_at(signal: Signal) -> tuple[int, int, set[float]]:
    """The samples that were read, how often they change, and their lowest distinct values."""
    samples = changes = 0
    levels: set[float] = set()
    for start in range(0, signal.samples, _STEP):
        values = signal.physical(start, start + _STEP + 1)
        values = values[np.isfinite(values)]
        samples += len(values)
        changes += int(np.count_nonzero(np.diff(values)))
        if len(levels) <= _MOST_CODES:
            levels.update(np.unique(values)[: _MOST_CODES + 1].tolist())
        if 2 * changes > samples and len(levels) > _MOST_CODES:
            break
    return samples, changes, levels
