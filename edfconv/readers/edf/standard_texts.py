"""The standard labels, units and annotations of EDF+. These lists are incomplete: advice only."""

from __future__ import annotations

import re
from collections.abc import Iterator

_ELECTRICAL = {"EEG", "ECG", "EOG", "ERG", "EMG"}
_TYPES = _ELECTRICAL | {"MEG", "MCG", "EP", "Temp", "Resp", "SaO2", "Light", "Sound", "Event"}
_TYPES |= {"Dist", "Area", "Vol", "Dur", "Vel", "Mass", "Angle", "%", "Value"}
_BASE_UNITS = r"V|K|degC|degF|%|m|m\^2|m\^3|s|m/s|g|rad|deg|T"
_UNIT = re.compile(rf"(.??)({_BASE_UNITS})")
_PREFIXES = "YZEPTGMKkHDdcmunpfazy"
_ELECTRODE = re.compile(r"(?i)(Fp|AF|F|FT|FC|T|C|TP|CP|P|PO|O|A|M|N|I)(z|10|[1-9])|Ref")
_RESPIRATION = {"chest", "abdomen", "oral", "nasal", "oro-nasal"}

STAGE_PREFIX = "Sleep stage "
STAGES = ("W", "R", "N", "N1", "N2", "N3", "1", "2", "3", "4", "?")


def departures(label: str, unit: str) -> Iterator[tuple[str, str, str]]:
    """The code, field and expectation for each way in which a signal is not standard."""
    kind, _, sensor = label.partition(" ")
    if kind not in _TYPES:
        if sensor:
            yield "X02", "label", "a standard type such as EEG, ECG or Resp as the first word"
        else:
            yield "X01", "label", "a type and a sensor, such as 'EEG C3-A2'"
    elif kind == "EEG" and sensor and not all(map(_ELECTRODE.fullmatch, sensor.split("-"))):
        yield "X05", "label", "10/20 or 10/10 electrode names"
    elif kind == "Resp" and sensor and sensor.lower() not in _RESPIRATION:
        yield "X07", "label", "chest, abdomen, oral, nasal or oro-nasal"
    if unit in ("", "Filtered"):
        return
    match = _UNIT.fullmatch(unit)
    if not match or (kind in _ELECTRICAL and match[2] != "V"):
        yield "X03", "physical dimension", "a standard unit for the signal, such as uV"
    elif match[1] not in _PREFIXES:
        yield "X04", "physical dimension", "a standard prefix, such as u or m"
