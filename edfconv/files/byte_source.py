"""Random access to an input's bytes, compressed or not."""

from __future__ import annotations

import threading
import weakref
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import BinaryIO

from edfconv.base import limits
from edfconv.files.compressed import is_compressed, open_content, unpacked_size
from edfconv.files.positioned import read_at
from edfconv.files.scratch import scratch_file, write_scratch
from edfconv.files.watch import Watch
from edfconv.model import DamagedError
from edfconv.rules.collector import Findings

SLAB_BYTES = 2 * limits.MIB
# Up to this size a compressed file is unpacked anew for each read; a card has thousands.
_SMALL_BYTES = 8 * limits.MIB


def checksum(path: Path) -> int:
    """The CRC-32 of the file as it is stored."""
    from isal import isal_zlib

    crc = 0
    with path.open("rb") as file:
        while chunk := file.read(SLAB_BYTES):
            crc = isal_zlib.crc32(chunk, crc)
    return crc


class ByteSource:
    """The content of a file, which is opened for each read. Any thread may read."""

    def __init__(self, path: Path, findings: Findings) -> None:
        self.path = path
        self._watch = Watch(path)
        self.size = self._watch.size
        self._is_packed = is_compressed(path)
        self._copy: BinaryIO | None = None
        self._copy_in_use = threading.RLock()
        if self._is_packed:
            self._unpack(findings)

    def close(self) -> None:
        if self._copy:
            with self._copy_in_use:  # or a reader's descriptor might be another file's by then
                self._copy.close()

    @contextmanager
    def open(self) -> Iterator[Reading]:
        if self._copy:
            with self._copy_in_use:
                if self._copy.closed:
                    raise DamagedError("cannot read on: the recording was closed", self.path)
                yield Reading(partial(read_at, self._copy), self.path)
            return
        with self._watch.open() as file:
            if self._is_packed:
                with open_content(Path(self._watch.location)) as packed:
                    content = packed.read()
                yield Reading(lambda offset, size: content[offset : offset + size], self.path)
            else:
                yield Reading(partial(read_at, file), self.path)

    def read(self, offset: int, size: int) -> bytes:
        """So many bytes, or fewer at the end of the content."""
        with self.open() as reading:
            return reading.at(offset, max(0, min(size, self.size - offset)))

    def pieces(self, offsets: Sequence[int], size: int) -> bytearray:
        """Many small pieces in a row."""
        with self.open() as reading:
            return bytearray().join([reading.at(offset, size) for offset in offsets])

    def stream(self, offset: int = 0) -> Iterator[bytes]:
        for start in range(offset, self.size, SLAB_BYTES):
            yield self.read(start, SLAB_BYTES)

    def _unpack(self, findings: Findings) -> None:

        self.size = unpacked_size(self.path, findings)
        if self.size > _SMALL_BYTES:
            self._copy = scratch_file()
            weakref.finalize(self, self._copy.close)
            done = 0
            with open_content(self.path) as content:
                while slab := content.read(SLAB_BYTES):
                    write_scratch(self._copy, done, [memoryview(slab)])
                    done += len(slab)


class Reading:
    """An open ByteSource. It never returns less than was asked for."""

    def __init__(self, read: Callable[[int, int], bytes], path: Path) -> None:
        self._read = read
        self._path = path

    def at(self, offset: int, size: int) -> bytes:
        data = self._read(offset, size)
        if len(data) < size:
            raise DamagedError("the file shrank while it was being read", self._path)
        return data
