"""What the general rules cannot tell about the exports of known programs."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

# From the text above the rows, their width and the file's stem to the columns' headings.
Names: TypeAlias = Callable[[str, int, str], list[str] | None]


@dataclass(frozen=True)
class Export:
    """`mark` is searched for in the first lines. An empty name stands for an unknown program."""

    name: str
    mark: str
    names: Names | None = None
    is_one_column: bool = False
    has_counts: bool = False  # of samples, in the row below the header
    has_no_header: bool = False
    usual_rates: tuple[float, ...] = ()
    no_values: Mapping[str, float] = field(default_factory=dict)  # by a pattern for the heading


_EMPATICA = {
    "ACC": ["ACC X [g/64]", "ACC Y [g/64]", "ACC Z [g/64]"],
    "BVP": ["BVP"],
    "EDA": ["EDA [uS]"],
    "HR": ["HR [bpm]"],
    "TEMP": ["TEMP [degC]"],
}


def _empatica(above: str, width: int, stem: str) -> list[str] | None:
    if "IBI" in above:
        return ["time", "IBI [s]"]
    named = (_EMPATICA.get(word) for word in re.findall("[A-Z]+", stem.upper()))
    return next((names for names in named if names and len(names) == width), None)


def _openbci(above: str, width: int, _: str) -> list[str] | None:
    """Before version 6 it may have no header."""
    count = re.search(r"Number of channels = (\d\d?)", above)
    if not count:
        return None
    names = ["Sample Index", *(f"EXG Channel {n}" for n in range(int(count[1])))]
    return [*names, *(f"Other {n}" for n in range(width - len(names)))][:width]


def _biopac(above: str, width: int, _: str) -> list[str] | None:
    """A name and a unit for each channel, a line each, and then a header that only numbers them."""
    lines = [line.strip(' \t,;"') for line in above.split("\n")]
    at = next((n for n, line in enumerate(lines) if re.fullmatch(r"\d+ channels?", line)), None)
    if at is None:
        return None
    count = int(lines[at].split()[0])
    header = next((line for line in lines if re.search(r"\bCH\d", line)), "")
    pairs = zip(lines[at + 1 :: 2][:count], lines[at + 2 :: 2], strict=False)
    time = re.match(r"(milli|micro)?sec|min|hrs?", header, re.IGNORECASE)
    return [*([f"time [{time[0]}]"] if time else []), *(f"{n} [{unit}]" for n, unit in pairs)]


_SHIMMER_RATES = tuple(32768 / divisor for divisor in (16, 32, 64, 128, 160, 256, 320, 640, 3200))
EXPORTS = (
    Export("Empatica E4", r'\A"?1\d{9}([.,]0+)?\b(?=.*IBI|.*\n"?\d\d?\b)', _empatica),
    Export("OpenBCI GUI", r"%OpenBCI", _openbci),
    Export("Mind Monitor", r"TimeStamp\W+(Delta|RAW)_TP9", usual_rates=(256, 220)),
    Export("EmotivPRO", r"headset type:"),
    Export("Shimmer", r"_Timestamp\w*_CAL", usual_rates=_SHIMMER_RATES),
    Export("Polar Sensor Logger", r"Phone timestamp"),
    Export("OpenSignals", r"OpenSignals Text", has_no_header=True),
    Export("LabChart", r"ChannelTitle=", has_no_header=True),
    Export("Biopac", r"sec/sample(?s:.*)^\W*\d+ channels?", _biopac, has_counts=True),
    Export(
        "O2Ring",
        r"^(?=.*(Sp.?O.?2|Oxygen.Level))(?=.*Pulse.Rate)(?=.*Motion)",
        no_values={"Sp.?O.?2(?!.*Reminder)|Oxygen.Level": 255, "Pulse.Rate": 65535},
    ),
    Export("Apple Watch ECG", r'Watch\d+,\d(?s:.*)[µu]V"?\W*$', is_one_column=True),
    Export("PhysioNet", r"^'(Elapsed time|Time and date|Sample interval|sample #)'"),
)


def export_of(head: str) -> Export:
    return next((e for e in EXPORTS if re.search(e.mark, head, re.M | re.I)), Export("", ""))
