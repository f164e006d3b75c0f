"""Facts in the lines above a table, such as `Sample Rate = 250 Hz`."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Iterator
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from edfconv.options.reading import DecimalMark
from edfconv.readers.tables import RATE_KEY
from edfconv.readers.text import headings
from edfconv.readers.text.people import CODE_KEY, NAME_KEY, folded_key
from edfconv.readers.text.times import DATE, SECONDS, is_clock_text, number_and_unit

_KEYS = {
    "rate": rf"{RATE_KEY}|rate|frequency",
    "interval": r"(sampl\w* ?)?(interval|period)|delta ?[tx]|dt",
    "start": r"(recording |session |measurement )?start(ed)?( ?(date|time|timestamp|date ?time))?"
    r"|record(ed|ing)( (date|time|on|at))?|excel ?date ?time|date ?(and )?time|date|time"
    r"|aufzeichnungsdatum",
    "unit": r"units?|einheit|unité",
    "time unit": r"time ?units?",
    "ranges": r"range",
    "units": r"unit ?names?",
    "names": r"column|channel ?titles?",
    "label": r"lead|ableitung",
    "name": NAME_KEY,
    "code": CODE_KEY,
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
# ActiGraph puts no sign after a key, and its rate into the title.
_WITHOUT_SIGN = re.compile(r"(start (?:time|date)) (\d.*)", re.I)
_RATE_IN_TITLE = re.compile(r"(?:sampled|date format \S+) at (\d[\d.]* ?Hz)", re.I)
# A comma after a start in numbers is no decimal mark if a point, a word or another start is there.
_FIRST_NUMBER = re.compile(r"\d{5,}\.\d+(?=,)|(\d{4})\d{5,}(?=, ?(?:[^\W\d]|\1\d{5}))")
_CELL = re.compile(r'"([^"]*)"|([^\t;"]+)')


class Fact(NamedTuple):
    kind: str  # a key of _KEYS; an interval becomes a rate
    value: Any
    line: int
    key: str = ""  # as it is written, in lower case
    beside: tuple[str, ...] = ()  # further starts in the line, as one may stand above each column


class Grouped(NamedTuple):
    """A rate such as 1.000 or 1,000, which only the table's own decimal mark settles."""

    fraction: Fraction
    mark: DecimalMark


def facts_in(line: str, number: int) -> list[Fact]:
    text = line.lstrip("#%/ ").rstrip(" ,;\t")
    if rate := rate_of_interval(text.strip('"'), must_say_so=True):
        return [Fact("rate", rate, number)]
    return facts_of(_json_pairs(text) if text.startswith("{") else _pairs(text), number)


def facts_of(pairs: Iterable[tuple[str, str | list[str]]], number: int) -> list[Fact]:
    facts = []
    for key, value in pairs:
        name, unit = folded_key(re.sub(r"\s*[\[(].*", "", key)), headings.unit_in(key)
        kind = next((kind for kind, form in _KEYS.items() if re.fullmatch(form, name)), None)
        if kind and (fact := _fact(kind, name, value, unit)):
            beside = _starts_beside(fact[1], str(value)) if kind == "start" else ()
            facts.append(Fact(*fact, number, name, beside))
    return facts


def is_statement(line: str) -> bool:
    """Whether it has the form `key = value`, whatever the key."""
    pair = _PAIR.fullmatch(line.lstrip("#%/ "))
    return bool(pair and pair[2] in "=:")


def rate_of_interval(text: str, must_say_so: bool = False) -> Fraction | None:
    text = text.strip().lower()
    interval = number_and_unit(text.removesuffix("/sample"))
    if interval is None or (must_say_so and not text.endswith("/sample")):
        return None
    number, scale = Decimal(interval[0]), Fraction(str(SECONDS[interval[1]]))
    if not number:
        return None
    rate, (_, digits, exponent) = 1 / (Fraction(number) * scale), number.normalize().as_tuple()
    # 0.00277778 s is how 360 Hz is printed.
    slack = Fraction(10) ** int(exponent) * scale / 2
    if len(digits) >= 4 and round(rate) and abs(Fraction(1, round(rate)) - 1 / rate) <= slack:
        return Fraction(round(rate))
    return rate if 1e-9 < rate < 1e12 else None


def _fact(kind: str, key: str, value: str | list[str], unit: str) -> tuple[str, Any] | None:
    if kind in ("names", "units", "ranges"):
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
        # A bare "rate" may be the heart's.
        if not match or (key in ("rate", "frequency") and not spelled):
            return None
        rate = Fraction(match[1].replace(",", ".")) * (1000 if spelled == "khz" else 1)
        if re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", match[1]):
            return "rate", Grouped(rate, "comma" if "," in match[1] else "point")
        return ("rate", rate) if 1e-9 < rate < 1e12 else None
    if kind == "interval":
        interval = rate_of_interval(f"{text} {unit}".strip())
        return ("rate", interval) if interval else None
    if kind in ("start", "birth"):
        if DATE.fullmatch(text) and cells[1:] and is_clock_text(cells[1]):
            text = f"{text} {cells[1]}"
        elif number := _FIRST_NUMBER.match(text):
            text = number[0]
        is_dated = re.search(r"\d[-/.:]\d+[-/.:]\d|\d:\d\d|\d{4}|\d[.,]\d{6}", text)
        return (kind, text) if is_dated else None
    is_a_row = kind == "name" and text.count(",") > 2  # of headings, of which Name is the first
    return (kind, text) if text and not is_a_row else None


def _starts_beside(start: str, cells: str) -> tuple[str, ...]:
    """Those that follow it at once and differ only in digits. A long number keeps its length."""
    form = re.sub(
        r"\d+",
        lambda digits: rf"\d{{{len(digits[0])}}}(?!\d)" if len(digits[0]) > 4 else r"\d+(?!\d)",
        re.escape(start),
    )
    # A date and its time may have a cell each.
    run = re.match(rf"(?:[ ,]*{form})+", re.sub(r'[\t;"]+', " ", cells))
    return tuple(other for other in re.findall(form, run[0]) if other != start) if run else ()


def _pairs(text: str) -> Iterator[tuple[str, str]]:
    if bare := _WITHOUT_SIGN.fullmatch(text.strip('",')):
        yield bare[1], bare[2]
    if titled := _RATE_IN_TITLE.search(text):
        yield "rate", titled[1]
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
