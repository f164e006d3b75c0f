"""Picking annotations by their text."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable
from fnmatch import fnmatchcase

from edfconv.model.annotation import Annotation

_MOST_LISTED = 12


def is_match(text: str, pattern: str) -> bool:
    """A pattern is a glob or a part of the text, in any case. A number matches only whole."""
    text, wanted = text.casefold(), pattern.casefold()
    part = re.escape(wanted)
    if wanted[:1].isdigit():
        part = rf"(?<!\d){part}"
    if wanted[-1:].isdigit():
        part = rf"{part}(?!\d)"
    return fnmatchcase(text, wanted) or bool(re.search(part, text))


def matching_events(annotations: Iterable[Annotation], pattern: str) -> list[Annotation]:
    return [annotation for annotation in annotations if is_match(annotation.name, pattern)]


def commonest(names: Iterable[str], most: int = _MOST_LISTED) -> str:
    return ", ".join(f"{name[:40]!r} ({count})" for name, count in Counter(names).most_common(most))


def no_match(annotations: Iterable[Annotation], pattern: str) -> str:
    listed = commonest(annotation.name for annotation in annotations) or "none"
    return f"no event matches {pattern!r}; those here are {listed}"
