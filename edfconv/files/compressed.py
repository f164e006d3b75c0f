"""A file's content, seen through gzip where it is compressed."""

from __future__ import annotations

import gzip
import io
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from edfconv.base import limits
from edfconv.rules.collector import Findings

_GZIP_MAGIC = b"\x1f\x8b\x08"
_HEAD_BYTES = 4096
_CHUNK_BYTES = 2 * limits.MIB


def is_compressed(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(len(_GZIP_MAGIC)) == _GZIP_MAGIC


@contextmanager
def open_content(path: Path, findings: Findings | None = None) -> Iterator[BinaryIO]:
    """Damaged gzip ends at its fault, which is added to the findings."""
    with path.open("rb") as file:
        if file.peek(len(_GZIP_MAGIC)).startswith(_GZIP_MAGIC):
            yield io.BufferedReader(_UpToFault(file, findings or Findings()), _HEAD_BYTES)
        else:
            yield file


def leading_bytes(path: Path) -> bytes:
    with open_content(path) as content:
        return content.read(_HEAD_BYTES)


def unpacked_size(path: Path, findings: Findings) -> int:
    """The size of a gzip file's content. Nothing is stored, so a bomb costs only seconds."""
    size, limit = 0, limits.unpacked(path.stat().st_size)
    with open_content(path, findings) as content:
        while chunk := content.read(_CHUNK_BYTES):
            size += len(chunk)
            if size > limit:
                message = f"unpacks to {limits.past(size, limit, 'bytes', False)}"
                raise findings.fatal("G03", f"{message}. If it is genuine, gunzip it")
    return size


class _UpToFault(io.RawIOBase):
    def __init__(self, file: BinaryIO, findings: Findings) -> None:
        self._stream = gzip.GzipFile(fileobj=file)
        self._findings = findings
        self._is_damaged = False

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if self._is_damaged:
            return 0
        try:
            # Unlike `read`, this hands over what it has before it goes on to a fault.
            data = self._stream.read1(len(buffer))
        except (EOFError, gzip.BadGzipFile, zlib.error) as error:
            fault = "cut short" if isinstance(error, EOFError) else f"damaged ({error})"
            self._findings.add("G04", f"the gzip stream is {fault}")
            self._is_damaged = True
            return 0
        buffer[: len(data)] = data
        return len(data)
