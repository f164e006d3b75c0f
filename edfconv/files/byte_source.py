"""Random access to an input's bytes, compressed or not, without keeping it open."""

from __future__ import annotations

import io
import os
import threading
import weakref
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import repeat
from pathlib import Path
from typing import Any, BinaryIO, cast

from edfconv.files.compressed import GZIP_MAGIC, Inflated, inflate, is_compressed, unpacked_size
from edfconv.model import DamagedError, limits
from edfconv.rules.collector import Findings

SLAB_BYTES = 2 * limits.MIB
_HEAD_BYTES = 4096
# Up to this size a compressed file is unpacked anew for each read; a card has thousands.
_SMALL_BYTES = 8 * limits.MIB


def leading_bytes(path: Path) -> bytes:
    """The first bytes of the content, seen through gzip."""
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
        if not head.startswith(GZIP_MAGIC):
            return head
        file.seek(0)
        return io.BufferedReader(Inflated(file, _HEAD_BYTES), _HEAD_BYTES).read(_HEAD_BYTES)


def checksum(path: Path) -> int:
    """The CRC-32 of the file as it is stored."""
    from isal import isal_zlib

    crc = 0
    with path.open("rb") as file:
        while chunk := file.read(SLAB_BYTES):
            crc = isal_zlib.crc32(chunk, crc)
    return crc


class ByteSource:
    """The content of a file. Each read opens it, so threads and large cards need no care."""

    def __init__(self, path: Path, findings: Findings) -> None:
        self.path = path
        self._location = os.fspath(path.absolute())
        self._status = path.stat()
        self.size = self._status.st_size
        self._is_packed = is_compressed(path)
        self._copy: BinaryIO | None = None
        self._lock = threading.RLock()
        if self._is_packed:
            self._unpack(findings)

    def close(self) -> None:
        if self._copy:
            self._copy.close()

    @contextmanager
    def open(self) -> Iterator[Reading]:
        try:
            if self._copy:
                if self._copy.closed:
                    raise DamagedError("cannot read on: the recording was closed", self.path)
                with self._lock:
                    yield Reading(with_own_position(self._copy), self.path)
                return
            with io.FileIO(self._location) as file:
                if _is_another(os.fstat(file.fileno()), self._status):
                    raise DamagedError("the file was replaced while it was being read", self.path)
                if self._is_packed:
                    yield Reading(io.BytesIO(b"".join(inflate(file, Findings()))), self.path)
                else:
                    yield Reading(file, self.path)
        except OSError as error:
            raise DamagedError(f"cannot read on: {error.strerror}", self.path) from error

    def read(self, offset: int, size: int) -> bytes:
        """So many bytes, or fewer at the end of the content."""
        with self.open() as reading:
            return reading.at(offset, max(0, min(size, self.size - offset)))

    def pieces(self, offsets: Sequence[int], size: int) -> list[bytes]:
        """Many small pieces, at one call to the system each where it has one for that."""
        if hasattr(os, "pread") and not self._is_packed:
            with suppress(OSError):  # whatever goes wrong here, the slow way names it
                handle = os.open(self._location, os.O_RDONLY)
                try:
                    found = list(map(os.pread, repeat(handle), repeat(size), offsets))
                    is_whole = sum(map(len, found)) == size * len(offsets)
                    if is_whole and not _is_another(os.fstat(handle), self._status):
                        return found
                finally:
                    os.close(handle)
        with self.open() as reading:
            return [reading.at(offset, size) for offset in offsets]

    def stream(self, offset: int = 0) -> Iterator[bytes]:
        for start in range(offset, self.size, SLAB_BYTES):
            yield self.read(start, SLAB_BYTES)

    def _unpack(self, findings: Findings) -> None:
        import tempfile

        self.size = unpacked_size(self.path, findings)
        if self.size > _SMALL_BYTES:
            # It has no name, so that not even a killed process leaves a patient's data behind.
            self._copy = tempfile.TemporaryFile(prefix="edfconv-")  # noqa: SIM115
            weakref.finalize(self, self._copy.close)
            with self.path.open("rb") as file:
                self._copy.writelines(inflate(file, Findings()))
            self._copy.flush()


def with_own_position(file: BinaryIO) -> BinaryIO:
    """Processes that were forked share a file's position, and would read each other's bytes."""
    return cast(BinaryIO, _Positioned(file)) if hasattr(os, "preadv") else file


class _Positioned(io.RawIOBase):
    def __init__(self, file: BinaryIO) -> None:
        self._file, self._position = file, 0

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        if whence != os.SEEK_SET:
            is_from_end = whence == os.SEEK_END
            offset += os.fstat(self._file.fileno()).st_size if is_from_end else self._position
        self._position = offset
        return offset

    def readinto(self, target: Any) -> int:
        count = os.preadv(self._file.fileno(), [target], self._position)
        self._position += count
        return count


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


def _is_another(now: os.stat_result, then: os.stat_result) -> bool:
    """The FAT and exFAT of SD cards make up inode numbers, anew whenever they like."""
    is_unchanged = (now.st_size, now.st_mtime_ns) == (then.st_size, then.st_mtime_ns)
    return now.st_ino != then.st_ino and not is_unchanged
