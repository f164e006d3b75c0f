"""The files that a header names. They are read only from its own folder, or below it."""

from __future__ import annotations

import os
from pathlib import Path, PureWindowsPath

from edfconv.files.paths import resolved
from edfconv.model import DamagedError


def named_in(header: Path, name: str) -> Path | None:
    """None if there is no such file, in any letter case. A link is its owner's choice."""
    parts = PureWindowsPath(name)  # which knows both slashes, drives and servers
    if parts.anchor or ".." in parts.parts or "\0" in name or not parts.parts:
        return None
    path = header.parent.joinpath(*parts.parts)
    if os.path.isfile(path):  # noqa: PTH113 (a name may be too long to ask about)
        return path
    siblings = path.parent.iterdir() if os.path.isdir(path.parent) else ()  # noqa: PTH112
    return next((x for x in siblings if x.name.lower() == path.name.lower() and x.is_file()), None)


def require_below(path: Path, header: Path) -> None:
    """For a file that a library has found."""
    folder = Path(os.path.abspath(header)).parent  # noqa: PTH100 (links stay)
    found = Path(os.path.abspath(path))  # noqa: PTH100
    if not (found.is_relative_to(folder) or found.is_relative_to(resolved(header).parent)):
        raise DamagedError(f"it names {path.name!r}, which lies outside its folder", header)
