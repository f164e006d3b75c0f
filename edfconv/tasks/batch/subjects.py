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
    return dict(re.findall(r"(\w+): ([^|]*[^|\s])", cell))


def links_of(identity: Identity) -> set[tuple[str, str]]:
    """The fields that can tell one person from another, as `Anonymous` or `000` cannot."""

    def is_telling(text: str) -> bool:
        return any(word.strip("0") and not _is_blank(word) for word in WORD.findall(text))

    return {
        (key, _plain(key, identity[key])) for key in _LINKS if is_telling(identity.get(key, ""))
    }


def agree(one: Identity, other: Identity) -> bool:
    """Whether nothing speaks against one person. A name and birth date outrank a visit's code."""
    same = {
        key for key in one.keys() & other.keys() if _plain(key, one[key]) == _plain(key, other[key])
    }
    if {"name", "born"} <= same and "name" in dict(links_of(one)):
        return True
    return same == one.keys() & other.keys()


def _is_blank(word: str) -> bool:
    return is_placeholder(word) or word.casefold() in ("no", "none", "not")


def _plain(key: str, text: str) -> str:
    words = WORD.findall(unaccented(text).casefold())
    return " ".join(sorted(words) if key == "name" else words)
