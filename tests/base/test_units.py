from fractions import Fraction

import pytest

from edfconv.base.units import unit_factor


@pytest.mark.parametrize(
    ("unit", "wanted", "factor"),
    [
        ("V", "uV", 10**6),
        ("\N{MICRO SIGN}V", "mV", Fraction(1, 1000)),
        ("\N{GREEK SMALL LETTER MU}V", "uv", 1),
        ("millivolts", "UV", 1000),
        ("l/s", "mL/min", 60_000),
        ("cmH2O", "mmH2O", 10),
        ("hPa", "kPa", Fraction(1, 10)),
        ("%", "%", 1),
        ("MV", "uV", None),
        ("", "uV", None),
        ("mS", "ms", None),
        ("L", "L/s", None),
        ("mmHg", "cmH2O", None),
        ("degC", "degF", None),
    ],
)
def test_multiples_of_one_unit(unit, wanted, factor):
    assert unit_factor(unit, wanted) == factor
