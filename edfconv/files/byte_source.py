"""Random access to an input's bytes, compressed or not, without keeping it open."""

from __future__ import annotations

import io
import os
import weakref
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from edfconv.model import DamagedError, limits
from edfconv.rules.collector import Findings

GZIP_MAGIC = b"\x1f\x8b\x08"
SLAB_BYTES = 2 * limits.MIB
_GZIP = 16 + zlib.MAX_WBITS
_HEAD_BYTES = 4096
# Up to this size a compressed file is unpacked anew for each read; a card has thousands.
_SMALL_BYTES = 8 * limits.MIB


def leading_bytes(path: Path) -> bytes:
    """The first bytes of the content, seen through gzip."""
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
        if head.startswith(GZIP_MAGIC):
            with suppress(zlib.error):
                return zlib.decompressobj(_GZIP).decompress(head + file.read(1 << 16), _HEAD_BYTES)
    return head


def is_compressed(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(len(GZIP_MAGIC)) == GZIP_MAGIC


def unpacked_size(path: Path, findings: Findings) -> int:
    """The size of a gzip file's content. Nothing is stored, so a bomb costs only seconds."""
    size, limit = 0, limits.unpacked(path.stat().st_size)
    with path.open("rb") as file:
        for chunk in _inflate(file, findings):
            size += len(chunk)
            if size > limit:
                message = f"unpacks to more than {limit:,} bytes; if it is genuine, gunzip it"
                raise findings.fatal("G03", message)
    return size


class ByteSource:
    """The content of a file. Each read opens it, so threads and large cards need no care."""

    def __init__(self, path: Path, findings: Findings) -> None:
        self.path = path
        self._location = path.absolute()
        self._unpacks_on_read = False
        self.size = path.stat().st_size
        self._remove_copy: weakref.finalize[..., ByteSource] | None = None
        if is_compressed(path):
            self._unpack(findings)
        self._identity = self._location.stat().st_ino

    def close(self) -> None:
        if self._remove_copy:
            self._remove_copy()

    @contextmanager
    def open(self) -> Iterator[Reading]:
        try:
            with self._location.open("rb", buffering=0) as file:
                if os.fstat(file.fileno()).st_ino != self._identity:
                    raise DamagedError("the file was replaced while it was being read", self.path)
                if self._unpacks_on_read:
                    yield Reading(io.BytesIO(b"".join(_inflate(file, Findings()))), self.path)
                else:
                    yield Reading(file, self.path)
        except OSError as error:
            raise DamagedError(f"cannot read on: {error.strerror}", self.path) from error

    def read(self, offset: int, size: int) -> bytes:
        """So many bytes, or fewer at the end of the content."""
        with self.open() as reading:
            return reading.at(offset, max(0, min(size, self.size - offset)))

    def stream(self, offset: int = 0) -> Iterator[bytes]:
        for start in range(offset, self.size, SLAB_BYTES):
            yield self.read(start, SLAB_BYTES)

    def _unpack(self, findings: Findings) -> None:
        import tempfile

        self.size = unpacked_size(self.path, findings)
        self._unpacks_on_read = self.size <= _SMALL_BYTES
        if self._unpacks_on_read:
            return
        handle, name = tempfile.mkstemp(prefix="edfconv-")
        self._location = Path(name)
        self._remove_copy = weakref.finalize(self, self._location.unlink, missing_ok=True)
        with os.fdopen(handle, "wb") as copy, self.path.open("rb") as file:
            copy.writelines(_inflate(file, Findings()))


class Reading:
    """An open ByteSource. It never returns less than was asked for."""

    def __init__(self, file: BinaryIO, path: Path) -> None:
        self._file = file
        self._path = path

    def at(self, offset: int, size: int) -> bytes:
        self._file.seek(offset)
        data = self._file.read(size)
        while len(data) < size:
            more = self._file.read(size - len(data))
            if not more:
                raise DamagedError("the file shrank while it was being read", self._path)
            data += more
        return data


def _inflate(file: BinaryIO, findings: Findings) -> Iterator[bytes]:
    # The gzip module would throw away the last chunk before a cut, and with it whole records.
    stream = zlib.decompressobj(_GZIP)
    data = b""
    try:
        while True:
            data = data or file.read(1 << 16)
            if stream.eof:
                if not data.startswith(GZIP_MAGIC[:1]):
                    return
                stream = zlib.decompressobj(_GZIP)
            chunk = stream.decompress(data, SLAB_BYTES)
            if not (chunk or data or stream.eof):
                findings.add("G04", "the gzip stream is cut short")
                return
            yield chunk
            data = stream.unused_data if stream.eof else stream.unconsumed_tail
    except zlib.error as error:
        findings.add("G04", f"the gzip stream is damaged ({error})")
