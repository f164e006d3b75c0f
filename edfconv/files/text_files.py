"""A text file, in whatever encoding it was saved."""

from __future__ import annotations

import codecs
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import NamedTuple, TextIO

from edfconv.base import limits
from edfconv.files.compressed import is_compressed, leading_bytes, open_content, unpacked_size
from edfconv.files.encodings import decode, encoding_of, encoding_together, is_legacy
from edfconv.model import DamagedError
from edfconv.rules.collector import Findings

_BINARY = re.compile(r"[\x00-\x08\x0e-\x19]")
_CHUNK_BYTES = 1 << 17  # which stay in the cache; a MiB at a time takes twice as long
_SAMPLED_WORDS = 20_000
# The later bytes of a Chinese character can be in ASCII's range.
_WORD_BEYOND_ASCII = re.compile(rb"[A-Za-z]{0,30}(?:[\x80-\xff]+(?:\d[\x80-\xff]\d|[@-~]*))+")


class TextFile(NamedTuple):
    path: Path
    encoding: str

    @classmethod
    def of(
        cls, path: Path, stated: str | None = None, findings: Findings | None = None
    ) -> TextFile:
        """`stated` is what `--encoding` says. Damaged gzip and a legacy encoding are reported."""
        findings = findings or Findings(path)
        if is_compressed(path):
            unpacked_size(path, findings)
        words = _words_beyond_ascii(path)
        encoding = encoding_together(words, stated)
        if stated is None and is_legacy(encoding):
            shown = decode(words[0], encoding)[:60]
            message = f"found text that is not UTF-8; read as {encoding}: {shown!r}"
            findings.add("T05", message, field="--encoding")
        return cls(path, encoding)

    @contextmanager
    def open(self, newline: str | None = None) -> Iterator[TextIO]:
        with open_content(self.path) as content:
            try:
                yield io.TextIOWrapper(content, self.encoding, "replace", newline)
            except UnicodeError as error:  # as for UTF-16 without its mark
                raise DamagedError(f"cannot read as {self.encoding}: {error}", self.path) from None

    def line_chunks(self, skipped_lines: int, size: int) -> Iterator[bytes]:
        """Whole lines in UTF-8, about so many bytes at a time, with their own line endings."""
        rest = b""
        for piece in self._pieces(skipped_lines, size):
            # A CR at the very end may be half of a CR LF.
            if end := piece.rfind(b"\n") + 1 or piece.rfind(b"\r", 0, -1) + 1:
                yield b"".join([rest, memoryview(piece)[:end]])
                rest = b""
            rest += piece[end:]
            if len(rest) > limits.LINE_BYTES:
                excess = limits.past(len(rest), limits.LINE_BYTES, "bytes", False)
                raise DamagedError(f"a line has {excess}", self.path)
        if rest:
            yield rest

    def _pieces(self, skipped_lines: int, size: int) -> Iterator[bytes]:
        with self.open(newline="") as file:
            for _ in range(skipped_lines):
                file.readline(limits.LINE_BYTES)
            while text := file.read(size):
                yield text.encode()


def decode_head(head: bytes) -> str:
    """The start of a text file, or nothing if it is binary."""
    text = head.decode(encoding_of(head), "replace")
    is_binary = 100 * len(_BINARY.findall(text)) > len(text)
    return "" if is_binary else text.replace("\r\n", "\n").replace("\r", "\n")


def _words_beyond_ascii(path: Path) -> list[bytes]:
    """From all of the file, as a table's only such word can be in its last row."""
    head = leading_bytes(path)
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return [head]  # its bytes cannot be cut into words
    with open_content(path) as content:
        chunks = iter(lambda: content.read(_CHUNK_BYTES) + content.readline(limits.MIB), b"")
        lines = (line for chunk in chunks if not chunk.isascii() for line in chunk.splitlines())
        words = (
            match[0]
            for line in lines
            if not line.isascii()
            for match in _WORD_BEYOND_ASCII.finditer(line)
        )
        return list(islice(words, _SAMPLED_WORDS))
