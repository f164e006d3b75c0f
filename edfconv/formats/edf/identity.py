"""The patient and recording fields of EDF+, as subfields."""

from __future__ import annotations

import datetime as dt
import re
from dataclasses import replace

from edfconv.base.ascii import to_ascii
from edfconv.formats.edf.header import FIXED_FIELDS
from edfconv.model import Details, Subject
from edfconv.model.clock import MONTHS

UNKNOWN = "X"
STARTDATE = "Startdate"
# EDF has no way to say that the time of day is unknown, so this extra subfield does.
TIME_UNKNOWN = "Starttime_X"
LONGEST_CODE = 72  # of the patient; EDFlib wants more room after it than "X X X" takes
FIRST_YEAR, LAST_YEAR = 1985, 2084  # of the two-digit year
STANDARD_DATE = re.compile(rf"(0[1-9]|[12]\d|3[01])-({'|'.join(MONTHS)})-\d{{4}}", re.ASCII)

_LOOSE_DATE = re.compile(r"(\d{1,2})-([A-Za-z]{3})-(\d{4})", re.ASCII)
_SERIAL = "SRN="


def parse_date(text: str) -> dt.date | None:
    match = _LOOSE_DATE.fullmatch(text)
    try:
        return match and dt.date(int(match[3]), MONTHS.index(match[2].upper()) + 1, int(match[1]))
    except ValueError:
        return None


def date_text(date: dt.date | None) -> str:
    return UNKNOWN if date is None else f"{date.day:02}-{MONTHS[date.month - 1]}-{date.year:04}"


def parse_subject(text: str, is_plus: bool) -> Subject:
    """Subfields where the text has them; anything else survives whole in `notes`."""
    words = text.split()
    code, sex, born, name, *rest = words + [UNKNOWN] * (4 - len(words))
    has_date = born == UNKNOWN or _LOOSE_DATE.fullmatch(born)
    has_subfields = is_plus or (has_date and len(words) >= 4)
    if not has_subfields or sex.upper() not in ("F", "M", UNKNOWN):
        return Subject(notes=text.strip())
    notes = " ".join(rest if has_date else [born, *rest])
    return Subject(_known(code), _known(sex.upper()), parse_date(born), _known(name), notes)


def subject_text(subject: Subject, is_plus: bool) -> str:
    if not is_plus and subject == Subject(notes=subject.notes):
        return subject.notes
    sex = subject.sex if subject.sex in ("F", "M") else ""
    return _joined([subject.code, sex, date_text(subject.birth_date), subject.name], subject.notes)


def patient_field(subject: Subject, is_plus: bool) -> str:
    """As much of the subject as the field holds."""
    code = to_ascii(subject.code)[:LONGEST_CODE]
    if len(code) == LONGEST_CODE:
        subject, is_plus = replace(subject, code=code), True
    return fit_subfields(subject_text(subject, is_plus), 4, FIXED_FIELDS["patient"])


def recording_field(text: str) -> str:
    required = 6 if TIME_UNKNOWN in text.split() else 5
    return fit_subfields(text, required, FIXED_FIELDS["recording"])


def fit_subfields(text: str, required: int, width: int) -> str:
    """Shorten an identification field without losing one of its first subfields."""
    words = [to_ascii(word).replace(" ", "_") or UNKNOWN for word in text.split()]
    words[:required] = [word[:width] for word in words[:required]]
    while len(" ".join(words[:required])) > width:
        longest = max(range(min(required, len(words))), key=lambda n: len(words[n]))
        words[longest] = words[longest][:-1]
    return " ".join(words)[:width].rstrip()


def startdate_of(text: str) -> str | None:
    """The word after `Startdate`, if the recording field begins that way."""
    words = text.split()
    return words[1] if len(words) > 1 and words[0].lower() == STARTDATE.lower() else None


def parse_details(text: str) -> Details:
    date = startdate_of(text)
    if date is None:
        return Details(notes=text.strip())
    words = [word for word in text.split()[2:] if word != TIME_UNKNOWN]
    study, technician, equipment, *rest = words + [UNKNOWN] * (3 - len(words))
    serial = next((word for word in rest if word.startswith(_SERIAL)), "")
    notes = [word for word in rest if word != serial]
    if date != UNKNOWN and parse_date(date) is None:
        notes.insert(0, date)
    return Details(
        study_code=_known(study),
        technician=_known(technician),
        equipment=_known(equipment),
        serial_number=serial.removeprefix(_SERIAL),
        notes=" ".join(notes),
    )


def details_text(details: Details, date: dt.date | None, is_time_known: bool = True) -> str:
    extras = (
        "" if is_time_known else TIME_UNKNOWN,
        details.serial_number and _SERIAL + details.serial_number,
        details.notes,
    )
    subfields = [date_text(date), details.study_code, details.technician, details.equipment]
    return _joined([STARTDATE, *subfields], " ".join(extras))


def _known(word: str) -> str:
    return "" if word == UNKNOWN else word


def _joined(subfields: list[str], rest: str) -> str:
    return " ".join(["_".join(text.split()) or UNKNOWN for text in subfields] + rest.split())


def short_date(date: dt.date | None, is_plus: bool) -> str:
    """The start date field. An unknown date is the first day that the field can hold."""
    date = date or dt.date(FIRST_YEAR, 1, 1)
    year = "yy" if is_plus and date.year > LAST_YEAR else f"{date.year % 100:02}"
    return f"{date.day:02}.{date.month:02}.{year}"
