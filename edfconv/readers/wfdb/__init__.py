"""Recognising WFDB, the format of PhysioNet. The wfdb package is loaded only to read it."""

from __future__ import annotations

import re
from pathlib import Path

from edfconv.registry import Match, Reader, deferred


def _probe(path: Path, head: bytes) -> Match:
    has_record_line = re.search(rb"(?m)^[ \t]*[-\w]+(/\d+)?[ \t]+\d+(\s|$)", head)
    is_header = path.suffix.lower() == ".hea" and (has_record_line or head.startswith(b"#"))
    return Match.CERTAIN if is_header else Match.NO


WFDB = Reader(
    "wfdb",
    _probe,
    deferred(f"{__name__}.recording:read_wfdb"),
    (".hea",),
    "PhysioNet's records; needs the extra wfdb",
    check=deferred(f"{__name__}.samples:check_sums"),
    files=deferred(f"{__name__}.header:files_of"),
)
