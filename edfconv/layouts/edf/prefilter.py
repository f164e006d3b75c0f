"""What the prefiltering field says about a signal's coding."""

from __future__ import annotations

import re

LOG_DIMENSION = "Filtered"
LOG_LIMIT = 32_767

# Writers differ in how wide they make the three slots: unit, floor and slope.
LOG_FORMULA = re.compile(r"sign\*LN\[sign\*\((.*?)\)/\(([^()]*)\)\]/\(([^()]*)\)", re.IGNORECASE)
# EDF has no "no value". This is our own mark for the code that stands for it.
NO_VALUE = re.compile(r"\bNoValue:(-?\d{1,7})\b", re.ASCII)


def log_formula(unit: str, floor: str, slope: str) -> str:
    return f"sign*LN[sign*({unit:8})/({floor:8})]/({slope:8})"


def no_value_mark(code: int) -> str:
    return f"NoValue:{code}"
