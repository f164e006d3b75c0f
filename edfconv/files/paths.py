"""The names of files: which belong together, and which are the same."""

from __future__ import annotations

import os
import re
import unicodedata
from pathlib import Path
from typing import TypeAlias

# What a writer may add to a name's stem: a segment's number, then a rate.
TAGS = r"(\.\d{3,})?(\.[\d.]+hz|\.irregular)?"
PathLike: TypeAlias = str | os.PathLike[str]


def is_hidden(name: str) -> bool:
    """As Unix hides a file, or Windows what it keeps at the root of each drive."""
    return name.startswith(".") or name.lower() in ("$recycle.bin", "system volume information")


def name_of_folder(folder: Path) -> str:
    """The root of a drive has none, and goes by its letter."""
    folder = folder.resolve()
    return folder.name or "_".join(re.findall(r"\w+", folder.drive)) or "root"


def tagged(path: Path, tag: str) -> Path:
    return path.with_name(f"{path.stem}.{tag}{path.suffix}") if tag else path


def family_of(path: Path) -> str:
    """What the names of one output's files share: the stem, without its tags."""
    name = folded(path.name).removesuffix(".json")
    return re.sub(f"{TAGS}$", "", Path(name).stem, count=1)


def folded(path: str | Path) -> str:
    """The path as FAT, Windows and macOS compare it."""
    return unicodedata.normalize("NFC", str(path)).casefold()


def manifest_beside(path: Path) -> Path:
    return path.with_name(path.name + ".json")


def is_same_file(one: Path, other: Path) -> bool:
    return one.exists() and other.exists() and one.samefile(other)
