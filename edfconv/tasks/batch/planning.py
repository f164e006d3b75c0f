"""Which output each input of a batch gets."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from edfconv.files.output import family_of, folded
from edfconv.tasks.batch.report import REPORT

_SUFFIXES = re.compile(r"(?<=.)(\.wav\.json|(\.[A-Za-z]\w{0,7})?(\.gz)?)$", re.IGNORECASE)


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
        while folded(name) in taken:
            number += 1
            name = f"{stem}~{number}{suffix}"
        taken.add(folded(name))
        names.append(Path(name))
    return names


def _family(stem: Path) -> tuple[str, str]:
    return folded(stem.parent), family_of(Path(f"{stem.name}.suffix"))
