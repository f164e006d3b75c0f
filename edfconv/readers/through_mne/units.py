"""The unit that each channel of a Raw really is in.

MNE's readers of EDF and BDF call every channel volts, but scale only some spellings of volts.
Only private attributes tell which, so each is asked for with care.
"""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path
from typing import Any

from edfconv.base.arrays import np
from edfconv.base.units import is_voltage, unit_factor
from edfconv.formats.edf.header import BLOCK, signal_fields
from edfconv.formats.edf.texts import field_text, header_encoding
from edfconv.rules.collector import Findings

# By the numbers of the FIF format.
_UNITS = {107: "V", 112: "T", 201: "T/m", 114: "degC", 110: "S", 6: "M", 1: "m", 101: "Hz"}

_BIPOLAR = 5  # a type of coil

_MOST_VOLTS = 2


def units_of(raw: Any, findings: Findings) -> list[str]:
    """An empty text where it cannot be known."""
    units = [_unit_of(raw, number) for number in range(len(raw.ch_names))]
    unscaled = _unscaled(raw)
    for number in _too_large(raw, units, unscaled):
        message = f"{raw.ch_names[number]!r} is far too large for volts, and not as in its file"
        findings.add("M06", f"{message}; MNE may have mixed in an unscaled channel", field="unit")
    for number, unit in unscaled.items():
        units[number] = unit
        # Whoever finds that MNE has left microvolts unscaled may well have rescaled them.
        if is_voltage(unit) and unit != "V" and not _is_as_in_file(raw, number):
            message = (
                f"MNE did not scale {raw.ch_names[number]!r} from {unit} to volts, and it may "
                "have been rescaled since; edfconv.read keeps the unit"
            )
            findings.add("M06", message, field="unit")
    return units


def _too_large(raw: Any, units: list[str], unscaled: dict[int, str]) -> list[int]:
    """After a new reference, or when channels were added, no attribute shows where each is from."""
    if not (raw.preload and raw.n_times and ".edf." in type(raw).__module__):
        return []
    electrodes = enumerate(raw.get_channel_types())
    volts = (n for n, kind in electrodes if kind == "eeg" and units[n] == "V" and n not in unscaled)
    large = (n for n in volts if np.abs(raw.get_data([n])).max() > _MOST_VOLTS)
    return [number for number in large if not _is_as_in_file(raw, number)]


def is_upsampled(raw: Any) -> bool:
    """Whether MNE brings slower signals to one rate. It then resamples each piece by itself."""
    with suppress(AttributeError, LookupError, TypeError):
        return any(len(set(extras["n_samps"][extras["sel"]])) > 1 for extras in raw._raw_extras)
    return False


def _unit_of(raw: Any, number: int) -> str:
    stated: str = (getattr(raw, "_orig_units", None) or {}).get(raw.ch_names[number], "")
    unit = _UNITS.get(int(raw.info["chs"][number]["unit"]), "")
    if not stated or unit not in ("V", ""):
        return unit
    if is_voltage(stated):
        return "V"
    if any(raw.filenames) and unit_factor(stated, "uS") == 1:  # MNE scales no other siemens
        return "S"
    return "" if stated == "n/a" else stated


def _unscaled(raw: Any) -> dict[int, str]:
    """The channels whose values are, or were made from, the file's own, with the file's unit."""
    stated = getattr(raw, "_orig_units", None) or {}
    if "brainvision" in type(raw).__module__:
        channels = enumerate(raw.info["chs"])
        units = {n: stated.get(ch["ch_name"], "") for n, ch in channels if ch["range"] == 1}
        return {number: unit for number, unit in units.items() if is_voltage(unit)}
    with suppress(AttributeError, LookupError, TypeError):
        factors, in_header = raw._raw_extras[0]["units"], _units_in_header(raw)
        found = {}
        for number, channel in enumerate(raw.info["chs"]):
            pick = raw._read_picks[0][number]
            if pick >= len(factors) and channel["coil_type"] == _BIPOLAR:
                pick = channel["scanno"] - 1  # its anode's
            if pick < len(factors) and factors[pick] == 1:
                unit = in_header[pick] if in_header else stated.get(channel["ch_name"], "")
                found[number] = "" if unit == "n/a" else unit
        return found
    return {}


def _units_in_header(raw: Any) -> list[str]:
    """As they are spelled, which MNE does not keep. There are none if the file is gone."""
    with suppress(TypeError, ValueError, OSError):
        with Path(raw.filenames[0]).open("rb") as file:
            fixed = file.read(BLOCK)
            count = int(fixed[-4:])
            header = fixed + file.read(BLOCK * count)
        encoding, fields = header_encoding(header), signal_fields(header, count)
        units = [field_text(signal["physical dimension"], encoding) for signal in fields]
        return [units[place] for place in raw._raw_extras[0]["sel"]]
    return []


def _is_as_in_file(raw: Any, number: int) -> bool:
    if not raw.preload:
        return True
    with suppress(Exception):  # whatever keeps MNE from reading it again
        stored = raw._read_segment(sel=np.array([number]), verbose="error")
        return bool(np.allclose(stored, raw.get_data([number]), rtol=1e-9, atol=0))
    return False
