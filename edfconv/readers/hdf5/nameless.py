"""HDF5 refuses a link to a file without a name, as the copy of a stream is."""

from __future__ import annotations

import io
import os
from typing import Any, BinaryIO

from edfconv.files.positioned import read_at


class NamelessFile(io.RawIOBase):
    """An open file for h5py, with a position that no forked process shares."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._position = 0

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        if whence == os.SEEK_CUR:
            offset += self._position
        elif whence == os.SEEK_END:
            offset += os.fstat(self._file.fileno()).st_size
        self._position = offset
        return offset

    def readinto(self, buffer: Any) -> int:
        data = read_at(self._file, self._position, len(buffer))
        memoryview(buffer).cast("B")[: len(data)] = data
        self._position += len(data)
        return len(data)
