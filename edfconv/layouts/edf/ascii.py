"""Header text in printable ASCII."""

from __future__ import annotations

import re

_SYMBOLS = str.maketrans({"µ": "u", "μ": "u", "°": "deg", "℃": "degC", "Ω": "Ohm", "±": "+/-"})
_CONTROL = re.compile(r"[\x00-\x1f\x7f]")


def to_ascii(text: str) -> str:
    if not text.isascii():
        from anyascii import anyascii

        text = anyascii(text.translate(_SYMBOLS))
    return _CONTROL.sub(" ", text).strip()


def fit_subfields(text: str, required: int, width: int) -> str:
    """Shorten an identification field without losing one of its first subfields."""
    words = [to_ascii(word).replace(" ", "_") or "X" for word in text.split()]
    words[:required] = [word[:width] for word in words[:required]]
    while len(" ".join(words[:required])) > width:
        longest = max(range(min(required, len(words))), key=lambda n: len(words[n]))
        words[longest] = words[longest][:-1]
    return " ".join(words)[:width].rstrip()
