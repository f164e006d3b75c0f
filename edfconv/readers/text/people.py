"""The keys and headings under which a text file says whom it is about."""

from __future__ import annotations

import re
from collections.abc import Iterable

from edfconv.model import Subject

NAME_KEY = (
    r"((patient|subject|participant) ?)?((first|last|given|family|full|sur|vor|nach) ?)?name"
    r"|patient|(pr[ée])?nom"
)
CODE_KEY = r"(patient|subject|participant) ?(id|code)|subject|participant|mrn"


def folded_key(key: str) -> str:
    return " ".join(key.lower().replace("_", " ").split())


def subject_in(pairs: Iterable[tuple[str, str]]) -> Subject:
    """From keys and their values. A name may come in several parts."""
    first: dict[str, str] = {}
    for key, value in pairs:
        first.setdefault(folded_key(key), value)
    names, codes = (
        dict.fromkeys(value for key, value in first.items() if value and re.fullmatch(form, key))
        for form in (NAME_KEY, CODE_KEY)
    )
    return Subject(next(iter(codes), ""), name=" ".join(names))
