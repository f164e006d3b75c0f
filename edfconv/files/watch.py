"""Making sure that a file is still the one that was opened."""

from __future__ import annotations

import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from edfconv.files.positioned import read_at
from edfconv.model import DamagedError

_WINDOWS, _WINDOW_BYTES = 8, 512


class Watch:
    """A file may grow, and its header may be edited. But its samples have to stay."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.location = os.fspath(path.absolute())
        with io.FileIO(self.location) as file:
            self._status = os.fstat(file.fileno())
            self.size = self._status.st_size
            self._first_fingerprint = self._fingerprint(file)

    @contextmanager
    def open(self) -> Iterator[BinaryIO]:
        try:
            with io.FileIO(self.location) as file:
                self.check(file)
                yield file
        except OSError as error:
            raise DamagedError(f"cannot read on: {error.strerror}", self.path) from error

    def check(self, file: BinaryIO) -> None:
        now, then = os.fstat(file.fileno()), self._status
        is_same_node, is_untouched = now.st_ino == then.st_ino, self._is_untouched(now)
        if is_same_node and is_untouched:
            return
        # The FAT and exFAT of SD cards make up inode numbers, anew whenever they like.
        if (is_same_node or is_untouched) and self._fingerprint(file) == self._first_fingerprint:
            return
        what = "shrank" if now.st_size < then.st_size else "was overwritten"
        what = what if is_same_node else "was replaced"
        raise DamagedError(f"the file {what} while it was being read", self.path)

    def require_untouched(self) -> None:
        """Before the file is replaced by what was made of it: not even a byte may be new."""
        with self.open() as file:
            if not self._is_untouched(os.fstat(file.fileno())) or _has_writer(file):
                raise DamagedError("another program is writing to it, so it is left", self.path)

    def _is_untouched(self, now: os.stat_result) -> bool:
        return (now.st_size, now.st_mtime_ns) == (self.size, self._status.st_mtime_ns)

    def _fingerprint(self, file: BinaryIO) -> int:
        """Of places all over the second half of the bytes that it had."""
        step = max(_WINDOW_BYTES, self.size // 2 // _WINDOWS)
        ends = range(self.size, self.size // 2, -step)
        starts = (max(end - _WINDOW_BYTES, self.size // 2) for end in ends)
        return hash(tuple(read_at(file, a, b - a) for a, b in zip(starts, ends, strict=True)))


def _has_writer(file: BinaryIO) -> bool:
    """Linux grants no lease on a file that is open for writing. Windows does not replace one."""
    if sys.platform != "linux":
        return False
    import fcntl

    try:
        fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
        fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_UNLCK)
    except OSError as error:  # also where the file is another's, or on a network
        return isinstance(error, BlockingIOError)
    return False
