"""The start date and time, and the two identification fields."""

from __future__ import annotations

import datetime as dt
import re
from fractions import Fraction

from edfconv.formats.edf import identity
from edfconv.model import Clock
from edfconv.readers.edf.fields import Fields

_STANDARD = re.compile(r"\d\d\.\d\d\.(\d\d|yy)", re.ASCII)
_LOOSE = re.compile(r"(\d\d?) ?[^\w]? ?(\d\d?) ?[^\w]? ?(\d\d?|yy)", re.ASCII)
_SEPARATED = re.compile(r"\d+\W+\d+\W+\w+|\d{6}", re.ASCII)


def read_clock(fields: Fields, is_plus: bool) -> Clock:
    seconds = _time(fields)
    if identity.TIME_UNKNOWN in fields.text("recording").split():
        seconds = None
    return Clock(_date(fields, is_plus), seconds)


def _parts(fields: Fields, name: str, form_code: str, form: str) -> tuple[str, ...] | None:
    text = fields.text(name)
    match = _SEPARATED.fullmatch(text) and _LOOSE.fullmatch(text)
    if match and not _STANDARD.fullmatch(text):
        fields.expected(form_code, name, form)
    return match.groups() if match else None


def _time(fields: Fields) -> Fraction | None:
    parts = _parts(fields, "start time", "H10", "hh.mm.ss")
    if parts and parts[2] != "yy":
        hour, minute, second = map(int, parts)
        if hour < 24 and minute < 60 and second < 60:
            return Fraction(hour * 3600 + minute * 60 + second)
    fields.expected("H11", "start time", "00.00.00 to 23.59.59; the time is unknown")
    return None


def _date(fields: Fields, is_plus: bool) -> dt.date | None:
    name = "start date"
    word = identity.startdate_of(fields.text("recording"))
    long_date = identity.parse_date(word or "")
    parts = _parts(fields, name, "H05", "dd.mm.yy")
    if not (parts and 1 <= int(parts[0]) <= 31 and 1 <= int(parts[1]) <= 12):
        fields.expected("H06", name, "dd.mm.yy with a real day and month; the date is unknown")
        return None
    if parts[2] == "yy":
        if long_date is None and word != identity.UNKNOWN:
            fields.report("H09", name, "found the year 'yy', expected a Startdate to give it")
        if long_date is None:
            return None
        year = implied = long_date.year
    else:
        implied = int(parts[2]) + (1900 if int(parts[2]) >= 85 else 2000)
        year = implied
        if long_date and long_date.year % 100 == implied % 100:  # it settles the century
            year = long_date.year
    try:
        date = dt.date(year, int(parts[1]), int(parts[0]))
    except ValueError:
        fields.expected("H07", name, "a date of the calendar; the date is unknown")
        return None
    if long_date and long_date != date:
        chosen = long_date if is_plus else date
        fields.expected("P12", name, f"the day of Startdate {word}; {chosen} is assumed")
        return chosen
    if (is_plus and year != implied) or (parts[2] == "yy" and year <= identity.LAST_YEAR):
        fields.expected("H08", name, f"a year that agrees with Startdate {word}, which is used")
    return None if word == identity.UNKNOWN else date


def check_identification(fields: Fields) -> None:
    """The subfields that EDF+ requires."""
    patient = _subfields(fields, "patient", 4)
    if len(patient) < 4:
        fields.expected("P06", "patient", "code, sex, birth date and name, with X for unknown")
    else:
        if patient[1][0] not in ("F", "M", "X"):
            message = f"found the sex {patient[1][0]!r}, expected F, M or X"
            fields.report("P07", "patient", message, patient[1].start())
        _check_date(fields, "P08", "patient", patient[2])
    recording = _subfields(fields, "recording", 5)
    has_keyword = bool(recording) and recording[0][0] == identity.STARTDATE
    if len(recording) < 5 or not has_keyword:
        expectation = "Startdate, date, study code, technician and equipment, with X for unknown"
        fields.expected("P09", "recording", expectation)
    if has_keyword and len(recording) > 1:
        _check_date(fields, "P10", "recording", recording[1])


def _subfields(fields: Fields, name: str, required: int) -> list[re.Match[str]]:
    # Latin-1 keeps positions in the text equal to byte offsets.
    text = fields.fields[name].raw.decode("latin-1")
    words = list(re.finditer(r"[^ \0]+", text))
    position = 0
    for word in words[:required]:
        if word.start() != position:
            fields.report("P11", name, "found an extra space, expected a subfield", position)
            break
        position = word.end() + 1
    return words


def _check_date(fields: Fields, code: str, name: str, word: re.Match[str]) -> None:
    # Many recorders write the year 0000 for a birth date that they do not know.
    exists = identity.parse_date(word[0]) or (name == "patient" and word[0].endswith("-0000"))
    if word[0] != identity.UNKNOWN and not (exists and identity.STANDARD_DATE.fullmatch(word[0])):
        message = f"found the date {word[0]!r}, expected X or the form 02-AUG-1951"
        fields.report(code, name, message, word.start())
