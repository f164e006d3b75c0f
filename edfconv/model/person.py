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
_QUANTITY = re.compile(r"x+|\d+(k?hz|[umn]?v|m?s|sec|min|hr?|kg|cm|y|yrs?|ch|bit)")
_PAPERWORK = """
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
anonyme anonimo anonima anoniem anonymisiert anonymus desconocido inconnu onbekend sconosciuto
unbekannt mustermann musterfrau nachname vorname nom prenom nombre apellido ohne sans sin paciente
proband sujet nicht angegeben keine angabe non renseigne not specified given sleep database
匿名 未知 患者 病人 测试
"""
_BLANKS = frozenset((_PAPERWORK + _WITHHELD).split())
_UMLAUT = re.compile("(?<=[aou])e")
_LINKS = ("code", "name", "text", "device")
# Every site has a subject 001 or 1001. A hospital's numbers are longer, or mixed with letters.
_RARE_CODE = re.compile(r"[1-9]\d{4}|([a-z]+\d+){3}|[a-z]{4}\d+[a-z]+\d")

_FULL_IN_ONE = re.compile("[\u3400-\u9fff\uac00-\ud7af]{3,4}")  # a Chinese or Korean name
_DUMMY_DIGITS = re.compile(
    r"\D*0*(12345(6(7(8(90?)?)?)?)?|(\d)\6+|10+\d\d?|20\d\d[01]\d[0-3]\d)\D*"
)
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
    shared = evidence_of(one) & evidence_of(other)
    if any(kind == "name and birth" for kind, _ in shared):
        unequal.discard("code")  # it may be that of a visit
    if shared and not unequal:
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


def evidence_of(identity: Identity) -> set[tuple[str, str]]:
    """What two people hardly ever share: a long code, a full name, or less with a birth date."""
    born = identity.get("born", "")
    # The first of January, or a day in 1899, stands in for a date that is withheld.
    is_born = born > "1901" and not born.endswith("-01-01")
    found = set()
    for key, text in links_of(identity):
        names = [word for word in text.split() if word.isalpha() and _is_telling(key, word)]
        is_full_name = key != "code" and (len(names) > 1 or _FULL_IN_ONE.fullmatch("".join(names)))
        digits = text.replace(" ", "")
        is_rare = (
            key != "name" and _RARE_CODE.search(digits) and not _DUMMY_DIGITS.fullmatch(digits)
        )
        if key == "device" or is_full_name or is_rare:
            found.add((key, text))
        if is_born and (names or key == "code"):
            found.add((f"{key} and birth", f"{text} {born}"))
    return found


def links_of(identity: Identity) -> set[tuple[str, str]]:
    """The fields that can tell one person from another, as `Anonymous`, `J.S.` or `000` cannot."""

    return {
        (key, _plain(key, identity[key]))
        for key in _LINKS
        if any(_is_telling(key, word) for word in _words(identity.get(key, "")))
    }


def _is_telling(key: str, word: str) -> bool:
    is_slight = len(word.encode()) < (4 if word.isdigit() else 2)  # an age, or an initial
    return not is_placeholder(word) and (not is_slight or (key == "code" and word.isdigit()))


def _contradict(key: str, text: str, other_text: str) -> bool:
    """Of two texts that differ. One may be a placeholder, or have a middle name more."""
    if key in ("born", "sex"):
        return True
    words, other_words = _words(text), _words(other_text)
    if all(map(is_placeholder, words)) or all(map(is_placeholder, other_words)):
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
    words = [word for word in _words(free["text"]) if not is_placeholder(word)]
    name, code = (_words(structured.get(key, "")) for key in ("name", "code"))
    if not words or _are_among(words, name + code):
        return False
    if any(word.isalpha() for word in words) and not all(map(is_placeholder, name)):
        return not _are_among(name, words)
    numbered = [word for word in words if not word.isalpha()]
    return bool(numbered) and not all(map(is_placeholder, code)) and not _are_among(code, words)


def is_placeholder(word: str) -> bool:
    is_listed = word in _BLANKS or word.removesuffix("s") in _BLANKS
    return is_listed or bool(_QUANTITY.fullmatch(word)) or not word.strip("0")


def _words(text: str) -> list[str]:
    return WORD.findall(unaccented(text).casefold())


def _plain(key: str, text: str) -> str:
    return " ".join(sorted(_words(text)) if key == "name" else _words(text))
