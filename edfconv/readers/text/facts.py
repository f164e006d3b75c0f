"""Facts in the lines above a table or a list, such as `Sample Rate = 250 Hz`."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from edfconv.model import Subject
from edfconv.readers.text.cells import content_of, split
from edfconv.readers.text.durations import number_and_unit
from edfconv.readers.text.headings import is_unit
from edfconv.readers.text.people import CODE_KEY, NAME_KEY, folded_key, subject_in
from edfconv.readers.text.rates import RATE_KEY
from edfconv.readers.text.times import clock_of_number, date_of, is_clock_text

_KEYS = {
    "rate": rf"{RATE_KEY}|rate|frequency",
    "interval": r"(sampl\w* ?)?(interval|period)|delta ?[tx]|dt",
    "start": r"(recording |session |measurement )?start(ed)?( ?(date|timestamp|(date[ /]?)?time))?"
    r"|record(ed|ing)( (date|time|on|at))?|excel ?date ?time|date ?(and )?time|date|time"
    r"|aufzeichnungsdatum",
    "length": r"(number of |n ?|total )?(samples|data ?points)|sample count|length",
    "date format": r"date ?format",
    "time unit": r"time ?units?",
    "unit": r"units?|einheit|unité",
    "names": r"columns?|labels?|leads?|(channel|signal)s?( ?(name|label)s?)?|ableitung",
    "name": NAME_KEY,
    "code": CODE_KEY,
    "birth": r"date of birth|birth ?date|dob|geburts(datum|tag)",
    "equipment": r"device( name| model)?|model|board|headset type|gerät",
    "serial": r"(\w+ )?serial( ?(number|no))?",
}
_PAIR = re.compile(
    r"""[\s"']*(?P<key>[^\W\d][^=:,;\t"'\[(]{0,40}?) *(?:[\[(](?P<unit>[^\])]{0,20})[\])])?["']?"""
    r"""(?:\s*(?P<sign>:?=|:)"?|(?=[,;\t])| (?=\d))(?P<value>.*)"""
)
_NEXT_PAIR = re.compile(r"[,;\t]\s*(?=\"?[^\W\d][\w ]{0,30}[=:])")

_VAGUE = re.compile(r"(?i)\W*(rate|frequency|interval|period|length|unit)\b")
_NUMBER = re.compile(r"\d{1,12}(?:[.,]\d{1,20})?(?:[eE][-+]?\d\d?)?")
_PER_SECOND = re.compile(r"k?hz|hertz|sps|(s|samples?) ?(/|per) ?s(ec(ond)?)?|1/s")


class Fact(NamedTuple):
    kind: str  # a key of _KEYS
    key: str  # as it is written, in lower case
    values: list[str]  # one for all columns, or one for each
    unit: str  # in brackets after the key
    line: int
    is_certain: bool  # `Subject,HR` has the form of a fact, and also that of a header


def facts_above(lines: Iterable[str]) -> list[Fact]:
    return [fact for number, text in enumerate(lines, 1) for fact in facts_in(text.strip(), number)]


def subject_above(lines: Iterable[str]) -> Subject:
    """From lines such as `# Patient: Orla Quill`."""
    return subject_in((fact.key, " ".join(fact.values)) for fact in facts_above(lines))


def facts_in(text: str, line: int = 0) -> list[Fact]:
    text = re.sub("  +", " ", text).lstrip("#%/, ").rstrip(" ,;\t")
    if text.startswith("{"):
        pairs = [(f"{key}=", values) for key, values in _json_pairs(text)]
    else:
        first = _PAIR.fullmatch(text)
        parts = _NEXT_PAIR.split(text) if first and first["sign"] else [text]
        # After `Filter: notch`, a frequency is the filter's.
        pairs = [(part, []) for n, part in enumerate(parts) if not (n and _VAGUE.match(part))]
    return [fact for part, values in pairs if (fact := fact_of(part, line, values))]


def fact_of(text: str, line: int, values: Sequence[str] = ()) -> Fact | None:
    """`values` are given where the text is only a key with its sign."""
    pair = _PAIR.fullmatch(text)
    if pair is None:
        return None
    key = folded_key(pair["key"])
    kind = next((kind for kind, form in _KEYS.items() if re.fullmatch(form, key)), None)
    values = list(filter(None, values or _cells(pair["value"])))
    if kind is None or not values:
        return None
    fact = Fact(kind, key, values, (pair["unit"] or "").strip().lower(), line, True)
    if kind in _IS_VALID:
        return fact if _IS_VALID[kind](fact) else None
    if kind == "names" and content_of(values[0]) == "number":  # how many there are
        return None
    return fact._replace(is_certain=bool(pair["sign"]) or (kind == "unit" and is_unit(values[0])))


def numbers_and_unit(fact: Fact) -> tuple[list[str], str]:
    """Of `256,256`, `250 Hz` or `250,Hz`."""
    text = re.sub(r"(?<=[a-z]) ?\(.*", "", " ".join(fact.values).lower())  # a remark after the unit
    text = re.sub(r"(?<=\d)\s(?=0\d\d)|[()]", "", text)
    words = re.findall(r"[^\s,;]+", _NUMBER.sub(" ", text.replace("1/s", "hz")))
    return _NUMBER.findall(text.replace("1/s", "")), " ".join(dict.fromkeys(words)) or fact.unit


def _is_rate(fact: Fact) -> bool:
    numbers, unit = numbers_and_unit(fact)
    if not unit:
        return bool(numbers) and fact.key not in ("rate", "frequency")  # it may be the heart's
    return bool(numbers and _PER_SECOND.fullmatch(unit))


def _is_interval(fact: Fact) -> bool:
    numbers, unit = numbers_and_unit(fact)
    return bool(numbers and number_and_unit(f"{numbers[0]} {unit}"))


def is_moment(text: str) -> bool:
    """A whole number of five digits is sooner a name than a spreadsheet's day."""
    if content_of(text) == "number":
        return clock_of_number(text) is not None and not re.fullmatch(r"\d{5}", text)
    if is_clock_text(text):
        return content_of(text) == "time"
    is_unreadable = re.search(r"\d:\d\d:\d\d|20\d\d[01]\d[0-3]\d", text)
    return bool(date_of(text, "dmy") or date_of(text, "mdy") or is_unreadable)


def _is_start(fact: Fact) -> bool:
    return is_moment(fact.values[0]) or ("start" in fact.key and fact.values[0][0].isdigit())


_IS_VALID: dict[str, Callable[[Fact], bool]] = {
    "rate": _is_rate,
    "interval": _is_interval,
    "start": _is_start,
    "birth": _is_start,
    "length": lambda fact: fact.values[0].isdecimal() and len(fact.values[0]) < 15,
}


def _cells(text: str) -> list[str]:
    """A value may have a comma in it, unless it begins a cell of its own."""
    text = text.strip(" ")
    return split(text[1:], text[0]) if text[:1] in (",", ";", "\t") else [text.strip(' "')]


def _json_pairs(text: str) -> Iterator[tuple[str, list[str]]]:
    """Of an object, or of one for each device."""
    try:
        found = json.loads(text)
    except (ValueError, RecursionError):
        return
    for part in (found, *(value for value in found.values() if isinstance(value, dict))):
        for key, value in part.items():
            if not isinstance(value, dict):
                yield key, list(map(str, value if isinstance(value, list) else [value]))
