"""Facts in the lines above a table, such as `Sample Rate = 250 Hz`."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from edfconv.files import headings, numerals
from edfconv.files.clock_texts import NS, ClockTexts, is_clock_text
from edfconv.model import Clock, DamagedError
from edfconv.model.clock import UNIX_TIMES
from edfconv.model.options import DateOrder
from edfconv.readers.tables import RATE_KEY
from edfconv.readers.tables.time_axis import DAY_NUMBERS, clock_of_day_number

_KEYS = {
    "rate": rf"{RATE_KEY}|rate|frequency",
    "interval": r"(sampl\w* ?)?(interval|period)|delta ?[tx]|dt",
    "start": r"(recording |session |measurement )?start(ed)?( ?(date|time|timestamp|date ?time))?"
    r"|record(ed|ing)( (date|time|on|at))?|excel ?date ?time|date ?(and )?time|date|time"
    r"|aufzeichnungsdatum",
    "unit": r"units?|einheit|unité",
    "units": r"unit ?names?",
    "names": r"column|channel ?titles?",
    "label": r"lead|ableitung",
    "name": r"(patient |subject |participant )?name|patient|nom",
    "code": r"(patient|subject|participant) ?(id|code)|subject|participant",
    "birth": r"date of birth|birth ?date|dob|geburts(datum|tag)",
    "equipment": r"device( name| model)?|model|board|headset type|gerät",
    "serial": r"(\w+ )?serial( ?(number|no))?",
}
_PAIR = re.compile(r"""[\s"']*([^\W\d][^=:,;\t"']{0,40}?)[\s"']*([=:,;\t])(.*)""")
_NEXT_PAIR = re.compile(r"[,;\t]\s*(?=\"?[^\W\d][\w ]{0,30}[=:])")
_NUMBER = r"(\d{1,12}(?:[.,]\d{1,20})?(?:[eE][-+]?\d\d?)?)"
_RATE = re.compile(
    rf"(?:eeg_)?{_NUMBER} ?(k?hz|hertz|sps|samples?(?:/| per )s\w*|1/s)?(?:;.*)?", re.I
)
_INTERVAL = re.compile(rf"{_NUMBER} ?([^\W\d]*)(/sample)?", re.I)
_CELL = re.compile(r'"([^"]*)"|([^\t;"]+)')


class Fact(NamedTuple):
    kind: str  # a key of _KEYS; an interval becomes a rate
    value: Any
    line: int


def facts_in(line: str, number: int) -> list[Fact]:
    text = line.lstrip("#%/ ").rstrip(" ,;\t")
    if rate := rate_of_interval(text.strip('"'), must_say_so=True):
        return [Fact("rate", rate, number)]
    facts = []
    for key, value in _json_pairs(text) if text.startswith("{") else _pairs(text):
        name, unit = re.sub(r"\s*[\[(].*", "", key), headings.unit_in(key)
        name = " ".join(name.lower().replace("_", " ").split())
        kind = next((kind for kind, form in _KEYS.items() if re.fullmatch(form, name)), None)
        if kind and (fact := _fact(kind, name, value, unit)):
            facts.append(Fact(*fact, number))
    return facts


def is_statement(line: str) -> bool:
    """Whether it has the form `key = value`, whatever the key."""
    pair = _PAIR.fullmatch(line.lstrip("#%/ "))
    return bool(pair and pair[2] in "=:")


def rate_of_interval(text: str, must_say_so: bool = False) -> Fraction | None:
    match = _INTERVAL.fullmatch(text.strip())
    unit = match and (match[3] or not must_say_so) and headings.time_unit(match[2].lower())
    if not (match and unit and (number := Decimal(match[1].replace(",", ".")))):
        return None
    scale = Fraction(str(headings.SECONDS[unit]))
    rate, (_, digits, exponent) = 1 / (Fraction(number) * scale), number.normalize().as_tuple()
    # 0.00277778 s is how 360 Hz is printed.
    slack = Fraction(10) ** int(exponent) * scale / 2
    if len(digits) >= 4 and round(rate) and abs(Fraction(1, round(rate)) - 1 / rate) <= slack:
        return Fraction(round(rate))
    return rate if 1e-9 < rate < 1e12 else None


def start_of(texts: Iterable[str], order: DateOrder | None) -> Clock:
    """From one text, or from a date and a time apart. A date alone may be that of the export."""
    own = list(texts)
    for text in own:
        with suppress(ValueError):
            number = float(text.replace(",", "."))
            if DAY_NUMBERS[0] < number < DAY_NUMBERS[1]:
                return clock_of_day_number(number)
            for scale in (1, 10**3, 10**6, 10**9):
                if UNIX_TIMES[0] < number / scale < UNIX_TIMES[1]:
                    return Clock.after_epoch(Fraction(text.replace(",", ".")) / scale)
    times = [text for text in own if is_clock_text(text)]
    dates = [text for text in own if text not in times and not numerals.is_number(text)]
    if not times:
        return Clock()
    time = max(times, key=len)
    has_date = bool(re.search(r"\d[-/.]\d+[-/.]\d|\d{4}\b(?<![.,+-]\d{4})", time))
    parser = ClockTexts(order, "min")
    (ticks,) = parser.parse([time if has_date or not dates else f"{dates[0]} {time}"]).tolist()
    seconds = Fraction(ticks, NS)
    return (
        Clock.after_epoch(seconds) if parser.has_date else Clock(None, Fraction(0)).shifted(seconds)
    )


def birth_date_of(text: str, order: DateOrder | None) -> Clock:
    with suppress(DamagedError):
        return start_of([text, "00:00:00"], order)
    return Clock()


def _fact(kind: str, key: str, value: str | list[str], unit: str) -> tuple[str, Any] | None:
    if kind in ("names", "units"):
        cells = value if isinstance(value, list) else re.split(r"\t|;|,", value)
        return kind, [cell.strip(' "') for cell in cells]
    if isinstance(value, list):
        return None
    cells = [
        cell for quoted, bare in _CELL.findall(value) if (cell := (quoted or bare).strip(" ,"))
    ]
    text = cells[0] if cells else ""
    if kind == "rate":
        match = _RATE.fullmatch(text) if len(set(cells)) == 1 or text.startswith("eeg_") else None
        spelled = match and (match[2] or unit).lower()
        # A bare "rate" may be the heart's, and in "1,000" the comma may group digits.
        if (
            not match
            or (key in ("rate", "frequency") and not spelled)
            or re.search(r",\d{3}$", match[1])
        ):
            return None
        rate = Fraction(match[1].replace(",", ".")) * (1000 if spelled == "khz" else 1)
        return ("rate", rate) if 1e-9 < rate < 1e12 else None
    if kind == "interval":
        interval = rate_of_interval(f"{text} {unit}".strip())
        return ("rate", interval) if interval else None
    if kind in ("start", "birth"):
        is_dated = re.search(r"\d[-/.:]\d+[-/.:]\d|\d:\d\d|\d{4}|\d[.,]\d{6}", text)
        return (kind, text) if is_dated else None
    return (kind, text) if text else None


def _pairs(text: str) -> Iterator[tuple[str, str]]:
    first = _PAIR.fullmatch(text)
    for part in _NEXT_PAIR.split(text) if first and first[2] in "=:" else [text]:
        if pair := _PAIR.fullmatch(part):
            # One delimiter follows the sign where the values have cells of their own.
            yield pair[1], re.sub(r'^"?[\t;,]', "", pair[3]) if pair[2] in "=:" else pair[3]


def _json_pairs(text: str) -> Iterator[tuple[str, str | list[str]]]:
    """Of an object, or of one for each device, whose columns then stand side by side."""
    try:
        found = json.loads(text)
    except (ValueError, RecursionError):
        return
    for part in (found, *(value for value in found.values() if isinstance(value, dict))):
        for key, value in part.items():
            if not isinstance(value, dict):
                yield key, list(map(str, value)) if isinstance(value, list) else str(value)
