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
    signals = []
    for signal in recording.signals:
        if not signal.is_kind_settled and (signal.kind == "unknown" or signal.holds_codes):
            kind = _kind_by_samples(signal)
            if kind != signal.kind:
                message = f"its samples show the kind {kind!r}; --kind sets another"
                findings.add("W27", message, signal=signal.name)
            signal = of_kind(signal, kind)
        signals.append(signal)
    return replace(recording, signals=tuple(signals)).with_findings(findings.all())


def _kind_by_samples(signal: Signal) -> Kind:
    """Codes seldom change, a level stands still most of the time, and a wave never does."""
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

    is_still, has_few_levels = 2 * changes <= samples, len(levels) <= _MOST_CODES
    if signal.holds_codes:
        return signal.kind if is_still or len(levels) <= _FEW_CODES else "wave"
    if changes < 2 or not is_still:
        return "unknown"
    are_whole = signal.bits is not None or all(level % 1 == 0 for level in levels)
    if has_few_levels and are_whole and 10 * changes <= samples:
        return "codes"
    return "unknown" if is_voltage(signal.unit) else "level"
