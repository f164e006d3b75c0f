"""How stored integers become physical values, and back."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TypeAlias

from edfconv.base.arrays import Array, np
from edfconv.base.errors import UsageError
from edfconv.base.exact import FLOAT_EXACT, exact, whole


def integer_range(bits: int) -> tuple[int, int]:
    """The lowest and highest two's complement integer of that width."""
    return -(1 << bits - 1), (1 << bits - 1) - 1


@dataclass(frozen=True)
class Linear:
    """The straight line through two points. The physical maximum may be the lower one."""

    physical_min: Fraction
    physical_max: Fraction
    digital_min: int
    digital_max: int

    def __post_init__(self) -> None:
        object.__setattr__(self, "physical_min", exact(self.physical_min))
        object.__setattr__(self, "physical_max", exact(self.physical_max))
        object.__setattr__(self, "digital_min", whole(self.digital_min))
        object.__setattr__(self, "digital_max", whole(self.digital_max))
        if self.physical_min == self.physical_max or self.digital_min == self.digital_max:
            raise UsageError("the minimum and maximum of a calibration must differ")

    @classmethod
    def of(cls, gain: Fraction, offset: Fraction, low: int, high: int) -> Linear:
        """physical = digital * gain + offset, for the integers from `low` to `high`."""
        gain, offset, low, high = exact(gain), exact(offset), whole(low), whole(high)
        return cls(low * gain + offset, high * gain + offset, low, high)

    @cached_property
    def gain(self) -> Fraction:
        return (self.physical_max - self.physical_min) / (self.digital_max - self.digital_min)

    @cached_property
    def offset(self) -> Fraction:
        return self.physical_min - self.digital_min * self.gain

    @cached_property
    def _terms(self) -> list[Array]:
        """As arrays, which NumPy would otherwise make of them at every step."""
        # Whole numbers and one division give the float nearest to the true value: 6.52, where
        # multiplying by a rounded gain gives 6.5200000000000005.
        divisor = math.lcm(self.gain.denominator, self.offset.denominator)
        factor, term = self.gain * divisor, self.offset * divisor
        if abs(factor) * 2**23 + abs(term) >= FLOAT_EXACT or divisor >= FLOAT_EXACT:
            factor, term, divisor = self.gain, self.offset, 1
        return [np.array(float(number)) for number in (factor, term, divisor)]

    def to_physical(self, digital: Array, out: Array | None = None) -> Array:
        factor, term, divisor = self._terms
        values = digital.astype(float, "C")
        values *= factor
        values += term
        # A given `out` is seldom in the cache, so only the last step goes there.
        out = values if out is None else out
        np.divide(values, divisor, out)
        return out

    def to_digital(self, physical: Array) -> Array:
        """The nearest codes, as floats and not clipped."""
        codes: Array = physical - float(self.offset)
        codes /= float(self.gain)
        np.rint(codes, out=codes)
        return codes


@dataclass(frozen=True)
class Logarithmic:
    """EDF's coding of floats: code N stands for sign(N) * floor * exp(slope * |N|)."""

    floor: Fraction
    slope: Fraction

    def to_physical(self, digital: Array) -> Array:
        codes = digital.astype(np.float64)
        with np.errstate(over="ignore"):
            values: Array = np.exp(np.abs(codes) * float(self.slope))
            values *= np.sign(codes) * float(self.floor)
        return values

    def to_digital(self, physical: Array) -> Array:
        ratio = np.maximum(np.abs(physical) / float(self.floor), 1.0)
        codes: Array = np.sign(physical) * np.rint(np.log(ratio) / float(self.slope))
        return codes


@dataclass(frozen=True)
class BitField:
    """BioSemi's Status: never scaled, and read as unsigned 24-bit words."""

    def to_physical(self, digital: Array) -> Array:
        words: Array = (digital.astype(np.int32) & 0xFFFFFF).astype(np.float64)
        return words

    def to_digital(self, physical: Array) -> Array:
        return np.rint(np.where(physical >= 2**23, physical - 2**24, physical))


Calibration: TypeAlias = Linear | Logarithmic | BitField
