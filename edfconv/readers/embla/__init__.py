"""Reading Embla signal files, alone or as a study folder."""

from __future__ import annotations

import re
from pathlib import Path

from edfconv.registry import Match, Reader, deferred

SIGNATURE = re.compile(rb"Embla (data|results|raw) file[^\x1a]{0,64}\x1a", re.IGNORECASE)


def members(folder: Path, suffix: str) -> list[Path]:
    found = (path for path in folder.iterdir() if path.suffix.lower() == suffix)
    return sorted(path for path in found if not path.name.startswith(".") and path.is_file())


def _probe(path: Path, head: bytes) -> Match:
    is_embla = members(path, ".ebm") if path.is_dir() else SIGNATURE.match(head)
    return Match.CERTAIN if is_embla else Match.NO


EBM = Reader(
    "ebm",
    _probe,
    deferred("edfconv.readers.embla.study:read_study"),
    (".ebm",),
    "an Embla signal file, or a study folder",
    members=lambda folder: [*members(folder, ".ebm"), *members(folder, ".esedb")],
)
