"""Text in printable ASCII."""

from __future__ import annotations

import re

_SYMBOLS = str.maketrans({"µ": "u", "μ": "u", "°": "deg", "℃": "degC", "Ω": "Ohm", "±": "+/-"})
_CONTROL = re.compile(r"[\x00-\x1f\x7f]")


def to_ascii(text: str) -> str:
    if not text.isascii():
        from anyascii import anyascii

        text = anyascii(text.translate(_SYMBOLS))
    return _CONTROL.sub(" ", text).strip()
