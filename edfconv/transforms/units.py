"""Giving signals in another multiple of their unit. Stored integers stay as they are."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from edfconv.base.arrays import Array
from edfconv.base.errors import UsageError
from edfconv.base.keywords import checks_keywords
from edfconv.base.units import unit_factor
from edfconv.model import Linear, Logarithmic, Recording, Signal, Span, read_together
from edfconv.model.calibration import integer_range
from edfconv.model.signal import DerivedSource
from edfconv.model.signal.names import matching


@checks_keywords
def convert_units(recording: Recording, units: Mapping[str, str]) -> Recording:
    """Give signals in another multiple of their unit. Stored integers stay as they are.

    Args:
        recording: What to convert.
        units: The unit that is wanted, by name or glob.

    Example:
        converted = edfconv.convert_units(night, {"EEG*": "mV", "ECG*": "uV"})
    """
    wanted: dict[Signal, str] = {}
    for pattern, unit in units.items():
        for signal in matching(recording.signals, [pattern]):
            if wanted.setdefault(signal, unit) != unit:
                raise UsageError(f"{signal.name!r} is given two units")
    signals = (in_unit(s, wanted[s]) if s in wanted else s for s in recording.signals)
    return replace(recording, signals=tuple(signals))


def in_unit(signal: Signal, unit: str) -> Signal:
    if signal.holds_codes and signal.unit != unit:
        advice = "" if signal.is_status else "; if it does not, say so with --kind"
        raise UsageError(f"{signal.name!r} holds codes, which cannot be given in {unit}{advice}")
    factor, result = required_factor(signal, unit), replace(signal, unit=unit.strip())
    if factor == 1:
        return result
    match signal.calibration:
        case Linear(bottom, top, low, high):
            return replace(result, calibration=Linear(bottom * factor, top * factor, low, high))
        case Logarithmic(floor, slope):
            return replace(result, calibration=Logarithmic(floor * factor, slope))
    if signal.bits is None:
        result = replace(result, measured_step=signal.measured_step * float(factor))
        return _Scaled(signal, factor).attach([result])[0]
    return replace(result, calibration=Linear.of(factor, Fraction(0), *integer_range(signal.bits)))


def required_factor(signal: Signal, unit: str) -> Fraction:
    factor = unit_factor(signal.unit, unit)
    if factor is None:
        state = f"is in {signal.unit!r}" if signal.unit else "has no unit"
        raise UsageError(f"{signal.name!r} {state}, so it cannot be converted to {unit!r}")
    return factor


def scaled(values: Array, factor: Fraction) -> Array:
    """Dividing by 1,000 rounds once, where multiplying by 0.001 would round twice."""
    return values if factor == 1 else values * float(factor.numerator) / float(factor.denominator)


class _Scaled(DerivedSource):
    def __init__(self, signal: Signal, factor: Fraction) -> None:
        super().__init__([signal])
        self._factor = factor

    def read(self, spans: Sequence[Span]) -> list[Array]:
        arrays = read_together([(self.inputs[0], start, stop) for _, start, stop in spans])
        return [scaled(values, self._factor) for values in arrays]
