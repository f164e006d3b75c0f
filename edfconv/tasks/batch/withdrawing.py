"""A data set holds only what its tables list, so outputs without an input are moved out of it."""

from __future__ import annotations

from collections.abc import Container, Iterable
from dataclasses import replace
from pathlib import Path

from edfconv.tasks.batch.folder import OutputFolder
from edfconv.tasks.batch.members import ROWS, SAMPLES

WITHDRAWN = "withdrawn"


def withdraw_others(
    folder: OutputFolder, tops: Iterable[Path], current: Container[str]
) -> tuple[list[str], list[str]]:
    """Gives the names of the files that were moved, and of those that are not the batch's own.

    Nothing but rows is removed, as an input may be gone for good.
    """
    others = {
        folder.name_of(path): path
        for top in (*tops, folder.path / ROWS)
        for path in folder.files_below(top, current)
    }
    moved = []
    for entry in list(folder.journal) if others else ():
        for name, state in entry.files.items():
            if name not in others or not state.is_intact(others[name]):
                continue
            if name.startswith(ROWS):
                others.pop(name).unlink()
                continue
            place = free_place(folder, name.removeprefix(f"{SAMPLES}/"))
            # The journal follows it, so that it goes when its input is converted again.
            files = {folder.name_of(place): state}
            folder.journal.add(replace(entry, origin=replace(entry.origin, stamp=""), files=files))
            others.pop(name).rename(place)
            moved.append(name)
    return moved, [name for name in others if not name.startswith(ROWS)]


def free_place(folder: OutputFolder, name: str) -> Path:
    wanted = path = folder.path / WITHDRAWN / name
    folder.readership.make_folder(path.parent)
    number = 0
    while path.exists():
        number += 1
        path = wanted.with_stem(f"{wanted.stem.removesuffix('-0')}-{number}")
    return path
