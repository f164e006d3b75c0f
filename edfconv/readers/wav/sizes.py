"""Comparing the sizes that a RIFF, RIFX or RF64 file declares with the one that it has."""

from __future__ import annotations

from pathlib import Path
from typing import BinaryIO, Literal

from edfconv.files.text import counted
from edfconv.rules.collector import Findings

_UNKNOWN = 0xFFFFFFFF  # a recorder that streams cannot go back to fill the size in
_MOST_CHUNKS = 10_000
_ID3_V1 = b"TAG", 128


def check_sizes(path: Path, frames: int, findings: Findings) -> None:
    """libsndfile reads what is there of what is declared, and tells of no difference."""
    size = path.stat().st_size
    with path.open("rb") as file:
        end, has_samples = _end_of_chunks(file, size)
        file.seek(min(end, size))
        rest = file.read(3)
    is_tag = rest == b"ID3" or (rest, size - end) == _ID3_V1
    if end > size + 1:  # the byte that pads the last chunk is often left out
        findings.add("T07", f"truncated: found {size} bytes, expected {end}", size)
    elif (end < size and not is_tag) or (has_samples and not frames):
        # A recorder that is killed leaves the sizes as they were when it last wrote them.
        declared = counted(frames, "frame")
        findings.add("T07", f"found {size} bytes, but the header declares only {declared}", 4)


def _end_of_chunks(file: BinaryIO, size: int) -> tuple[int, bool]:
    """Where the last chunk ends by its own account, and whether `data` has any bytes."""
    order: Literal["big", "little"] = "big" if file.read(4) == b"RIFX" else "little"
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
            length = length if length != _UNKNOWN else size - position - 8 if wide is None else wide
            has_samples = length > 0
        elif name[:3] in (b"ID3", _ID3_V1[0]) and position + 8 + length > size:
            break
        position += 8 + length + length % 2
        if position >= size:
            break
    return position, has_samples
