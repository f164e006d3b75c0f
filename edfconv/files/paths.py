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
_LONG, _LONG_SHARE = "\\\\?\\", "\\\\?\\UNC\\"
_USUAL_LENGTH = 180  # which leaves room for tags, part files and a data set's folders


def resolved(path: PathLike) -> Path:
    """The one spelling of a path, by which it is compared."""
    path = Path(path).absolute()
    try:
        text = os.path.realpath(path)
    except OSError:  # on Windows, not every drive can answer for every path
        return path if path == path.parent else resolved(path.parent) / path.name
    return Path(text.replace(_LONG_SHARE, "\\\\").removeprefix(_LONG))


def reachable(path: Path, tree: Path | None = None) -> Path:
    """By default, Windows takes a path of 260 characters only in a form of its own.

    There has to be room below it for the names that lie below `tree`, or else below itself.
    """
    if os.name != "nt" or len(str(path.absolute())) + _depth_of(tree or path) < _USUAL_LENGTH:
        return path
    return _in_long_form(path)


def _in_long_form(path: Path) -> Path:
    text = os.path.abspath(path)  # noqa: PTH100
    if text.startswith(_LONG):
        return Path(text)
    return Path(_LONG_SHARE + text[2:] if text.startswith("\\\\") else _LONG + text)


def _depth_of(folder: Path) -> int:
    top = str(_in_long_form(folder))
    lengths = (len(parent) + len(name) for parent, _, names in os.walk(top) for name in names)
    return max(lengths, default=len(top)) - len(top)


def is_hidden(name: str) -> bool:
    """As Unix hides a file, or Windows what it keeps at the root of each drive."""
    return name.startswith(".") or name.lower() in ("$recycle.bin", "system volume information")


def name_of_folder(folder: Path) -> str:
    """The root of a drive has none, and goes by its letter."""
    folder = resolved(folder)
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
