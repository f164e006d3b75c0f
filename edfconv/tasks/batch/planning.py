"""Which output each input of a batch gets."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

REPORT = "edfconv-report.csv"

_SUFFIXES = re.compile(r"(?<=.)(\.wav\.json|(\.[A-Za-z]\w{0,7})?(\.gz)?)$", re.IGNORECASE)
# What a writer may add to a name: a segment's number, then a rate.
TAGS = re.compile(r"(\.\d{3,})?(\.[\d.]+hz|\.irregular)?$", re.IGNORECASE)


def output_names(inputs: Sequence[Path], root: Path, suffix: str) -> list[Path]:
    """Relative paths that mirror the tree, and differ even where the file system ignores case.

    `night.edf` becomes `night.parquet`. Beside a `night.bdf` it becomes `night.edf.parquet`.
    """
    whole = [
        path.relative_to(root) if path != root else Path(root.resolve().name) for path in inputs
    ]
    short = [
        name if path.is_dir() else name.with_name(_SUFFIXES.sub("", name.name, count=1))
        for path, name in zip(inputs, whole, strict=True)
    ]
    rivals = Counter(map(_family, short))
    taken = {REPORT}
    names = []
    for brief, full in zip(short, whole, strict=True):
        stem = brief if rivals[_family(brief)] == 1 else full
        name, number = f"{stem}{suffix}", 1
        while name.casefold() in taken:
            number += 1
            name = f"{stem}~{number}{suffix}"
        taken.add(name.casefold())
        names.append(Path(name))
    return names


def _family(stem: Path) -> str:
    return TAGS.sub("", str(stem), count=1).casefold()
