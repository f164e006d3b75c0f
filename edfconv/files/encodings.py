"""Bytes as text."""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache

UTF8 = "UTF-8"
# With Cyrillic or Japanese code pages among these, short Western texts are often misread.
_CANDIDATES = ["utf-8", "utf-8-sig", "utf-16", "cp1252", "gb18030"]


@lru_cache(maxsize=64)  # the thousands of files on a card share a few texts
def encoding_of(raw: bytes, stated: str | None = None) -> str:
    """`stated` is the encoding of text that is not Unicode, as `--encoding` gives it."""
    if raw.isascii():  # chardet takes longer to load than `info` takes to run
        return stated or UTF8
    import chardet

    found = chardet.detect(raw, include_encodings=_CANDIDATES)["encoding"] or "Windows-1252"
    return (stated or found) if is_legacy(found) else found.upper()


def encoding_together(texts: Iterable[bytes], stated: str | None = None) -> str:
    """Of the texts of one file. Each counts once: chardet takes repeated Chinese for noise."""
    return encoding_of(b"\n".join(dict.fromkeys(t for t in texts if not t.isascii())), stated)


def is_legacy(encoding: str) -> bool:
    return not encoding.lower().startswith("utf")


def decode(raw: bytes, encoding: str) -> str:
    """A field of fixed width can end in half a character, which is dropped."""
    if raw.isascii():
        return raw.decode()
    return raw.decode(encoding, "replace").removesuffix("\N{REPLACEMENT CHARACTER}")
