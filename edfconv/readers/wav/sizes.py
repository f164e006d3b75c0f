"""Comparing the sizes that a RIFF, RIFX or RF64 file declares with the one that it has."""

from __future__ import annotations

from pathlib import Path
from typing import BinaryIO, Literal

from edfconv.base.wording import counted
from edfconv.rules.collector import Findings

_UNKNOWN = 0xFFFFFFFF  # a recorder that streams cannot go back to fill the size in
_MOST_CHUNKS = 10_000
_ID3_V1 = b"TAG", 128


def check_sizes(path: Path, frames: int, findings: Findings) -> None:
    """libsndfile reads what is there of what is declared, and tells of no difference."""
    size = path.stat().st_size
    with path.open("rb") as file:
        end, has_samples = _end_of_chunks(file, size)
        file.seek(0)
        head = file.read(8)
        file.seek(min(end, size))
        rest = file.read(3)
    is_tag = rest == b"ID3" or (rest, size - end) == _ID3_V1
    whole = int.from_bytes(head[4:], _order(head))
    # Some writers count the first eight bytes too.
    declared = max(end, 0 if whole == _UNKNOWN else whole)
    if declared > size:
        findings.add("T07", f"truncated: found {size} bytes, expected {declared}", size)
    elif (end < size and not is_tag) or (has_samples and not frames):
        # A recorder that is killed leaves the sizes as they were when it last wrote them.
        message = f"found {size} bytes, but the header declares only {counted(frames, 'frame')}"
        findings.add("T07", message, 4)


def _order(head: bytes) -> Literal["big", "little"]:
    return "big" if head.startswith(b"RIFX") else "little"


def _end_of_chunks(file: BinaryIO, size: int) -> tuple[int, bool]:
    """Where the last chunk ends by its own account, and whether `data` has any bytes."""
    order = _order(file.read(4))
    position, wide, has_samples = 12, None, False
    for _ in range(_MOST_CHUNKS):
        file.seek(position)
        head = file.read(24)
        name, length = head[:4], int.from_bytes(head[4:8], order)
        if len(head) < 8 or not (name.isascii() and name.decode().isprintable()):
            break
        if name == b"ds64":
            wide = int.from_bytes(head[16:24], order)
        if name == b"data":
            if length == _UNKNOWN:
                length = size - position - 8 if wide is None else wide
            has_samples = length > 0
        elif name[:3] in (b"ID3", _ID3_V1[0]) and position + 8 + length > size:
            break
        position += 8 + length
        position += length % 2 if position < size else 0  # the last pad byte is often left out
        if position >= size:
            break
    return position, has_samples
