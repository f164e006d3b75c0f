"""A table that names a batch's inputs, and whose each is."""

from __future__ import annotations

import os
from difflib import get_close_matches
from pathlib import Path

from edfconv.base.errors import UsageError
from edfconv.files.paths import resolved
from edfconv.files.sheets import read_sheet
from edfconv.tasks.batch.planning import Input, Visit

_OPTIONAL = ("annotations", "subject", "session", "task")
_MOST_FAULTS = 5
_EMPTY = ("NA", "n/a", "N/A")  # as R and BIDS write it


def inputs_in(study: Path, root: Path, is_bids: bool) -> list[Input]:
    """All of its faults are found before any work starts."""
    if not study.is_file():
        raise UsageError("there is no such table for --study", study)
    sheet = read_sheet(study, ["path"], "table for --study", _OPTIONAL)
    for column in (name for name in sheet.columns if name not in _OPTIONAL):
        absent = [name for name in _OPTIONAL if name not in sheet.columns]
        for meant in get_close_matches(column.lower(), absent, 1, 0.8):
            raise UsageError(f"is the column {column!r} meant to be {meant!r}? Rename it", study)
    inputs, faults, lines = [], [], dict[Path, int]()
    for line, row in zip(sheet.lines, sheet.rows, strict=True):
        cells = {name: row.get(name, "").strip() for name in ("path", *_OPTIONAL)}
        cells = {name: "" if cell in _EMPTY else cell for name, cell in cells.items()}
        listed = filter(None, map(str.strip, cells["annotations"].split("|")))
        path, *lists = (_located(root, name) for name in (cells["path"], *listed))
        first = lines.setdefault(resolved(path), line)
        if not cells["path"]:
            faults.append(f"line {line} has no path")
        elif missing := [file for file in (path, *lists) if not os.path.exists(file)]:  # noqa: PTH110
            faults.append(f"line {line}: there is no {os.path.relpath(missing[0], root)}")
        elif not path.is_relative_to(os.path.normpath(root)):
            faults.append(f"line {line}: {cells['path']} is not below the source folder")
        elif first != line:
            faults.append(f"line {line} repeats {cells['path']} of line {first}")
        else:
            name = path.relative_to(os.path.normpath(root)).as_posix()
            subject = cells["subject"].removeprefix("sub-" if is_bids else "")
            visit = Visit(subject, cells["session"], cells["task"], line)
            inputs.append(Input(name, tuple(map(str, lists)), visit=visit))
    if any(item.visit.subject for item in inputs):
        faults += [f"line {x.visit.line} has no subject" for x in inputs if not x.visit.subject]
    if faults or not inputs:
        more = f"; and {len(faults) - _MOST_FAULTS:,} more" if len(faults) > _MOST_FAULTS else ""
        raise UsageError("; ".join(faults[:_MOST_FAULTS] or ["it has no rows"]) + more, study)
    return inputs


def _located(root: Path, name: str) -> Path:
    """The table may have been written on Windows."""
    return Path(os.path.normpath(root / name.replace("\\", "/")))
