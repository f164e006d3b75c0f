"""The texts of an EDF file. Its header should be ASCII and its annotations UTF-8."""

from __future__ import annotations

from edfconv.files.encodings import UTF8, decode, encoding_together
from edfconv.formats.edf.header import BLOCK, Field, fixed_fields, signal_fields

_TEXT_FIELDS = ("patient", "recording", "label", "transducer", "physical dimension", "prefiltering")


def visible_bytes(field: Field) -> bytes:
    """As in C, a NUL ends a text. What an earlier text left behind it, no reader shows."""
    return field.raw.lstrip(b"\0").partition(b"\0")[0]


def field_text(field: Field, encoding: str) -> str:
    return decode(visible_bytes(field).strip(b" "), encoding)


def header_encoding(header: bytes, stated: str | None = None) -> str:
    return encoding_together(header_texts(header), stated)


def header_texts(header: bytes, count: int | None = None) -> list[bytes]:
    """Those that are not ASCII."""
    if header[1:].isascii():  # BDF's first byte is not
        return []
    count = len(header) // BLOCK - 1 if count is None else count
    whole, maybe_cut = [], []
    for group in (fixed_fields(header), *signal_fields(header, count)):
        for field in group.values():
            text = visible_bytes(field).rstrip(b" ")
            if field.name not in _TEXT_FIELDS or text.isascii():
                continue
            if len(text) >= len(field.raw) - 1 and not text[-1:].isascii():
                maybe_cut.append(text)
            else:
                whole.append(text)
    # A full field can end in half a character, and a text is valid only if that is at its end.
    return whole + maybe_cut[:1]


def is_utf8(raw: bytes) -> bool:
    try:
        raw.decode()
    except UnicodeDecodeError:
        return False
    return True


def annotation_encoding(raw: bytes, otherwise: str) -> str:
    """A faulty annotation does not cost those that conform their text."""
    return UTF8 if is_utf8(raw) else otherwise
