"""The names in a set of WAV files."""

from __future__ import annotations

import glob
import re
from collections.abc import Iterator
from pathlib import Path

from edfconv.files.paths import manifest_beside

# A stretch's number, a rate, or both.
TAG = re.compile(r"\d{3,}|(\d{3,}\.)?\d+(\.\d+)?Hz")


def readings_of(path: Path) -> Iterator[tuple[Path, str | None]]:
    """The sets that the path may belong to, and its tag there. None stands for the whole set."""
    if path.suffix.lower() == ".json":
        yield path.with_suffix(""), None
        return
    yield path, ""
    for dot in re.finditer(r"\.", path.stem):
        if TAG.fullmatch(path.stem, dot.end()):
            yield path.with_stem(path.stem[: dot.start()] or "_"), path.stem[dot.end() :]


def is_part_of_a_set(path: Path) -> bool:
    """A set has no file without a tag, so a manifest beside such a file is that file's alone."""
    wholes = (whole for whole, tag in readings_of(path) if tag)
    return any(manifest_beside(whole).exists() and not whole.exists() for whole in wholes)


def members(path: Path) -> list[Path]:
    """Those that are named like the files of the path's set."""
    whole, tag = next(readings_of(path))
    if tag is not None:
        return [path, manifest_beside(path)]
    named = whole.parent.glob(f"{glob.escape(whole.stem)}*{whole.suffix}")
    return [path, *sorted(p for p in named if any(w == whole for w, _ in readings_of(p)))]
