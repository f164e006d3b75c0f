"""Units that are multiples of one another. A spelling that is not known converts to nothing."""

from __future__ import annotations

import re
import unicodedata
from fractions import Fraction
from typing import NamedTuple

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


class _Multiple(NamedTuple):
    base: str
    size: Fraction


def unit_factor(unit: str, wanted: str) -> Fraction | None:
    """What a value in `unit` is multiplied by to be in `wanted`; None if nothing does that."""
    if unit.strip() == wanted.strip():
        return Fraction(1)
    source, target = _parsed(unit), _parsed(wanted)
    if source is None or target is None or source.base != target.base:
        return None
    return source.size / target.size


def is_voltage(unit: str) -> bool:
    return unit_factor(unit, "V") is not None


def _parsed(unit: str) -> _Multiple | None:
    text = unicodedata.normalize("NFKC", unit).strip()  # which makes both micro signs one
    for spelling, usual in _SPELLINGS.items():
        text = re.sub(spelling, usual, text)
    if not (match := _UNIT.fullmatch(text)):
        return None
    prefix, base, period = match.groups()
    size = Fraction(10) ** _POWERS.get(prefix, 0)
    if period:
        return _Multiple(f"{base}/s", size / _PERIODS[period])
    return _Multiple(base, size)
