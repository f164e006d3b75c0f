"""Who may read a file, so that an output has no reader that its input lacks."""

from __future__ import annotations

import os
import stat
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import filterfalse
from pathlib import Path
from typing import NamedTuple

from edfconv.files.paths import is_hidden, resolved

_EVERYONE = -1


class Readership(NamedTuple):
    """Those who may read, beside the owner: everyone, one group, or nobody."""

    group: int | None = _EVERYONE

    @classmethod
    def of(cls, inputs: Iterable[str | Path], output: Path) -> Readership:
        """Those who can read every one of the inputs. What is no file, as a pipe, has no say.

        A closed folder above an input counts too, unless it is above the output as well.
        """
        paths = dict.fromkeys(file for path in inputs for file in _files_at(Path(path)))
        shared = set(resolved(output).parents)
        folders = dict.fromkeys(path.parent for path in paths)
        above = {parent for folder in folders for parent in (folder, *folder.parents)} - shared
        readers = {_readers_of(path) for path in (*paths, *above)} - {_EVERYONE}
        if len(readers) > 1:
            return OWNER
        return cls(readers.pop()) if readers else ANYONE

    def restrict(self, path: Path) -> None:
        """Take the rights to that file or folder from everybody else."""
        if self.group == _EVERYONE:
            return
        status = path.stat()
        barred = stat.S_IRWXO if status.st_gid == self.group else stat.S_IRWXO | stat.S_IRWXG
        with suppress(OSError):  # FAT has no modes
            path.chmod(stat.S_IMODE(status.st_mode) & ~barred)

    def make_folder(self, folder: Path) -> None:
        """The names in a folder can say as much as its files."""
        missing = [path for path in (folder, *folder.parents) if not path.exists()]
        folder.mkdir(parents=True, exist_ok=True)
        for path in missing:
            self.restrict(path)


ANYONE, OWNER = Readership(), Readership(None)


def _files_at(path: Path) -> Iterator[Path]:
    if path.is_dir():
        for parent, folders, names in os.walk(resolved(path)):
            folders[:] = filterfalse(is_hidden, folders)
            yield from (Path(parent, name) for name in filterfalse(is_hidden, names))
    elif path.is_file():
        yield resolved(path)


def _readers_of(path: Path) -> int | None:
    try:
        status = path.stat()
    except OSError:  # a link that leads nowhere
        return _EVERYONE
    of_group, of_others = stat.S_IRGRP, stat.S_IROTH
    if stat.S_ISDIR(status.st_mode):
        of_group, of_others = stat.S_IXGRP, stat.S_IXOTH
    if status.st_mode & of_others:
        return _EVERYONE
    return status.st_gid if status.st_mode & of_group else None
