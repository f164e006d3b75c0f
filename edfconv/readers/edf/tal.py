"""Time-stamped annotation lists (TALs). A malformed one costs only itself.

area = { onset [ 0x15 duration ] 0x14 { text 0x14 } 0x00 } { 0x00 }
"""

from __future__ import annotations

import re
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from edfconv.rules.collector import Findings

_LIST = re.compile(rb"[^\0]+")
_INNER_ONSET = re.compile(rb"(?<=\x14)([+-]\d+(?:\.\d+)?)(?:\x15[\d.]+)?(?=\x14[^\x14])")
_UNSIGNED = re.compile(rb"\d+(\.\d+)?")
_READABLE = re.compile(rb"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,2})?")
_CONTROL = re.compile(rb"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f]")
_LONGEST_NUMBER = 400
_LATEST = Decimal(10) ** 12  # seconds; past any calendar


class Text(NamedTuple):
    """It stays bytes until all are known, as their encoding is judged by them together."""

    offset: int
    raw: bytes


class Tal(NamedTuple):
    offset: int
    onset: Decimal
    duration: Decimal | None
    texts: list[Text]


def parse_area(area: bytes, offset: int, findings: Findings) -> list[Tal]:
    """The lists in one annotation signal of one record, which lies at `offset`."""
    tals: list[Tal] = []
    position = 0
    for match in _LIST.finditer(area):
        if match.start() != position:
            code = "L08" if position else "L07"
            findings.add(code, "found filler, expected an annotation list", offset + position)
        position = match.end() + 1
        start, before = offset + match.start(), len(tals)
        for number, raw in enumerate(separate_lists(match[0])):
            if number:
                findings.add("L18", f"found {shown(raw)}, expected 0x00 before it", start)
            if tal := _parse_list(raw, start, findings):
                tals.append(tal)
            start += len(raw)
        if len(tals) == before:
            continue
        if match.end() == len(area):
            message = "found text in the area's last byte, expected 0x00"
            findings.add("L09", message, offset + match.end() - 1)
        elif not match[0].endswith(b"\x14"):
            findings.add("L06", "found 0x00, expected 0x14 before it", offset + match.end())
    return tals


def separate_lists(raw: bytes) -> list[bytes]:
    """What stands between two 0x00, cut where a list begins without one.

    A signed number with a text after it begins a list, unless it would be the only text of the
    list before, or would go back in time without following a bare time stamp.
    """
    starts = [0]
    for match in _INNER_ONSET.finditer(raw):
        timing_end = raw.index(b"\x14", starts[-1])
        before = read_seconds(raw[starts[-1] : timing_end].partition(b"\x15")[0])
        onset = read_seconds(match[1])
        if before is None or onset is None or timing_end == match.start() - 1:
            continue
        if onset >= before or timing_end == match.start() - 2:
            starts.append(match.start())
    return [raw[start:stop] for start, stop in pairwise([*starts, None])]


def _parse_list(raw: bytes, offset: int, findings: Findings) -> Tal | None:
    timing, *raw_texts = raw.removesuffix(b"\x14").split(b"\x14")
    onset_text, *durations = timing.split(b"\x15")
    onset = read_seconds(onset_text)
    if onset is None:
        if raw.strip(b" "):
            findings.add("L15", f"found {shown(raw)}, expected an onset; it is skipped", offset)
        else:
            findings.add("L08", "found spaces, expected 0x00 as filler", offset)
        return None
    _check_onset(onset_text, offset, findings)
    duration = _duration(durations, offset + len(onset_text), findings) if durations else None
    texts = []
    position = offset + len(timing) + 1
    for raw_text in raw_texts:
        _check_characters(raw_text, position, findings)
        texts.append(Text(position, raw_text))
        position += len(raw_text) + 1
    return Tal(offset, onset, duration, texts)


def read_seconds(raw: bytes) -> Decimal | None:
    cleaned = raw.replace(b" ", b"").replace(b",", b".")
    if len(cleaned) > _LONGEST_NUMBER or not _READABLE.fullmatch(cleaned):
        return None
    value = Decimal(cleaned.decode())
    return value if value.copy_abs() < _LATEST else None


def _check_onset(raw: bytes, offset: int, findings: Findings) -> None:
    is_signed = raw[:1] in b"+-"
    if is_signed and _UNSIGNED.fullmatch(raw, 1):
        return
    code = "L01"
    if is_signed and raw[1:].replace(b".", b"").isdigit():
        code = "L02" if raw.endswith(b".") else "L03"
    findings.add(code, f"found the onset {shown(raw)}, expected the form +12.5", offset)


def _duration(parts: list[bytes], offset: int, findings: Findings) -> Decimal | None:
    if len(parts) > 1 or not parts[0]:
        findings.add("L05", "found a stray 0x15, expected one, with a duration after it", offset)
    raw = next(filter(None, parts), None)
    if raw is None:
        return None
    duration = read_seconds(raw)
    message = f"found the duration {shown(raw)}, expected the form 12.5"
    if duration is None or duration < 0:
        findings.add("L15", f"{message}; the annotation is kept without it", offset + 1)
        return None
    if not _UNSIGNED.fullmatch(raw):
        findings.add("L04", message, offset + 1)
    return duration


def _check_characters(raw: bytes, offset: int, findings: Findings) -> None:
    if control := _CONTROL.search(raw):
        code = "L05" if control[0] == b"\x15" else "L11"
        message = f"found byte 0x{control[0][0]:02X} in a text, expected no control byte"
        findings.add(code, message, offset + control.start())


def shown(raw: bytes) -> str:
    return repr(raw[:40])[1:] + ("..." if len(raw) > 40 else "")
