"""Whether two recordings are of one person, as far as their headers show."""

from __future__ import annotations

import re
from typing import NamedTuple, TypeAlias

from edfconv.base.ascii import unaccented
from edfconv.model.recording import Recording
from edfconv.model.subject import Subject

# What a header says about the person, by field.
Identity: TypeAlias = dict[str, str]

WORD = re.compile(r"[^\W_]+")
QUANTITY = re.compile(r"x+|\d+(k?hz|[umn]?v|m?s|sec|min|hr?|kg|cm|y|yrs?|ch|bit)")
PAPERWORK = """
admin age annonymus anon anonym anonymised anonymized anonymous baby bdf birth birthdate born boy
calibration center centre clinic code control copy data date default demo department device dob
doctor dr dummy edf empty example export female file gender generator girl group healthy hospital id
info lab laboratory male man mid miss monitor mr mrn mrs ms multiple na name nn number nurse old
operator participant patient person pid prof project protocol raw record sample serial session sex
signal sn srn study sub subj subject system tech technician template test unknown user version vid
visit volunteer woman year yr
"""
_WITHHELD = """
blinded confidential de deid deidentified doe first firstname hidden identification identified
jane john last lastname local masked no none not null redacted removed surname withheld
"""
_BLANKS = frozenset((PAPERWORK + _WITHHELD).split())
_UMLAUT = re.compile("(?<=[aou])e")
_LINKS = ("code", "name", "text", "device")
_FIELDS = {
    "device": "device's serial number",
    "code": "subject's code",
    "name": "subject's name",
    "born": "subject's birth date",
    "sex": "subject's sex",
    "text": "subject's description",
}


class Verdict(NamedTuple):
    is_same: bool | None  # None where the headers cannot tell
    why_not: str = ""  # it quotes nothing, as outputs store it


def identity_of(recording: Recording) -> Identity:
    # A ventilator is one person's. Any other recorder serves many.
    return identity(recording.subject, recording.details.serial_number if recording.days else "")


def identity(subject: Subject, own_device: str = "") -> Identity:
    is_free_text = not (subject.code or subject.name or subject.sex or own_device)
    fields = {
        "code": subject.code,
        "name": subject.name,
        "born": str(subject.birth_date or ""),
        "sex": subject.sex,
        "text": subject.notes if is_free_text else "",
        "device": own_device,
    }
    spelled = {key: " ".join(text.replace("|", " ").split()) for key, text in fields.items()}
    return {key: text for key, text in spelled.items() if text}


def same_person(one: Identity, other: Identity) -> Verdict:
    both = one.keys() & other.keys()
    unequal = {key for key in both if _plain(key, one[key]) != _plain(key, other[key])}
    # Every site has a subject 001.
    links = {key for key, text in links_of(one) & links_of(other) if len(text.lstrip("0")) > 3}
    # A code may be that of a visit. The first of January stands in for a date that is withheld.
    is_named = "name" in links and "born" in both - unequal and not one["born"].endswith("-01-01")
    if is_named:
        unequal.discard("code")
    if links and not unequal:
        return Verdict(True)

    for key, field in _FIELDS.items():
        if key in unequal and _contradict(key, one[key], other[key]):
            return Verdict(False, f"the {field} differs")
    if _names_another(one, other) or _names_another(other, one):
        return Verdict(False, "they name the subject differently")
    return Verdict(None)


def why_apart(one: Recording, other: Recording) -> str:
    """Why the two must not be joined, if they are of different people.

    Where a header names nobody, as that of a ventilator's file, its device stands for the person.
    """

    def described(recording: Recording) -> Identity:
        subject, serial = recording.subject, recording.details.serial_number
        return identity_of(recording) if subject.code or subject.name else identity(subject, serial)

    return same_person(described(one), described(other)).why_not


def links_of(identity: Identity) -> set[tuple[str, str]]:
    """The fields that can tell one person from another, as `Anonymous`, `J.S.` or `000` cannot."""

    def is_telling(key: str, word: str) -> bool:
        is_slight = len(word.encode()) < (4 if word.isdigit() else 2)  # an age, or an initial
        return not _is_blank(word) and (not is_slight or (key == "code" and word.isdigit()))

    return {
        (key, _plain(key, identity[key]))
        for key in _LINKS
        if any(is_telling(key, word) for word in _words(identity.get(key, "")))
    }


def _contradict(key: str, text: str, other_text: str) -> bool:
    """Of two texts that differ. One may be a placeholder, or have a middle name more."""
    if key in ("born", "sex"):
        return True
    words, other_words = _words(text), _words(other_text)
    if all(map(_is_blank, words)) or all(map(_is_blank, other_words)):
        return False
    if key in ("code", "device"):
        return "".join(words).lstrip("0") != "".join(other_words).lstrip("0")
    return not (_are_among(words, other_words) or _are_among(other_words, words))


def _are_among(words: list[str], others: list[str]) -> bool:
    """Also as an initial, or with an umlaut spelled out."""
    known = {_UMLAUT.sub("", word) for word in others} | {w[0] for w in others if w.isalpha()}
    return all(_UMLAUT.sub("", word) in known for word in words)


def _names_another(free: Identity, structured: Identity) -> bool:
    """Whether a field of free text has another name, or another code, than the subfields."""
    if "text" not in free or "text" in structured:
        return False
    words = [word for word in _words(free["text"]) if not _is_blank(word)]
    name, code = (_words(structured.get(key, "")) for key in ("name", "code"))
    if not words or _are_among(words, name + code):
        return False
    if any(word.isalpha() for word in words) and not all(map(_is_blank, name)):
        return not _are_among(name, words)
    numbered = [word for word in words if not word.isalpha()]
    return bool(numbered) and not all(map(_is_blank, code)) and not _are_among(code, words)


def _is_blank(word: str) -> bool:
    is_listed = word in _BLANKS or word.removesuffix("s") in _BLANKS
    return is_listed or bool(QUANTITY.fullmatch(word)) or not word.strip("0")


def _words(text: str) -> list[str]:
    return WORD.findall(unaccented(text).casefold())


def _plain(key: str, text: str) -> str:
    return " ".join(sorted(_words(text)) if key == "name" else _words(text))
