"""Walking the records of an Embla file: an id, a size, and that many bytes."""

from __future__ import annotations

import struct
from collections.abc import Iterator
from typing import NamedTuple

from edfconv.base import limits
from edfconv.base.wording import counted
from edfconv.files.byte_source import ByteSource, Reading
from edfconv.readers.embla import SIGNATURE
from edfconv.rules.collector import Findings

DATA = 0x20
_UNKNOWN_SIZE = 0xFFFFFFFF
_WIDE_MARK, _WIDE_PREAMBLE = b"\xff" * 5, 31


class Record(NamedTuple):
    id: int
    offset: int  # of the payload
    size: int


def walk(source: ByteSource, findings: Findings) -> tuple[str, list[Record]]:
    """The byte order, as `struct` spells it, and the records."""
    head = source.read(0, 128)
    match = SIGNATURE.match(head)
    if not match or head[match.end() : match.end() + 1] not in (b"\x00", b"\xff"):
        raise findings.fatal("E02", "found no Embla signature and byte order", 0)
    order = ">" if head[match.end()] else "<"
    start = match.end() + 1
    with source.open() as reading:
        if head.startswith(_WIDE_MARK, start):
            layout = struct.Struct(order + "II")
            return order, list(
                _records(reading, source.size, start + _WIDE_PREAMBLE, layout, findings)
            )
        # Readers disagree on narrow files. Only a walk that ends at the last byte settles it.
        trial = Findings(findings.file)
        records = list(_records(reading, source.size, start, struct.Struct(order + "BI"), trial))
    if trial.all() or not records or records[-1].offset + records[-1].size != source.size:
        message = "narrow record ids (Embla before 4.0) in a layout that is not known"
        raise findings.fatal("E02", message, start)
    findings.add("E03", "found narrow record ids, expected five 0xFF bytes here", start)
    return order, records


def _records(
    reading: Reading, end: int, position: int, layout: struct.Struct, findings: Findings
) -> Iterator[Record]:
    for _ in range(2 * limits.SEGMENTS):
        head = reading.at(position, max(0, min(layout.size, end - position)))
        if not head.strip(b"\xff"):  # some files end in a run of these
            return
        if len(head) < layout.size:
            findings.add("E01", f"found {counted(len(head), 'byte')}, expected a record", position)
            return
        if not any(head):
            findings.add(
                "E12", f"found zeros; the last {end - position} bytes are ignored", position
            )
            return
        kind, size = layout.unpack(head)
        offset = position + layout.size
        if size > end - offset:
            if size == _UNKNOWN_SIZE and kind == DATA:
                findings.add("E12", "found a block of unknown length; read to the end", position)
            else:
                findings.add(
                    "E01", f"truncated: found {end - offset} bytes, expected {size}", position
                )
            if kind == DATA:
                yield Record(kind, offset, (end - offset) // 2 * 2)
            return
        yield Record(kind, offset, size)
        position = offset + size
    raise findings.fatal("G03", f"the file has more than {2 * limits.SEGMENTS:,} records")
