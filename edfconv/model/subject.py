"""Who was recorded, and by whom. An empty text or None means unknown."""

from __future__ import annotations

import datetime as dt
import re
from dataclasses import dataclass


@dataclass(frozen=True)
class Subject:
    """The person who was recorded."""

    code: str = ""
    sex: str = ""  # "F" or "M"
    birth_date: dt.date | None = None
    name: str = ""
    notes: str = ""  # further subfields, or a whole field of free text

    @property
    def is_personal(self) -> bool:
        """Whether it holds a name or birth date, or free text that may be one."""
        free_text = self.notes and not (self.code or self.sex)
        return bool(self.name or self.birth_date or free_text)


@dataclass(frozen=True)
class Details:
    """Who made the recording, and with what."""

    study_code: str = ""
    technician: str = ""
    equipment: str = ""
    serial_number: str = ""
    notes: str = ""


def contradiction(one: Subject, other: Subject) -> str | None:
    """The field that both give, and in which they differ."""
    keys = ["code", "name", "birth_date", "sex"]
    if not (one.code or one.name or other.code or other.name):
        keys.append("notes")
    for key in keys:
        values = getattr(one, key), getattr(other, key)
        if all(values) and _spelling(values[0]) != _spelling(values[1]):
            return key
    return None


def disagreement(one: tuple[Subject, Details], other: tuple[Subject, Details]) -> str | None:
    """Why two recordings may be of different people. It quotes nothing, as outputs store it."""
    (subject, details), (other_subject, other_details) = one, other
    serials = {details.serial_number, other_details.serial_number} - {""}
    if len(serials) > 1:
        return "the device's serial number differs"
    key = contradiction(subject, other_subject)
    if key and not (key == "notes" and serials):  # a ResMed file has checksums there
        return f"the subject's {key} differs"
    if serials:
        return None
    words, other_words = _naming_words(subject), _naming_words(other_subject)
    if words <= other_words or other_words <= words:
        return None
    return "they name the subject differently"


def _naming_words(subject: Subject) -> set[str]:
    return _words(f"{subject.code} {subject.name}") or _words(subject.notes)


def _spelling(value: object) -> str:
    return " ".join(str(value).casefold().replace("_", " ").split())


def _words(text: str) -> set[str]:
    """Without the X that stands for an unknown."""
    return set(re.findall(r"[^\W_]+", text.casefold())) - {"x"}
