"""Putting counts, lists and a file's own text into a message."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

_CONTROL = "[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]"


def printable(text: str) -> str:
    """The text on one line, with control characters spelled out so that no terminal obeys them."""
    if text.isprintable():
        return text
    return re.sub(_CONTROL, lambda match: ascii(match[0])[1:-1], text)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def first_of(names: Sequence[str], most: int = 20) -> str:
    listed = ", ".join(names[:most])
    return f"{listed}, ..." if len(names) > most else listed


def suggestion(word: str, choices: Iterable[str], lists_all: bool = True) -> str:
    """The end of a message about an unknown word."""
    from difflib import get_close_matches

    choices = list(choices)
    nearest = get_close_matches(str(word).lower(), choices, 1)
    if nearest:
        return f"; did you mean {nearest[0]!r}?"
    return f"; choose from {', '.join(choices)}" if lists_all else ""


def storable(text: str) -> str:
    """A file's name need not be valid in any encoding. What UTF-8 cannot hold is spelled out."""
    return text if text.isascii() else text.encode(errors="backslashreplace").decode()
