"""What the prefiltering field says about a signal's coding and its band."""

from __future__ import annotations

import math
import re

LOG_DIMENSION = "Filtered"
LOG_LIMIT = 32_767

# Writers differ in how wide they make the three slots: unit, floor and slope.
LOG_FORMULA = re.compile(r"sign\*LN\[sign\*\((.*?)\)/\(([^()]*)\)\]/\(([^()]*)\)", re.IGNORECASE)
# EDF has no "no value". This is our own mark for the code that stands for it.
NO_VALUE = re.compile(r"\bNoValue:(-?\d{1,7})\b", re.ASCII)


_LIMIT = r"(\d*[.,]?\d+(?:e[+-]?\d\d?)?) ?(k?Hz|s\b)?"


def log_formula(unit: str, floor: str, slope: str) -> str:
    return f"sign*LN[sign*({unit:8})/({floor:8})]/({slope:8})"


def no_value_mark(code: int) -> str:
    return f"NoValue:{code}"


def with_band_limit(text: str, kind: str, hertz: float, is_filter: bool = True) -> str:
    """The text with a high-pass (HP) or low-pass (LP) in it.

    Programs read only the first limit of a kind, so the new one takes the place of a wider one.
    After a narrower one, only a filter is still worth naming.
    """
    new = f"{kind}:{hertz:g}Hz"
    old = _first_limit(text, kind)
    if old is None:
        return f"{text} {new}".strip()
    stated = band_limit(text, kind)
    is_narrower = stated >= hertz if kind == "HP" else stated <= hertz
    if stated and is_narrower:
        return f"{text} {new}" if is_filter else text
    return text[: old.start()] + new + text[old.end() :]


def band_limit(text: str, kind: str) -> float:
    """The high-pass (HP) or low-pass (LP) in Hz, or 0 if the text states none."""
    found = _first_limit(text, kind)
    if not (found and found[1]):
        return 0
    number, unit = float(found[1].replace(",", ".")), (found[2] or "").lower()
    if unit == "khz":
        return 1000 * number
    if unit == "s" and number:  # a time constant
        return 1 / (math.tau * number)
    return number


def _first_limit(text: str, kind: str) -> re.Match[str] | None:
    return re.search(rf"(?i)\b{kind} ?: ?(?:{_LIMIT}|DC|NaN(?: ?Hz)?|None|Off)", text)
