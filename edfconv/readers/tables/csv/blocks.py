"""A text table in which the lines above the data come again, each time before a new block."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from edfconv.model import DamagedError
from edfconv.readers.tables.csv.facts import Fact, facts_in, is_statement
from edfconv.readers.text.comments import is_comment

_SHORTEST_MARK = 3
_OF_ALL_BLOCKS = ("rate", "names", "units", "unit", "label", "name", "code")


class Repeat(NamedTuple):
    facts: list[Fact]
    lines: int


def split_at_repeats(
    chunks: Iterable[bytes], above: Sequence[str], header: int | None
) -> Iterator[bytes | Repeat]:
    """`above` are the lines above the first block, and `header` is the number of one of them."""
    first = next((n for n, line in enumerate(above) if line.strip()), 0)
    # All of them may come again, or only the header and what follows it.
    starts = dict.fromkeys([first, *([header - 1] if header else [])] if above else [])
    marks = {mark: n for n in starts if len(mark := _mark(above[n])) >= _SHORTEST_MARK}
    rest, chunks = b"", iter(chunks)
    while chunk := rest or next(chunks, b""):
        found = ((_line_with(mark, chunk), n) for mark, n in marks.items())
        at, start = min(((at, n) for at, n in found if at >= 0), default=(len(chunk), 0))
        if at:
            yield chunk[:at]
        if not (rest := chunk[at:]):
            continue
        expected = above[start:]
        while len(lines := re.split(rb"\r\n?|\n", rest, maxsplit=len(expected))) <= len(expected):
            if not (more := next(chunks, b"")):
                break
            rest += more
        texts = [line.decode() for line in lines[: len(expected)]]
        if list(map(_key, texts)) == list(map(_key, expected)):
            yield _repeat(texts, expected, None if header is None else header - 1 - start)
            rest = b"".join(lines[len(expected) :])
        elif is_comment(texts[0]) or _key(texts[0]) != _key(expected[0]):
            yield lines[0] + b"\n"
            rest = b"".join(re.split(rb"\r\n?|\n", rest, maxsplit=1)[1:])
        else:
            raise DamagedError(
                f"{texts[0][:40]!r} begins a new block, whose lines differ from the first's"
            )


def _repeat(texts: Sequence[str], expected: Sequence[str], header: int | None) -> Repeat:
    now, then = ([f for line in own for f in facts_in(line, 0)] for own in (texts, expected))
    if _lasting(now) != _lasting(then) or (
        header is not None and texts[header] != expected[header]
    ):
        raise DamagedError("a later block has other signals, units or rates; export each by itself")
    return Repeat(now, len(texts))


def _lasting(facts: Sequence[Fact]) -> list[object]:
    """What all blocks have to share. A range may change, but not its unit."""
    units = (own.partition(" ")[2] for f in facts if f.kind == "ranges" for own in f.value)
    return [*(fact for fact in facts if fact.kind in _OF_ALL_BLOCKS), *units]


def _mark(line: str) -> bytes:
    return re.split(r"\d", _key(line), maxsplit=1)[0].encode()


def _key(line: str) -> str:
    """What stays the same from block to block."""
    if is_statement(line):
        return re.split("[=:]", line, maxsplit=1)[0]
    return (
        re.split(r"[,;\t]", line, maxsplit=1)[0]
        if facts_in(line, 0)
        else re.sub(r"\d+", "0", line.rstrip())
    )


def _line_with(mark: bytes, chunk: bytes) -> int:
    # A table of numbers seldom has the mark's letters at all, and one byte is found far faster.
    if max(mark) not in chunk:
        return -1
    at = chunk.find(mark)
    while at > 0 and chunk[at - 1] not in b"\r\n":
        at = chunk.find(mark, at + 1)
    return at
