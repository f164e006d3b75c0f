"""Giving a signal other integers than it has: for floats, and for too few bits."""

from __future__ import annotations

import math
import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from edfconv.model import Linear, Signal, Span, read_together
from edfconv.model.arrays import Array, np
from edfconv.model.blocks import blocks
from edfconv.model.calibration import integer_range
from edfconv.model.exact import exact
from edfconv.model.signal import DerivedSource
from edfconv.rules.collector import Findings

_MOST_DECIMALS = 7


@dataclass
class Survey:
    """What a pass over a signal found. The extremes are physical, and finite."""

    low: float = math.inf
    high: float = -math.inf
    smallest: float = math.inf  # the smallest magnitude above 0
    lowest_code: int = 0
    highest_code: int = 0
    has_holes: bool = False
    decimals: int | None = 0  # that spell every value, if a few do

    def add(self, signal: Signal, stored: Array) -> None:
        if signal.bits is not None:
            self.lowest_code = int(stored.min(initial=self.lowest_code))
            self.highest_code = int(stored.max(initial=self.highest_code))
        values = signal.to_physical(stored)
        values = values[np.isfinite(values)]
        self.has_holes |= len(values) < len(stored)
        self.low = float(values.min(initial=self.low))
        self.high = float(values.max(initial=self.high))
        self.smallest = float(np.abs(values).min(initial=self.smallest, where=values != 0))
        with np.errstate(all="ignore"):
            while self.decimals is not None and (values.round(self.decimals) != values).any():
                self.decimals = self.decimals + 1 if self.decimals < _MOST_DECIMALS else None

    def calibration(self, bits: int) -> Linear:
        """A scale over the values. The lowest code stays free if "no value" needs it."""
        first, last = integer_range(bits)
        first += self.has_holes
        low, high = map(exact, (self.low, self.high) if self.low <= self.high else (0, 0))
        if self.decimals is not None:
            # Values that were typed or printed can often be stored without any error.
            step = Fraction(1, 10**self.decimals)
            bottom, top = round(low / step), max(round(high / step), round(low / step) + 1)
            if top - bottom <= last - first:
                shift = 0 if first <= bottom and top <= last else first - bottom
                return Linear(bottom * step, top * step, bottom + shift, top + shift)
        return Linear(low, max(high, low + (abs(low) or 1) / Fraction(10**9)), first, last)


def survey(signals: Sequence[Signal]) -> dict[Signal, Survey]:
    surveys = {signal: Survey() for signal in signals}
    for block in blocks(signals):
        for signal, stored in zip(signals, block, strict=True):
            surveys[signal].add(signal, stored)
    return surveys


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
        factors: Mapping[Signal, int] | None = None,
    ) -> None:
        super().__init__(signals)
        self._targets = targets
        self._factors = factors or {}
        self._errors = dict.fromkeys(targets, 0.0)
        self._lock = threading.Lock()
        self.signals = self.attach([targets.get(signal, signal) for signal in signals])

    @classmethod
    def of_floats(cls, signals: Sequence[Signal], bits: int = 24) -> Recoder:
        surveys = survey([signal for signal in signals if signal.bits is None])
        return cls(signals, {s: coded(s, found, bits) for s, found in surveys.items()})

    def read(self, spans: Sequence[Span]) -> list[Array]:
        requests = [(self.inputs[channel], start, stop) for channel, start, stop in spans]
        return [
            self._recode(signal, stored) if signal in self._targets else stored
            for (signal, _, _), stored in zip(requests, read_together(requests), strict=True)
        ]

    def report(self, findings: Findings) -> None:
        for signal, error in sorted(self._errors.items(), key=lambda item: -item[1]):
            if error:
                bits = self._targets[signal].bits
                size = f"{error:.3g} {signal.unit}".strip()
                message = f"stored in {bits} bits; the largest error is {size}"
                findings.add("W02", message, field=None, signal=signal.name)

    def _recode(self, signal: Signal, stored: Array) -> Array:
        target, factor = self._targets[signal], self._factors.get(signal, 1)
        assert target.calibration and target.bits
        values = signal.to_physical(stored) * factor
        is_finite = np.isfinite(values)
        first, last = integer_range(target.bits)
        codes = target.calibration.to_digital(np.where(is_finite, values, 0))
        codes = codes.clip(first + (target.missing is not None), last).astype(target.dtype)
        if target.missing is not None:
            codes[~is_finite] = target.missing
        errors = np.abs(target.to_physical(codes) - values)
        # Differences in the last bits of a float are not a change of value.
        error = float(errors.max(initial=0, where=errors > np.abs(values) * 1e-14)) / factor
        with self._lock:
            worst = math.inf if np.isinf(values).any() else error
            self._errors[signal] = max(self._errors[signal], worst)
        return codes
