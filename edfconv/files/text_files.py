"""Opening a text file in whatever encoding it was saved."""

from __future__ import annotations

import codecs
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, TextIO

from edfconv.base import limits
from edfconv.files.byte_source import leading_bytes
from edfconv.files.compressed import GZIP_MAGIC, Inflated
from edfconv.files.text import UTF8, decode
from edfconv.model import DamagedError
from edfconv.rules.collector import Findings

_BINARY = re.compile(r"[\x00-\x08\x0e-\x19]")
_UNDECODED = re.compile("[\udc80-\udcff]")
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def _codec(head: bytes) -> str:
    for mark, codec in _MARKS.items():
        if head.startswith(mark):
            return codec
    # UTF-16 without a mark shows in the zero byte beside each ASCII character.
    for codec, zeros in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if 2 * zeros.count(0) > len(zeros):
            return codec
    return "utf-8-sig"


def decode_head(head: bytes) -> str:
    """The start of a text file, or nothing if it is binary."""
    text = head.decode(_codec(head), "replace")
    is_binary = 100 * len(_BINARY.findall(text)) > len(text)
    return "" if is_binary else text.replace("\r\n", "\n").replace("\r", "\n")


@contextmanager
def open_text(path: Path, newline: str | None = None) -> Iterator[TextIO]:
    """Bytes that are not UTF-8 stay escaped, for `mend` to decode one text at a time.

    Damaged gzip gives what it can, so a reader has to ask `unpacked_size` about it first.
    """
    codec = _codec(leading_bytes(path))
    errors = "surrogateescape" if codec == "utf-8-sig" else "replace"
    with path.open("rb") as raw:
        is_packed = raw.peek(3).startswith(GZIP_MAGIC)
        stream: BinaryIO = io.BufferedReader(Inflated(raw)) if is_packed else raw
        yield io.TextIOWrapper(stream, codec, errors, newline)


def line_chunks(path: Path, skipped_lines: int, size: int) -> Iterator[bytes]:
    """Whole lines in UTF-8, about so many bytes at a time, with their own line endings."""
    rest = b""
    for piece in _pieces(path, skipped_lines, size):
        # A CR at the very end may be half of a CR LF.
        if end := piece.rfind(b"\n") + 1 or piece.rfind(b"\r", 0, -1) + 1:
            yield b"".join([rest, memoryview(piece)[:end]])
            rest = b""
        rest += piece[end:]
        if len(rest) > limits.LINE_BYTES:
            raise DamagedError("a line is longer than the limit", path)
    if rest:
        yield rest


def _pieces(path: Path, skipped_lines: int, size: int) -> Iterator[bytes]:
    with open_text(path, newline="") as file:
        skipped = "".join(file.readline(limits.LINE_BYTES) for _ in range(skipped_lines))
        if file.encoding != "utf-8-sig":
            yield from iter(lambda: file.read(size).encode(), b"")
            return
    with open_text(path) as file:  # UTF-8 needs no decoding, which takes as long as reading
        mark = codecs.BOM_UTF8 * leading_bytes(path).startswith(codecs.BOM_UTF8)
        file.buffer.read(len(mark + skipped.encode(errors="surrogateescape")))
        yield from iter(lambda: file.buffer.read(size), b"")


def mend(text: str, encoding: str | None, findings: Findings) -> str:
    if not _UNDECODED.search(text):
        return text
    mended, used = decode(text.encode("utf-8", "surrogateescape"), encoding)
    if encoding is None and used is not UTF8:
        message = f"found text that is not UTF-8; read as {used}: {mended[:60]!r}"
        findings.add("T05", message, field="--encoding")
    return mended
