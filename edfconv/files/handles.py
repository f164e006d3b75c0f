"""Files that stay open between reads, because they are read very often. They have to be few."""

from __future__ import annotations

import os
import weakref

MOST_KEPT = 32  # macOS lets a process open 256 files


class Handle:
    """A descriptor that closes when its last user lets go.

    If one thread closed it while another was reading, its number might be another file's by then.
    """

    number = -1

    def __init__(self, location: str, watched: range) -> None:
        try:
            # Checking the time of access is a tenth of a small read. Only the owner may skip it.
            self.number = os.open(location, os.O_RDONLY | getattr(os, "O_NOATIME", 0))
        except PermissionError:
            self.number = os.open(location, os.O_RDONLY)
        self._watched = len(watched), watched.start
        self._seen = os.pread(self.number, *self._watched)

    def is_as_it_was(self) -> bool:
        """By the bytes that it watches. Asking for the file's times takes three times as long."""
        return os.pread(self.number, *self._watched) == self._seen

    def __del__(self) -> None:
        if self.number >= 0:
            os.close(self.number)


_KEPT: weakref.WeakSet[Handle] = weakref.WeakSet()


def may_keep(handle: Handle) -> bool:
    """Whether there is a place for it, which it then holds for as long as it lives."""
    if len(_KEPT) < MOST_KEPT:
        _KEPT.add(handle)
    return handle in _KEPT
