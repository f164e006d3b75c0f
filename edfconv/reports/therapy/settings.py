"""A day's settings in words and units. What is not known is left out."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import NamedTuple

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
    "S": ("S",),
    "ST": ("ST",),
    "T": ("T",),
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

_RELIEF = "Pressure relief"
_ADAPTIVE = ("ASV", "ASVAuto")


class _Setting(NamedTuple):
    title: str
    unit: str | None = None  # None for a code
    choices: tuple[str, ...] = ()  # from code 0 on; series 11 counts from `first_in_11`
    first_in_11: int = 1
    needs: str = ""  # the switch without which it has no effect
    modes: tuple[str, ...] = ()


_UNKNOWN = _Setting("")


_RESMED = {
    "RampEnable": _Setting("Ramp", choices=_WITH_AUTO),
    "RampTime": _Setting("Ramp time", "min", needs="RampEnable"),
    "EPR.EPREnable": _Setting(_RELIEF, choices=_SWITCH),
    "EPR.ClinEnable": _Setting("", choices=_SWITCH),
    "EPR.Level": _Setting("Pressure relief level", "cmH2O", needs="EPR.EPREnable"),
    "EPR.EPRType": _Setting(
        "Pressure relief during", None, ("the ramp", "all use"), 1, "EPR.EPREnable"
    ),
    "EasyBreathe": _Setting("Easy-Breathe", choices=_SWITCH, modes=_BILEVEL),
    "RiseEnable": _Setting("", choices=_SWITCH),
    "RiseTime": _Setting("Rise time", "ms", needs="RiseEnable", modes=_BILEVEL),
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
}
# The S9 has words, in the device's language.
_S9 = {
    r"set pres|eingest|ingestelde|pres prescr|inställt|basıncı ayar|设定压力": ("Pressure", _FIXED),
    r"max (pres|druc?k|tryck)|pression max|azami|最大压力": ("Highest pressure", _AUTOMATIC),
    r"min (pres|druc?k|tryck|bas)|pression min|最小压力": ("Lowest pressure", _AUTOMATIC),
    r"epr (level|stufe|niv|düz|水平)|niveau epr": ("Pressure relief level", _FIXED + _AUTOMATIC),
    r"ipap$": (_PRESSURES["IPAP"], _BILEVEL),
    r"epap$": (_PRESSURES["EPAP"], (*_BILEVEL, "ASV", "iVAPS")),
    r"max ipap": (_PRESSURES["MaxIPAP"], ("VAuto",)),
    r"min epap": (_PRESSURES["MinEPAP"], ("VAuto", "ASVAuto")),
    r"max epap": (_PRESSURES["MaxEPAP"], ("ASVAuto",)),
    r"ps$": (_PRESSURES["PS"], ("VAuto",)),
    r"min ps": (_PRESSURES["MinPS"], (*_ADAPTIVE, "iVAPS")),
    r"max ps": (_PRESSURES["MaxPS"], (*_ADAPTIVE, "iVAPS")),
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
    if texts.get("S.EPR.ClinEnable") == "off":
        texts["S.EPR.EPREnable"] = "off"
    words = {"Mode": mode} if mode else {}
    for name in sorted(numbers, key=lambda name: not _is_pressure(described[name])):
        setting, text = described[name], texts[name]
        is_unused = mode and setting.modes and mode not in setting.modes
        # A bilevel mode may have a switch of its own.
        switches = (f"{name.rpartition('.')[0]}.{setting.needs}", f"S.{setting.needs}")
        switch = next(filter(None, map(texts.get, switches)), None)
        has_no_time = setting.title == "Ramp time" and switch == "automatic"
        if setting.title and text and not (is_unused or switch == "off" or has_no_time):
            words[setting.title] = text
    if series == 9 and numbers.get("EPR") == 0 and f"{_RELIEF} level" in words:
        del words[f"{_RELIEF} level"]
        words[_RELIEF] = "off"
    return words


def _is_pressure(setting: _Setting) -> bool:
    return setting.unit == "cmH2O" and _RELIEF not in setting.title


def _setting(name: str, mode: str | None, series: int | None) -> _Setting:
    if name.startswith("S."):
        key = name.removeprefix("S.")
        group, _, item = key.rpartition(".")
        setting = _RESMED.get(key) or _RESMED.get(item if group in _GROUPS else "", _UNKNOWN)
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
    # These name a quantity. Others, such as `Mask type`, hold a code.
    return _Setting(name, "") if re.search(r"(?i)pressure$|time$|level$", name) else _UNKNOWN


def _text(setting: _Setting, value: float, series: int | None) -> str:
    if setting.unit is not None:
        return f"{value:g} {setting.unit}".strip()
    if (setting.title, value, series) == ("Tube", 3, 11):
        return "15 mm, unheated"
    codes = enumerate(setting.choices if series else (), setting.first_in_11 if series == 11 else 0)
    return next((choice for code, choice in codes if code == value), "")
