"""Reading and writing at an offset. Threads and forked processes share a file's own position."""

from __future__ import annotations

import os
import threading
from collections.abc import Sequence
from typing import BinaryIO

_MOST_PARTS = 1024  # that the system takes in one write
# Windows has no calls that bring their own offset, so there threads take turns. It has no forks.
_HAS_PREAD, _HAS_PWRITEV = hasattr(os, "pread"), hasattr(os, "pwritev")
_SEEKING = threading.Lock()


def read_at(file: BinaryIO, offset: int, size: int) -> bytes:
    """So many bytes, or fewer at the end of the file."""
    data = _read_once(file, offset, size)
    while len(data) < size and (more := _read_once(file, offset + len(data), size - len(data))):
        data += more
    return data


def write_at(file: BinaryIO, offset: int, parts: Sequence[memoryview]) -> None:
    """The parts in a row. The system takes one large write far faster than many."""
    size = sum(part.nbytes for part in parts)
    can_gather = _HAS_PWRITEV and len(parts) <= _MOST_PARTS
    if can_gather and os.pwritev(file.fileno(), parts, offset) == size:
        return
    with _SEEKING:
        file.seek(offset)
        rest = memoryview(b"".join(parts))
        while rest:
            rest = rest[file.write(rest) :]
        file.flush()


def _read_once(file: BinaryIO, offset: int, size: int) -> bytes:
    if _HAS_PREAD:
        return os.pread(file.fileno(), size, offset)
    with _SEEKING:
        file.seek(offset)
        return file.read(size)
