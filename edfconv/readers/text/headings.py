"""What a column's heading says: a label and a unit, or that it holds the time."""

from __future__ import annotations

import re

from edfconv.readers.text.durations import time_unit

_TIME = re.compile(
    r"(elapsed|relative|clock|sample|unix|date)?[ _/-]?"
    r"(time[ _]?stamps?|times?|zeit|temps|tiempo|tijd|时间|時間)( and date)?"
    r"|elapsed|seconds|secs?|t"
)
ELAPSED = re.compile("(?i)elapsed|relative")  # above times that count from the start
_BRACKETED = re.compile(r"(.*\S)\s*(?:\[([^\[\]]*)\]|[(（]([^()]*)[)）])")
_UNIT = re.compile(
    r"[GMkdcmuµμnpf]?(V|A|T|S|s|Hz|Pa|bar|Ohm|Ω|g|m|[lL]|N|W)([/^][\w/^²]+)?"
    r"|%|°[CF]?|deg[CF]?|K|bpm|1/min|mmHg|cmH2O|dB|lux|lx|rad|a\.?u\.?"
)

_UNIT_IN_WORDS = re.compile(
    r"(?i)(micro|mikro|milli|nano|kilo|[muµμ])?(volts?|siemens|ohms?|amperes?|met(er|re)s?|v)"
    r"|percent|prozent|counts?|degrees?( \w+)?|celsius|hertz|pascal|beats?\W+(per )?min\w*"
    r"|ad[cu]|raw|lsb|bits?|arbitrary.*|no.units?|mmhg|cmh2o|.*[^\d\W]/\(?(s|min|h)\b.*"
)


def label_and_unit(heading: str) -> tuple[str, str]:
    """`Fp1 [uV]` names a unit. So does `Fp1 (uV)`, but not `Fp1 (left)`."""
    match = _BRACKETED.fullmatch(heading)
    if match and match[2] is not None:
        return match[1], match[2].strip()
    if match and _UNIT.fullmatch(match[3].strip()):
        return match[1], match[3].strip()
    return heading, ""


def is_unit(text: str) -> bool:
    """In symbols or in words."""
    text = text.strip("()[]")
    is_of_time = time_unit(text.lower()) or re.search("(?i)h:mm|m:ss", text)
    return bool(_UNIT.fullmatch(text) or _UNIT_IN_WORDS.fullmatch(text) or is_of_time)


def with_unit(heading: str, unit: str) -> str:
    """A unit that the heading has already stays."""
    return f"{heading} [{unit}]" if unit and not label_and_unit(heading)[1] else heading


def time_heading(heading: str) -> str | None:
    """The unit as the heading spells it, "" if it has none, or None if this is no time column."""
    text = heading.strip(" '\"#%").lower()
    if text in ("x[s]", "x [s]", "x_value"):  # Delsys and LabVIEW
        return "s"
    if match := _BRACKETED.fullmatch(text):
        return (match[2] or match[3] or "").strip() if _TIME.fullmatch(match[1]) else None
    if _TIME.fullmatch(text):
        return "s" if text.startswith("sec") else ""
    stem = next((text[:n] for n in range(len(text), 3, -1) if _TIME.fullmatch(text[:n])), "t")
    unit = text.removeprefix(stem).removeprefix(" in ").strip(" _/,.-")
    is_separated = stem != "t" or text[1:2] in ("_", "/", " ")
    return unit if text.startswith(stem) and is_separated and time_unit(unit) else None


def unit_in(heading: str) -> str:
    """The bracketed part of any heading, in lower case."""
    match = _BRACKETED.fullmatch(heading.strip().lower())
    return (match[2] or match[3] or "").strip() if match else ""
