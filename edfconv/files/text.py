"""Text from files: finding its encoding, and keeping it from acting as anything but text."""

from __future__ import annotations

import codecs
import io
import re
from collections.abc import Iterable

UTF8 = "UTF-8"

# Most runs need none of these, so `re` compiles each on its first use.
_HIGH_RUN = rb"[\x80-\xff]+"
_COMMON_HANZI = rb"(?:[\xa1-\xa3\xb0-\xf7][\xa1-\xfe])+"
_ACCENTS_IN_WORD = rb"[a-z][\xdf-\xff]{2}|[\xdf-\xff]{2}[a-z]|[A-Z][\xc0-\xde]{2}[A-Z]"
_PLAIN_NUMBER = r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?"
_FORMULA_STARTS = tuple("=+-@\t\r")


def decode(raw: bytes, encoding: str | None = None) -> tuple[str, str]:
    """The text and the name of its encoding. Never fails.

    UTF-8 where valid; otherwise `encoding`, or the likelier of GB18030 and Windows-1252.
    """
    try:
        return raw.decode(), UTF8
    except UnicodeDecodeError:
        pass
    if encoding is not None:
        return raw.decode(encoding, "replace"), encoding
    if (text := _decode_cut(raw, "utf-8")) and not text.isascii():
        return text, f"{UTF8}, cut inside a character"
    if _looks_chinese(raw) and (text := _decode_cut(raw, "gb18030")):
        return text, "GB18030"
    return raw.decode("cp1252", "replace"), "Windows-1252"


def _decode_cut(raw: bytes, encoding: str) -> str | None:
    """A field of fixed width can end in half a character, which is dropped."""
    try:
        return codecs.getincrementaldecoder(encoding)().decode(raw)
    except UnicodeDecodeError:
        return None


def _looks_chinese(raw: bytes) -> bool:
    # Common Chinese characters are two high bytes; Western accents mostly stand alone.
    votes = 0
    for run in re.finditer(_HIGH_RUN, raw):
        around = raw[max(0, run.start() - 1) : run.end() + 1]
        if len(run[0]) == 2 and re.search(_ACCENTS_IN_WORD, around):
            votes -= 2
        else:
            hanzi = sum(map(len, re.findall(_COMMON_HANZI, run[0])))
            votes += hanzi - min(1, len(run[0]) - hanzi)
    return votes > 0


def storable(text: str) -> str:
    """A file's name need not be valid in any encoding. What UTF-8 cannot hold is spelled out."""
    return text if text.isascii() else text.encode(errors="backslashreplace").decode()


def guard_cell(text: str) -> str:
    """Put `'` before what a spreadsheet would run as a formula."""
    return "'" + text if _is_formula(text) else text


def unguard_cell(text: str) -> str:
    return text[1:] if text.startswith("'") and _is_formula(text[1:]) else text


def _is_formula(text: str) -> bool:
    # Text that already looks guarded is guarded again, so that the way back is unambiguous.
    return text.lstrip("'").startswith(_FORMULA_STARTS) and not re.fullmatch(_PLAIN_NUMBER, text)


def delimited(rows: Iterable[Iterable[object]], delimiter: str = ",") -> str:
    """Rows as CSV, with line feeds."""
    import csv

    lines = []
    for row in rows:
        line = io.StringIO()
        # Only the default line ending makes the csv module quote a carriage return.
        csv.writer(line, delimiter=delimiter).writerow(row)
        lines.append(line.getvalue().removesuffix("\r\n") + "\n")
    return "".join(lines)
