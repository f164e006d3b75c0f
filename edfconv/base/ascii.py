"""Text in printable ASCII."""

from __future__ import annotations

import re
import unicodedata

_SYMBOLS = str.maketrans({"µ": "u", "μ": "u", "°": "deg", "℃": "degC", "Ω": "Ohm", "±": "+/-"})
_CONTROL = re.compile(r"[\x00-\x1f\x7f]")


def to_ascii(text: str) -> str:
    if not text.isascii():
        from anyascii import anyascii

        text = anyascii(text.translate(_SYMBOLS))
    return _CONTROL.sub(" ", text).strip()


def unaccented(text: str) -> str:
    """Of the same length, so that a match in it is a match in the text."""
    if text.isascii():
        return text
    struck = str.maketrans("øØłŁđĐı", "oOlLdDi")  # Unicode does not take these apart
    return "".join(
        unicodedata.normalize("NFD", c)[0] if c < "\u2000" else c for c in text.translate(struck)
    )
