"""Finding dates in text, however they are spelled."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

from edfconv.model.clock import DAY, EPOCH

# In English, German, Dutch, French, Spanish, Italian and Portuguese, without accents.
_MONTH_NAMES = (
    "january januar januari janvier janv enero ene gennaio janeiro jan",
    "february februar februari fevrier fevr febrero febbraio fevereiro feb",
    "march marz maerz mrz maart mrt mars marzo marco mar",
    "april avril avr abril abr aprile apr",
    "may mai mei mayo maggio maio",
    "june juni juin junio giugno junho jun",
    "july juli juillet juil julio luglio julho jul",
    "august augustus aout agosto aug",
    "september septembre septiembre settembre setembro sept sep",
    "october oktober octobre octubre ottobre outubro okt oct",
    "november novembre noviembre novembro nov",
    "december dezember decembre diciembre dicembre dezembro dez dic dec",
)
_MONTHS = {name: n for n, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_PARTS = {
    "A": r"(?<!\d)(?P<first>\d{1,4})",
    "B": r"(?P<second>\d\d?)",
    "C": r"(?P<third>\d{1,4})(?!\d)",
    "D": r"(?<![\d:])(?P<day>\d\d?)(?:st|nd|rd|th|er)?(?![\d:])",
    "M": rf"(?<![a-z])(?P<month>{'|'.join(_MONTHS)})(?![a-z])",
    "Y": r"(?<!\d)(?P<year>\d{4}|'?\d\d(?!:)|(?<=[a-z])\d\d)(?!\d)",
    "L": r"(?<!\d)(?P<year>\d{4})(?!\d)",
    "W": r"(?:(?<![a-z])(?:mon|tue|wed|thu|fri|sat|sun)(?:[a-z]{0,3}day)?[.,]? +)?",
    "_": r"(?:[-./_, ]{0,3}| of | the | del? )",
    "S": r"(?: ?[-./_\\] ?| )",
}
# Fuller spellings come first, so that a part of another date is not taken for one of ours.
_SPELLINGS = [
    re.compile(re.sub(r"\{(\D)\}", lambda part: _PARTS[part[1]], spelling), re.IGNORECASE)
    for spelling in (
        r"{W}{M}{_}{D}(?P<time>,? +\d\d?:\d\d(?::\d\d)?(?: [ap]m)?(?: [a-z]{3,4})?,? +){L}",
        "{W}{L}{_}{M}{_}{D}",
        "{W}{D}{_}{M}{_}{Y}",
        "{W}{M}{_}{D}{_}{Y}",
        "{W}{A}{S}{B}{S}{C}",
        r"(?:{Y} ?[年년] ?)?(?P<month>\d\d?) ?[月월] ?(?P<day>\d\d?) ?[日号일]",
        r"(?<!\d)(?<!\d[.,])(?P<digits>\d{6,19})(?!\d)",
        "{W}{D}{_}{M}",
        "{W}{M}{_}{D}",
        "{M}{_}{L}",
        r"(?<![\d.])(?P<first>\d\d?)\.(?P<second>\d\d?)\.(?!\d)",
        # Without such a word, 12/10 is more likely two pressures.
        r"(?:(?<=\bon )|(?<=\bof )|(?<=\bdate ))(?P<first>\d\d?)/(?P<second>\d\d?)(?![\d/]| ?cm)",
    )
]
_LEAP_YEAR = 2000


class Reading(NamedTuple):
    """One way to read a date. None stands for a part that is not given."""

    year: int | None
    month: int
    day: int | None


class DateText(NamedTuple):
    spans: list[tuple[int, int]]  # two where a time of day stands inside the date
    readings: set[Reading]


def readings_of(dates: Iterable[dt.date]) -> set[Reading]:
    """Each date in full, without its year, and without its day."""
    parts = ((d.year, d.month, d.day) for d in dates)
    return {Reading(*own) for y, m, d in parts for own in ((y, m, d), (None, m, d), (y, m, None))}


def dates_in(text: str, preferred: set[Reading]) -> list[DateText]:
    """Where two dates would overlap, a `preferred` one wins. The text has no accents."""
    found: list[DateText] = []
    if not any(map(str.isdigit, text)):
        return found
    is_taken = bytearray(len(text))
    for spelling in _SPELLINGS:
        candidates = [(match, _readings(match)) for match in _overlapping(spelling, text)]
        for match, readings in sorted(candidates, key=lambda c: c[1].isdisjoint(preferred)):
            start, end = match.span()
            if readings and not any(is_taken[start:end]):
                is_taken[start:end] = b"\1" * (end - start)
                edges = [start, *(match.span("time") if "time" in match.groupdict() else ()), end]
                found.append(DateText(list(zip(edges[::2], edges[1::2], strict=True)), readings))
    return found


def _overlapping(spelling: re.Pattern[str], text: str) -> Iterator[re.Match[str]]:
    position = 0
    while match := spelling.search(text, position):
        yield match
        position = match.start() + 1


def _readings(match: re.Match[str]) -> set[Reading]:
    parts = match.groupdict()
    if digits := parts.get("digits"):
        return _of_digits(digits)
    if "first" in parts:
        return _in_any_order(parts["first"], parts["second"], parts.get("third"))
    month = str(_MONTHS.get(parts["month"].lower(), parts["month"]))
    year = parts.get("year") and parts["year"].lstrip("'")
    readings = _valid(year, month, parts.get("day"))
    if year and len(year) == 2:  # it may be the day, as in 24-Mar-02, or no part of the date
        readings |= _valid(parts.get("day"), month, year) | _valid(None, month, parts.get("day"))
    return readings


def _of_digits(digits: str) -> set[Reading]:
    """A date without separators, perhaps with a time after it; or Unix time."""
    readings: set[Reading] = set()
    if len(digits) in (8, 10, 12, 14, 17):
        readings |= _valid(digits[:4], digits[4:6], digits[6:8])
        readings |= _in_any_order(digits[:2], digits[2:4], digits[4:8])
    if len(digits) in (6, 10, 12):
        readings |= _in_any_order(digits[:2], digits[2:4], digits[4:6])
    if len(digits) in (10, 13, 16, 19):
        for zone in (-DAY // 2, DAY // 2):
            date = EPOCH + dt.timedelta(seconds=int(digits[:10]) + zone)
            readings.add(Reading(date.year, date.month, date.day))
    return readings


def _in_any_order(first: str, second: str, third: str | None) -> set[Reading]:
    year_first = _valid(first, second, third) if third else set()
    return year_first | _valid(third, second, first) | _valid(third, first, second)


def _valid(year: str | None, month: str, day: str | None) -> set[Reading]:
    years: list[int | None] = [None]
    if year is not None:
        centuries = {2: (1900, 2000), 4: (0,)}.get(len(year), ())
        years = [n for century in centuries if 1800 < (n := int(year) + century) < 2200]
    readings = set()
    for number in years if len(day or "") <= 2 else ():
        with suppress(ValueError):
            date = dt.date(number or _LEAP_YEAR, int(month), int(day or 1))
            readings.add(Reading(number, date.month, date.day if day else None))
    return readings
