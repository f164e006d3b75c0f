"""Giving a signal other integers than it has: for floats, and for too few bits."""

from __future__ import annotations

import math
import threading
from collections.abc import Mapping, Sequence
from dataclasses import replace

from edfconv.base.arrays import Array, np
from edfconv.base.errors import WriteError
from edfconv.base.exact import readable
from edfconv.model import Signal, Span, read_together
from edfconv.model.calibration import integer_range
from edfconv.model.signal import DerivedSource
from edfconv.rules.collector import Findings
from edfconv.writers.surveying import Survey, check_resolution, survey

_LARGEST = 1e199  # a manifest holds no scale that is much larger, or as much smaller


def coded(signal: Signal, found: Survey, bits: int) -> Signal:
    """How the signal is described once its values are spread over integers of that width."""
    missing = integer_range(bits)[0] if found.has_holes else None
    return replace(signal, calibration=found.calibration(bits), missing=missing, bits=bits)


class Recoder(DerivedSource):
    """Reads each signal as the integers of its target, and keeps the largest errors.

    A target's values are the signal's times `factors[signal]`, where its unit took a prefix.
    """

    def __init__(
        self,
        signals: Sequence[Signal],
        targets: Mapping[Signal, Signal],
        surveys: Mapping[Signal, Survey],
        factors: Mapping[Signal, int] | None = None,
    ) -> None:
        super().__init__(signals)
        self._replays = {signal: found.replay for signal, found in surveys.items() if found.replay}
        self._targets = targets
        self._factors = factors or {}
        self._exact = {
            signal
            for signal, target in targets.items()
            if surveys[signal].is_exact_on(target.calibration)
            and not surveys[signal].has_holes
            and signal not in self._factors
        }
        self._of_codes = {s for s in targets if s.holds_codes and surveys[s].decimals == 0}
        self._errors = dict.fromkeys(targets, 0.0)
        self._lock = threading.Lock()
        self.signals = self.attach([targets.get(signal, signal) for signal in signals])

    @classmethod
    def of_floats(cls, signals: Sequence[Signal], findings: Findings, bits: int = 24) -> Recoder:
        surveys = survey([signal for signal in signals if signal.bits is None])
        for signal, found in surveys.items():
            line = found.calibration(bits)
            span, largest = line.physical_max - line.physical_min, max(-found.low, found.high)
            if span < 1 / _LARGEST or largest > _LARGEST:
                raise WriteError(f"{signal.name!r} is too large or too small to store as integers")
            check_resolution(signal, found, bits, findings)
        return cls(signals, {s: coded(s, found, bits) for s, found in surveys.items()}, surveys)

    def read(self, spans: Sequence[Span]) -> list[Array]:
        signals = [self.inputs[span.channel] for span in spans]
        sources = (self._replays.get(signal, signal) for signal in signals)
        arrays = read_together([(s, *span[1:]) for s, span in zip(sources, spans, strict=True)])
        return [
            self._recode(signal, stored) if signal in self._targets else stored
            for signal, stored in zip(signals, arrays, strict=True)
        ]

    def report(self, findings: Findings) -> None:
        for signal, error in sorted(self._errors.items(), key=lambda item: -item[1]):
            if error:
                bits = self._targets[signal].bits
                size = f"{readable(error, 3)} {signal.unit}".strip()
                message = f"stored in {bits} bits; the largest error is {size}"
                if signal in self._of_codes:
                    advice = "write a format with more bits, or --exclude it"
                    findings.add("W45", f"its codes are {message}; {advice}", signal=signal.name)
                else:
                    findings.add("W02", message, signal=signal.name)

    def _recode(self, signal: Signal, stored: Array) -> Array:
        target, factor = self._targets[signal], self._factors.get(signal, 1)
        assert target.calibration and target.bits
        values = signal.to_physical(stored)
        if signal in self._exact:  # the survey has shown all that is checked below
            return target.calibration.to_digital(values).astype(target.dtype)
        values = values if factor == 1 else values * factor
        is_finite = np.isfinite(values)
        has_holes = not is_finite.all()
        real = values[is_finite] if has_holes else values
        first, last = integer_range(target.bits)
        if target.missing is not None:
            first += 1
        codes = target.calibration.to_digital(real)
        codes = codes.clip(first, last, out=codes).astype(target.dtype)
        errors = target.calibration.to_physical(codes)
        np.abs(np.subtract(errors, real, out=errors), out=errors)
        if errors.max(initial=0) > self._errors[signal] * factor:
            # Differences in the last bits of a float are no change, unless they change a count.
            is_changed = errors > np.minimum(np.abs(real) * 1e-14, 0.1)
            self._note(signal, errors.max(initial=0, where=is_changed) / factor)
        if not has_holes:
            return codes
        self._note(signal, math.inf if np.isinf(values).any() else 0)
        with_holes = np.full(len(values), target.missing, target.dtype)
        with_holes[is_finite] = codes
        return with_holes

    def _note(self, signal: Signal, error: float) -> None:
        with self._lock:
            self._errors[signal] = max(self._errors[signal], float(error))
