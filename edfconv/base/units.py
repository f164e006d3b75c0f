"""Units that are multiples of one another. A spelling that is not known converts to nothing."""

from __future__ import annotations

import re
import unicodedata
from fractions import Fraction

_POWERS = {"f": -15, "p": -12, "n": -9, "u": -6, "m": -3, "c": -2, "d": -1, "h": 2, "k": 3}
_PERIODS = {"s": 1, "min": 60, "h": 3600}
# Not M: in a header that is all capitals, MV stands for millivolts.
_UNIT = re.compile(
    rf"([{''.join(_POWERS)}]?)(V|A|T|S|s|Hz|Pa|bar|Ohm|g|m|L|N|W|mH2O|mHg)(?:/(s|min|h))?"
)
_SPELLINGS = {
    "μ": "u",
    "Ω": "Ohm",
    r"(?i)^nano ?volts?$|^nv$": "nV",
    r"(?i)^micro ?volts?$|^uv(olts?)?$": "uV",
    r"(?i:^milli ?volts?$)|^m[vV](olts?)?$": "mV",
    r"(?i)^v(olts?)?$": "V",
    r"^([a-z]?)l(?=$|/)": r"\1L",
}


def unit_factor(unit: str, wanted: str) -> Fraction | None:
    """What a value in `unit` is multiplied by to be in `wanted`; None if nothing does that."""
    if unit.strip() == wanted.strip():
        return Fraction(1)
    one, other = _parsed(unit), _parsed(wanted)
    return one[1] / other[1] if one and other and one[0] == other[0] else None


def is_voltage(unit: str) -> bool:
    return unit_factor(unit, "V") is not None


def _parsed(unit: str) -> tuple[str, Fraction] | None:
    """The base unit, and how many of it this is."""
    text = unicodedata.normalize("NFKC", unit).strip()  # which makes both micro signs one
    for spelling, usual in _SPELLINGS.items():
        text = re.sub(spelling, usual, text)
    if not (match := _UNIT.fullmatch(text)):
        return None
    prefix, base, period = match.groups()
    size = Fraction(10) ** _POWERS.get(prefix, 0)
    return (f"{base}/s", size / _PERIODS[period]) if period else (base, size)
