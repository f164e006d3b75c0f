"""Random access to an input's bytes, compressed or not."""

from __future__ import annotations

import io
import os
import threading
import weakref
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO, cast

from edfconv.base import limits
from edfconv.files.compressed import GZIP_MAGIC, Inflated, inflate, is_compressed, unpacked_size
from edfconv.files.handles import Handle, may_keep
from edfconv.model import DamagedError
from edfconv.rules.collector import Findings

SLAB_BYTES = 2 * limits.MIB
_HEAD_BYTES = 4096
# Up to this size a compressed file is unpacked anew for each read; a card has thousands.
_SMALL_BYTES = 8 * limits.MIB
_OFTEN = 100  # reads of small pieces, after which the file stays open for more of them
_HAS_PREAD = hasattr(os, "pread")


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
    """The content of a file. Reads share no position, so threads need no care."""

    def __init__(self, path: Path, findings: Findings) -> None:
        self.path = path
        self._location = os.fspath(path.absolute())
        self._status = path.stat()
        self.size = self._status.st_size
        self._middle = range(self.size // 2, self.size * 3 // 4)[:_HEAD_BYTES]
        self._first_fingerprint = self._fingerprint()
        self._is_packed = is_compressed(path)
        self._copy: BinaryIO | None = None
        self._kept: Handle | None = None
        self._openings = 0
        self._lock = threading.RLock()
        if self._is_packed:
            self._unpack(findings)

    def close(self) -> None:
        self._kept, self._openings = None, 0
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
                self._check(file.fileno())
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

    def pieces(self, offsets: Sequence[int], size: int) -> bytearray:
        """Many small pieces in a row, at one call to the system each where it has one for that."""
        if _HAS_PREAD and not self._is_packed:
            try:
                handle = self._kept or self._handle()
                read, number = os.pread, handle.number
                found = bytearray().join([read(number, size, offset) for offset in offsets])
                if len(found) == size * len(offsets) and handle.is_as_it_was():
                    return found
            except OSError:
                pass  # whatever went wrong, the slow way names it
            self._kept = None
        with self.open() as reading:
            return bytearray().join(reading.at(offset, size) for offset in offsets)

    def stream(self, offset: int = 0) -> Iterator[bytes]:
        for start in range(offset, self.size, SLAB_BYTES):
            yield self.read(start, SLAB_BYTES)

    def _handle(self) -> Handle:
        handle = Handle(self._location, self._middle)
        self._check(handle.number)
        self._openings += 1
        if self._openings > _OFTEN and may_keep(handle):
            self._kept = handle
        return handle

    def _check(self, descriptor: int) -> None:
        """A file may grow, and its header may be edited. But its samples have to stay."""
        now, then = os.fstat(descriptor), self._status
        if (now.st_size, now.st_mtime_ns) == (then.st_size, then.st_mtime_ns):
            return  # the FAT and exFAT of SD cards make up inode numbers, anew whenever they like
        if now.st_ino != then.st_ino:
            raise DamagedError("the file was replaced while it was being read", self.path)
        if self._fingerprint() != self._first_fingerprint:
            what = "shrank" if now.st_size < then.st_size else "was overwritten"
            raise DamagedError(f"the file {what} while it was being read", self.path)

    def _fingerprint(self) -> int:
        with io.FileIO(self._location) as file:
            file.seek(self._middle.start)
            return hash(file.read(len(self._middle)))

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
