"""Keeping a second run away from an output folder, a key or a review file."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import filelock

from edfconv.base.errors import WriteError


@contextmanager
def locked(lock_file: Path, otherwise: str) -> Iterator[None]:
    """`otherwise` is the error for a process that comes second. A killed one holds no lock."""
    try:
        lock = filelock.FileLock(lock_file).acquire(blocking=False)
    except filelock.Timeout:
        raise WriteError(otherwise, lock_file.parent) from None
    with lock:
        try:
            yield
        finally:
            # While it is held, so that nobody locks a file that is about to go.
            with suppress(OSError):  # Windows removes it on release instead
                lock_file.unlink()
