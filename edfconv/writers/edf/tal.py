"""Spelling annotations and time stamps, and sharing them out among the records."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import accumulate, repeat

from edfconv.base.exact import decimal_text
from edfconv.model import Annotation, Timeline
from edfconv.rules.collector import Findings

_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\ud800-\udfff]")


def stamp(onset: Fraction | int) -> bytes:
    return f"{_signed(onset)}\x14\x14\0".encode()


def stamps(records: Timeline) -> Iterator[bytes]:
    period = _as_int_if_whole(records.period)
    for onset, count in records.segments:
        yield from map(
            stamp, accumulate(repeat(period, count - 1), initial=_as_int_if_whole(onset))
        )


def _as_int_if_whole(seconds: Fraction) -> Fraction | int:
    """Most records begin on whole seconds, and integers add up far faster than fractions."""
    return seconds.numerator if seconds.denominator == 1 else seconds


def encode(annotation: Annotation, shift: Fraction, findings: Findings) -> bytes:
    """One list. `shift` turns the recording's times into seconds from the header's start."""
    text = _FORBIDDEN.sub(" ", annotation.bound_text)
    if text != annotation.bound_text:
        message = f"control characters in {annotation.text[:60]!r} became spaces"
        findings.add("W09", message, field="annotation")
    if not text.strip():
        findings.add("W12", "an annotation without a text is left out", field="annotation")
        return b""
    onset, duration = annotation.onset + shift, annotation.duration
    length = "" if duration is None else "\x15" + decimal_text(duration)
    return f"{_signed(onset)}{length}\x14{text}\x14\0".encode()


def _signed(value: Fraction | int) -> str:
    text = decimal_text(value)
    return text if text.startswith("-") else "+" + text


def share_out(
    lists: Sequence[bytes], homes: Sequence[int], records: int
) -> tuple[int, dict[int, bytes]]:
    """The room that a record needs, and the lists of each record that has any.

    Lists keep their order. Each goes to its home record if there is room, else to one nearby.
    """
    sizes = list(map(len, lists))
    room = max(max(sizes, default=0), -(-sum(sizes) // records))
    while (latest := _latest_records(sizes, room, records)) is None:
        room += max(8, room // 16)
    shares: dict[int, list[bytes]] = {}
    record = used = 0
    for tal, home, deadline in zip(lists, homes, latest, strict=True):
        earliest = record + 1 if used + len(tal) > room else record
        if (chosen := max(earliest, min(home, deadline))) != record:
            record, used = chosen, 0
        shares.setdefault(record, []).append(tal)
        used += len(tal)
    return room, {record: b"".join(tals) for record, tals in shares.items()}


def _latest_records(sizes: list[int], room: int, records: int) -> list[int] | None:
    """Pack from the end: the last record that each list can have, if they all fit."""
    latest = []
    record, used = records - 1, 0
    for size in reversed(sizes):
        if used + size > room:
            record, used = record - 1, 0
        latest.append(record)
        used += size
    return latest[::-1] if record >= 0 else None
