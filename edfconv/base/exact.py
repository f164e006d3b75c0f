"""Exact numbers, and their decimal spelling."""

from __future__ import annotations

import math
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import TypeAlias

from edfconv.base.errors import ArgumentError

Number: TypeAlias = int | float | Fraction | Decimal

# Below this, float64 arithmetic on whole numbers is exact.
FLOAT_EXACT = 2**53


def exact(value: Number | str) -> Fraction:
    """The number as it was written: 0.1 is one tenth, not the float nearest to it."""
    if isinstance(value, Fraction):
        top, bottom = value.as_integer_ratio()
        # A Fraction keeps the NumPy integers that it was made of, and those overflow.
        if type(top) is int and type(bottom) is int:
            return value
        return Fraction(int(top), int(bottom))
    return Fraction(value) if isinstance(value, int | Decimal) else Fraction(str(value))


def whole(value: Number) -> int:
    """As Python's integer: one of NumPy's overflows in sums and products."""
    number = int(value)
    if number != value:
        raise ArgumentError(f"{value} is no whole number")
    return number


def common_step(values: Iterable[Fraction]) -> Fraction:
    """The largest number of which all the values are whole multiples."""
    numerator, denominator = 0, 1
    for value in values:
        numerator = math.gcd(numerator, value.numerator)
        denominator = math.lcm(denominator, value.denominator)
    return Fraction(numerator, denominator)


def decimal_places(value: Fraction) -> int | None:
    """How many decimals spell the value in full; None if they never end."""
    rest, places = value.denominator, 0
    while (factor := math.gcd(rest, 10)) > 1:
        rest //= factor
        places += 1
    return places if rest == 1 else None


def decimal_text(value: Fraction | int) -> str:
    """Plain decimals, never an exponent. Decimals that never end are rounded to nine."""
    if isinstance(value, int) or value.denominator == 1:  # as most records' time stamps are
        return str(value.numerator)
    places = decimal_places(value)
    if places is None:
        return decimal_text(round(value, 9))
    scaled = abs(value.numerator) * 10**places // value.denominator
    whole, part = divmod(scaled, 10**places)
    sign = "-" if value.numerator < 0 else ""
    return f"{sign}{whole}.{part:0{places}}"


def readable(value: Number, digits: int = 9) -> str:
    """For a message: so many significant digits, and an exponent only where nothing else serves."""
    number = float(value)
    if not 1e-9 <= abs(number) < 1e15:
        return f"{number:.{digits}g}"
    places = max(0, digits - 1 - math.floor(math.log10(abs(number))))
    return decimal_text(round(exact(number), places))
