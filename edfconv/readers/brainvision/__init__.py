"""Recognising BrainVision: a header, with a file of samples and one of markers."""

from __future__ import annotations

import re
from pathlib import Path

from edfconv.registry import Match, Reader, deferred


def _probe(path: Path, head: bytes) -> Match:
    return Match.CERTAIN if re.match(rb"\W{0,3}Brain ?Vision [^\n]*Header", head) else Match.NO


BRAINVISION = Reader(
    "brainvision",
    _probe,
    deferred(f"{__name__}.recording:read_brainvision"),
    (".vhdr",),
    "a header with its samples and markers",
    files=deferred(f"{__name__}.header:files_of"),
)
