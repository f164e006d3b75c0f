"""Putting new files in the place of old ones, without losing data or widening who may read it."""

from __future__ import annotations

import os
import re
import stat
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from edfconv.base.errors import WriteError
from edfconv.files.readership import ANYONE, Readership

EXISTS = "the file exists; --force replaces it"
_SUFFIX = ".edfconv-part"
_TEMPORARY = rf"\.[0-9a-f]{{12}}{re.escape(_SUFFIX)}"


def temporary_in(folder: Path) -> Path:
    return folder / f".{os.urandom(6).hex()}{_SUFFIX}"


def temporaries_below(folder: Path) -> Iterator[Path]:
    for parent, _, names in os.walk(folder):  # unlike `rglob`, it does not remember every folder
        yield from (Path(parent, name) for name in names if re.fullmatch(_TEMPORARY, name))


def create_for(temporary: Path, final: Path, readership: Readership = ANYONE) -> bool:
    """Create the file that is to take that name, with the rights of one that has it now.

    Returns whether the owner and group could be kept. A new group gets no more than others had.
    """
    if not final.exists():
        temporary.touch(0o666 if readership == ANYONE else 0o660, exist_ok=False)
        readership.restrict(temporary)
        return True
    old = final.stat()
    temporary.touch(0o600, exist_ok=False)
    _copy_owner(old, temporary)
    _copy_mode(old, temporary, stat.S_IRUSR | stat.S_IWUSR)
    readership.restrict(temporary)
    new = temporary.stat()
    return (new.st_uid, new.st_gid) == (old.st_uid, old.st_gid)


def commit(
    temporaries: Mapping[Path, Path], force: bool, last_check: Callable[[], None] | None = None
) -> None:
    """Give each temporary file its final name. If one fails, what was there before comes back.

    `last_check` runs once all that takes time is done, and may raise.
    """
    replaced = [final for final in temporaries if os.path.lexists(final)]
    if replaced and not force:  # it has appeared meanwhile
        raise WriteError(EXISTS, replaced[0])
    for final in replaced:
        sync(temporaries[final])  # or a power cut could keep the rename and lose the content
        if final.exists():
            _copy_owner_rights(final, temporaries[final])
    if last_check:
        last_check()
    displaced: list[tuple[Path, Path | None]] = []
    try:
        for final, temporary in temporaries.items():
            if len(temporaries) > 1:
                is_taken = os.path.lexists(final)
                backup = final.replace(temporary_in(final.parent)) if is_taken else None
                displaced.append((final, backup))
            temporary.replace(final)
    except BaseException:
        for final, backup in displaced:
            final.unlink(missing_ok=True)
            if backup:
                backup.replace(final)
        raise
    for folder in {final.parent for final in replaced}:
        _sync_folder(folder)
    for _, backup in displaced:
        if backup:
            backup.unlink()


def sync(path: Path) -> None:
    with path.open("r+b") as file:
        os.fsync(file.fileno())


def discard(temporaries: Mapping[Path, Path]) -> None:
    for temporary in temporaries.values():
        with suppress(OSError):
            temporary.unlink()


def _copy_owner(old: os.stat_result, path: Path) -> None:
    if not hasattr(os, "chown"):  # Windows
        return
    for owner in (old.st_uid, -1):  # only root may give a file away, but the group may still stay
        with suppress(OSError):
            os.chown(path, owner, old.st_gid)
            return


def _copy_mode(old: os.stat_result, path: Path, extra: int = 0) -> None:
    mode = stat.S_IMODE(old.st_mode)
    if path.stat().st_gid != old.st_gid:
        mode &= ~stat.S_IRWXG | (mode & stat.S_IRWXO) << 3
    with suppress(OSError):  # FAT has no modes
        path.chmod(mode | extra)


def _copy_owner_rights(old: Path, path: Path) -> None:
    """The owner had to be able to write it, though the file that it replaces is read-only."""
    others = stat.S_IMODE(path.stat().st_mode) & ~stat.S_IRWXU
    with suppress(OSError):
        path.chmod(old.stat().st_mode & stat.S_IRWXU | others)


def _sync_folder(folder: Path) -> None:
    with suppress(OSError):  # Windows and some network file systems cannot
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)
