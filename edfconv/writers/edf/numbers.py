"""Fitting numbers into the header's eight characters."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import lru_cache

from edfconv.base.errors import WriteError
from edfconv.base.exact import decimal_text

WIDTH = 8
Rounding = Callable[[Fraction], int]


def spellings(value: Fraction, rounding: Rounding) -> Iterator[str]:
    """Plain decimals first, finest to coarsest, then exponents. All fit the field."""
    for places in range(WIDTH - 2, -1, -1):
        text = decimal_text(Fraction(rounding(value * 10**places), 10**places))
        if len(text) <= WIDTH:
            yield text
    magnitude = math.floor(math.log10(abs(value))) if abs(value) > 1e-300 else -99
    for power in range(max(magnitude - WIDTH, -99), min(magnitude, 99) + 1) or [-99]:
        digits = rounding(value / Fraction(10) ** power)
        texts = (decimal_text(digits * Fraction(10) ** power), f"{digits}e{power}")
        # Without its leading zero, a fraction has room for one more digit.
        short = texts[0].replace("0.", ".", 1) if abs(value) < 1 else texts[0]
        yield from (text for text in (short, texts[1]) if len(text) <= WIDTH)


@lru_cache(maxsize=1024)  # signals, and the parts of a split, share their limits
def closest(value: Fraction, rounding: Rounding, slack: Fraction = Fraction(0)) -> str:
    """An exact spelling; else plain decimals if they are within `slack`; else the closest."""
    errors = {}
    for text in spellings(value, rounding):
        errors[text] = abs(Fraction(text) - value)
        if not errors[text]:
            return text
    if not errors:
        raise WriteError(f"{float(value):g} is too large for a field of {WIDTH} characters")
    plainest = next(iter(errors))
    return plainest if errors[plainest] <= slack else min(errors, key=errors.__getitem__)


def outward(bottom: Fraction, top: Fraction) -> tuple[str, str]:
    """Two limits, rounded away from each other."""
    slack = abs(top - bottom) / 10**5
    down, up = (math.floor, math.ceil) if bottom < top else (math.ceil, math.floor)
    return closest(bottom, down, slack), closest(top, up, slack)


def nearest(bottom: Fraction, top: Fraction) -> tuple[str, str]:
    """Two limits over integers that stay as they are, so that nothing can be clipped."""
    slack = abs(top - bottom) / 10**5
    texts = closest(bottom, round, slack), closest(top, round, slack)
    return texts if Fraction(texts[0]) != Fraction(texts[1]) else outward(bottom, top)
