"""Telling by their headers whether two recordings are of one person."""

from __future__ import annotations

import re
from typing import TypeAlias

from edfconv.model import Recording
from edfconv.transforms.privacy.identifiers import WORD, unaccented
from edfconv.transforms.privacy.vocabulary import is_placeholder

# What a header says about the person, by field.
Identity: TypeAlias = dict[str, str]

_LINKS = ("code", "name", "text", "device")
_WITHHELD = """
blinded confidential de deid deidentified doe first firstname hidden identification identified
jane john last lastname local masked no none not null redacted removed surname withheld
"""
_BLANKS = frozenset(_WITHHELD.split())


def identity_of(recording: Recording) -> Identity:
    subject = recording.subject
    # A ventilator is one person's. Any other recorder serves many.
    device = recording.details.serial_number if recording.days else ""
    is_free_text = not (subject.code or subject.name or subject.sex or device)
    fields = {
        "code": subject.code,
        "name": subject.name,
        "born": str(subject.birth_date or ""),
        "sex": subject.sex,
        "text": subject.notes if is_free_text else "",
        "device": device,
    }
    spelled = {key: " ".join(text.replace("|", " ").split()) for key, text in fields.items()}
    return {key: text for key, text in spelled.items() if text}


def as_text(identity: Identity) -> str:
    """One cell, in which a spreadsheet changes no date and drops no leading zero."""
    return " | ".join(f"{key}: {text}" for key, text in identity.items())


def from_text(cell: str) -> Identity:
    return dict(re.findall(r"(\w+): ([^|]*[^|\s])", " ".join(cell.split())))


def links_of(identity: Identity) -> set[tuple[str, str]]:
    """The fields that can tell one person from another, as `Anonymous`, `J.S.` or `000` cannot."""

    def is_telling(key: str, word: str) -> bool:
        is_blank = is_placeholder(word) or word.casefold() in _BLANKS or not word.strip("0")
        is_slight = len(word.encode()) < (4 if word.isdigit() else 2)  # an age, or an initial
        return not is_blank and (not is_slight or (key == "code" and word.isdigit()))

    return {
        (key, _plain(key, identity[key]))
        for key in _LINKS
        if any(is_telling(key, word) for word in WORD.findall(identity.get(key, "")))
    }


def agree(one: Identity, other: Identity) -> bool:
    """Whether two headers that differ are of one person."""
    both = one.keys() & other.keys()
    same = {key for key in both if _plain(key, one[key]) == _plain(key, other[key])}
    # Every site has a subject 001.
    links = {key for key, text in links_of(one) & links_of(other) if len(text.lstrip("0")) > 3}
    # A code may be that of a visit. The first of January stands in for a date that is withheld.
    is_named = "name" in links and "born" in same and not one["born"].endswith("-01-01")
    return bool(links) and both - same <= ({"code"} if is_named else set())


def _plain(key: str, text: str) -> str:
    words = WORD.findall(unaccented(text).casefold())
    return " ".join(sorted(words) if key == "name" else words)
