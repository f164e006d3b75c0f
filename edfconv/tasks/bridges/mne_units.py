"""The unit that each channel of a Raw really is in.

MNE's readers of EDF and BDF call every channel volts, but scale only some spellings of volts.
Only private attributes tell which, so each is asked for with care.
"""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path
from typing import Any

from edfconv.base.units import is_voltage, unit_factor
from edfconv.formats.edf.header import BLOCK, signal_fields
from edfconv.formats.edf.texts import field_text, header_encoding

# By the numbers of the FIF format.
_UNITS = {107: "V", 112: "T", 201: "T/m", 114: "degC", 110: "S", 6: "M", 1: "m", 101: "Hz"}


def units_of(raw: Any) -> list[str]:
    """An empty text where it cannot be known."""
    of_header = _units_in_header(raw)
    return [of_header.get(number, _unit_of(raw, number)) for number in range(len(raw.ch_names))]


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


def _units_in_header(raw: Any) -> dict[int, str]:
    with suppress(AttributeError, LookupError, TypeError, ValueError, OSError):
        extras = raw._raw_extras[0]
        places, factors = extras["sel"], extras["units"]
        with Path(raw.filenames[0]).open("rb") as file:
            fixed = file.read(BLOCK)
            count = int(fixed[-4:])
            header = fixed + file.read(BLOCK * count)
        encoding = header_encoding(header)
        stated = [
            field_text(fields["physical dimension"], encoding)
            for fields in signal_fields(header, count)
        ]
        return {
            number: stated[places[pick]] if factors[pick] == 1 else "V"
            for number, pick in enumerate(raw._read_picks[0])
            if pick < len(places)
        }
    return {}
