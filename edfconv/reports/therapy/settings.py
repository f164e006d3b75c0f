"""A day's settings in words and units. What is not known stays a code."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import NamedTuple

from edfconv.formats.cards.names import FIELDS, role_of
from edfconv.model.days import FieldValue

# ResMed stores the pressures of all a model's modes, each under a prefix.
_FIXED, _AUTOMATIC = ("CPAP",), ("AutoSet", "AutoSet for Her")
_BILEVEL = ("Bilevel", "S", "ST", "T", "PAC")
_GROUPS = {
    "C": _FIXED,
    "A": _AUTOMATIC[:1],
    "AS": _AUTOMATIC[:1],
    "AFH": _AUTOMATIC[1:],
    "BL": _BILEVEL,
    "VA": ("VAuto",),
    "AV": ("ASV",),
    "AA": ("ASVAuto",),
    "i": ("iVAPS",),
    "EPR": _FIXED + _AUTOMATIC,
}
_PRESSURES = {
    "Press": "Pressure",
    "StartPress": "Starting pressure",
    "MinPress": "Lowest pressure",
    "MaxPress": "Highest pressure",
    "IPAP": "Inspiratory pressure",
    "MaxIPAP": "Highest inspiratory pressure",
    "EPAP": "Expiratory pressure",
    "MinEPAP": "Lowest expiratory pressure",
    "MaxEPAP": "Highest expiratory pressure",
    "PS": "Pressure support",
    "MinPS": "Lowest pressure support",
    "MaxPS": "Highest pressure support",
}
_SWITCH, _WITH_AUTO = ("off", "on"), ("off", "on", "automatic")
_TIMED = (*_BILEVEL, "VAuto", "iVAPS")


class _Setting(NamedTuple):
    title: str
    unit: str | None = None  # None for a code
    choices: tuple[str, ...] = ()  # from code 0 on; series 11 counts from `first_in_11`
    first_in_11: int = 1
    needs: str = ""  # the switch without which it has no effect
    modes: tuple[str, ...] = ()


_RESMED = {
    "RampEnable": _Setting("Ramp", choices=_WITH_AUTO),
    "RampTime": _Setting("Ramp time", "min", needs="RampEnable"),
    "EPR.EPREnable": _Setting("Pressure relief", choices=_SWITCH),
    "EPR.ClinEnable": _Setting("Pressure relief allowed by the clinic"),
    "EPR.Level": _Setting("Pressure relief level", "cmH2O", needs="EPR.EPREnable"),
    "EPR.EPRType": _Setting(
        "Pressure relief during", None, ("the ramp", "all use"), 1, "EPR.EPREnable"
    ),
    "AS.Comfort": _Setting("Response"),
    "EasyBreathe": _Setting("Easy-Breathe", modes=_BILEVEL),
    "RiseEnable": _Setting("Rise", modes=_BILEVEL),
    "RiseTime": _Setting("Rise time", "ms", modes=_BILEVEL),
    "Trigger": _Setting("Trigger sensitivity", modes=_TIMED),
    "Cycle": _Setting("Cycle sensitivity", modes=_TIMED),
    "TiMin": _Setting("Shortest inspiration", "s", modes=_TIMED),
    "TiMax": _Setting("Longest inspiration", "s", modes=_TIMED),
    "SmartStart": _Setting("Automatic start", choices=_SWITCH),
    "Mask": _Setting("Mask", choices=("pillows", "full face", "nasal"), first_in_11=2),
    "Tube": _Setting("Tube"),
    "ClimateControl": _Setting("Climate control", choices=("automatic", "manual")),
    "HumEnable": _Setting("Humidifier", choices=_SWITCH),
    "HumLevel": _Setting("Humidity level", "", needs="HumEnable"),
    "TempEnable": _Setting("Tube heating", choices=_WITH_AUTO),
    "Temp": _Setting("Tube temperature", "°C", needs="TempEnable"),
    "PtAccess": _Setting("Patient access"),
    "ABFilter": _Setting("Antibacterial filter"),
    "LeakAlert": _Setting("Leak alert"),
    "ExternalHum": _Setting("External humidifier"),
}
# The S9 has words, in the device's language.
_S9 = {
    r"set pres|eingest|ingestelde|pres prescr|inställt|basıncı ayar|设定压力": ("Pressure", _FIXED),
    r"max (pres|druc?k|tryck)|pression max|azami|最大压力": ("Highest pressure", _AUTOMATIC),
    r"min (pres|druc?k|tryck|bas)|pression min|最小压力": ("Lowest pressure", _AUTOMATIC),
    r"epr (level|stufe|niv|düz|水平)|niveau epr": ("Pressure relief level", _FIXED + _AUTOMATIC),
}
# The Compliance layout's units and codes are unknown. Labels are cut after five characters.
_CHINESE = {
    "延时": _Setting("Ramp time", ""),
    "APAP起始": _Setting("Starting pressure in automatic mode", ""),
    "起始压力": _Setting("Starting pressure", ""),
    "治疗压力": _Setting("Pressure", ""),
    "压力释放": _Setting("Pressure relief level", ""),
    "最大压力": _Setting("Highest pressure", ""),
    "最小压力": _Setting("Lowest pressure", ""),
    "调压灵敏": _Setting("Sensitivity", ""),
    "自动启停": _Setting("Automatic start"),
    "面罩类型": _Setting("Mask"),
    "管路类型": _Setting("Tube"),
    "湿化": _Setting("Humidity level", ""),
    "管路加热": _Setting("Tube heating level", ""),
}


def in_words(
    settings: Mapping[str, FieldValue], mode: str | None, series: int | None
) -> dict[str, str]:
    """Those that have an effect in that mode, with the mode and the pressures first."""
    numbers = {name: value for name, value in settings.items() if isinstance(value, float)}
    described = {name: _setting(name, mode, series) for name in numbers}
    texts = {name: _text(setting, numbers[name], series) for name, setting in described.items()}
    words = {}
    for name in sorted(texts, key=lambda name: _rank(name, described[name])):
        setting = described[name]
        is_unused = mode and setting.modes and mode not in setting.modes
        if not is_unused and texts.get(f"S.{setting.needs}") != "off":
            words[setting.title] = mode if setting.title == "Mode" and mode else texts[name]
    return words


def _rank(name: str, setting: _Setting) -> tuple[bool, bool]:
    is_pressure = setting.unit == "cmH2O" and "EPR" not in name
    return role_of(name, FIELDS) != "mode", not is_pressure


def _setting(name: str, mode: str | None, series: int | None) -> _Setting:
    if role_of(name, FIELDS) == "mode":
        return _Setting("Mode")
    if name.startswith("S."):
        key = name.removeprefix("S.")
        group, _, item = key.rpartition(".")
        setting = _RESMED.get(key, _Setting(name))
        if group in _GROUPS and item in _PRESSURES:
            # Where the mode is unknown, each pressure has to say whose it is.
            title = _PRESSURES[item] if mode else f"{_PRESSURES[item]} ({_GROUPS[group][0]})"
            setting = _Setting(title, "cmH2O", needs="RampEnable" if item == "StartPress" else "")
        return setting._replace(modes=_GROUPS.get(group, setting.modes))
    if series == 9:
        plain = re.sub(r"[\s.\-]+", " ", name).lower()
        for pattern, (title, modes) in _S9.items():
            if re.match(pattern, plain):
                return _Setting(title, "cmH2O", modes=modes)
    for start, setting in _CHINESE.items():
        if name.startswith(start):
            return setting
    return _Setting(name, "")


def _text(setting: _Setting, value: float, series: int | None) -> str:
    if setting.unit is not None:
        return f"{value:g} {setting.unit}".strip()
    if (setting.title, value, series) == ("Tube", 3, 11):
        return "15 mm, unheated"
    codes = enumerate(setting.choices if series else (), setting.first_in_11 if series == 11 else 0)
    return next((choice for code, choice in codes if code == value), f"code {value:g}")
