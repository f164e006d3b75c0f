"""gzip, read as far as it can be."""

from __future__ import annotations

import io
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

from edfconv.base import limits
from edfconv.rules.collector import Findings

GZIP_MAGIC = b"\x1f\x8b\x08"
_GZIP = 16 + zlib.MAX_WBITS
_CHUNK_BYTES = 2 * limits.MIB
_SIZE_FIELD = 4  # bytes, which follow a member's checksum


def is_compressed(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(len(GZIP_MAGIC)) == GZIP_MAGIC


def unpacked_size(path: Path, findings: Findings) -> int:
    """The size of a gzip file's content. Nothing is stored, so a bomb costs only seconds."""
    size, limit = 0, limits.unpacked(path.stat().st_size)
    with path.open("rb") as file:
        for chunk in inflate(file, findings):
            size += len(chunk)
            if size > limit:
                message = f"unpacks to more than {limit:,} bytes; if it is genuine, gunzip it"
                raise findings.fatal("G03", message)
    return size


def inflate(file: BinaryIO, findings: Findings, size: int = _CHUNK_BYTES) -> Iterator[bytes]:
    """The content of all members. The gzip module would drop the last chunk before a fault."""
    data = file.read(1 << 16)
    while data.startswith(GZIP_MAGIC[:1]):
        stream = zlib.decompressobj(_GZIP)
        while not stream.eof:
            data, before = data or file.read(1 << 16), stream.copy()
            try:
                chunk = stream.decompress(data, size)
            except zlib.error as error:
                findings.add("G04", f"the gzip stream is damaged ({error})")
                chunk, data = _up_to_fault(before, data)
                yield chunk
                if "data check" in str(error):
                    data = (data + file.read(_SIZE_FIELD))[_SIZE_FIELD:]
                elif "length check" not in str(error):
                    return
                break
            if not (chunk or data or stream.eof):
                findings.add("G04", "the gzip stream is cut short")
                return
            yield chunk
            data = stream.unused_data if stream.eof else stream.unconsumed_tail
        data = data or file.read(1 << 16)
    if data.strip(b"\0"):
        findings.add("G04", "other bytes follow the gzip stream, and are not read")


def _up_to_fault(stream: Any, data: bytes) -> tuple[bytes, bytes]:
    """What unpacks before the byte that fails, and the data after that byte."""
    content = bytearray()
    for at in range(len(data)):
        try:
            content += stream.decompress(data[at : at + 1])
        except zlib.error:
            return bytes(content), data[at + 1 :]
    return bytes(content), b""


class Inflated(io.RawIOBase):
    """A gzip file's content as a stream. `unpacked_size` is what reports its faults."""

    def __init__(self, file: BinaryIO, size: int = _CHUNK_BYTES) -> None:
        self._chunks = filter(None, inflate(file, Findings(), size))
        self._pending = memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        self._pending = self._pending or memoryview(next(self._chunks, b""))
        count = min(len(buffer), len(self._pending))
        buffer[:count], self._pending = self._pending[:count], self._pending[count:]
        return count
