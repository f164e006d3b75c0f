"""Writing the sidecars of a BIDS data set without losing what its author has changed in them."""

from __future__ import annotations

import json
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from edfconv.files.output import staged
from edfconv.rules.collector import Findings
from edfconv.tasks.batch.bids.merging import merged
from edfconv.tasks.batch.folder import OutputFolder
from edfconv.tasks.batch.members import ROWS
from edfconv.tasks.batch.withdrawing import WITHDRAWN, free_place


class Sidecar(NamedTuple):
    name: str
    text: str  # as we make it


def update(folder: OutputFolder, wanted: Mapping[str, Sidecar], findings: Findings) -> None:
    """A sidecar's key says what it describes, so that its edits follow a recording to a new name.

    A hidden ledger has each as it was made, which tells later what its author has changed.
    """
    ledger = folder.path / ROWS / ".sidecars"
    made = {key: Sidecar(*cells) for key, cells in json.loads(text_at(ledger) or "{}").items()}
    found = {key: text_at(folder.path / old.name) for key, old in made.items()}
    ours = {old.name for old in made.values()}
    texts: dict[str, str] = {}
    kept = dict(wanted)

    def set_aside(name: str, edited: str) -> str:
        place = name
        if not name.startswith(f"{WITHDRAWN}/"):
            place = folder.name_of(free_place(folder, name))
            cause = "something that it describes is gone, or has been cut anew"
            findings.add("W55", f"your edited {name} is set aside in {WITHDRAWN}/, as {cause}")
        _save(folder, folder.path / place, edited)
        return place

    for key, old in made.items():
        if key not in wanted and found[key] not in ("", old.text):
            kept[key] = old._replace(name=set_aside(old.name, found[key]))  # until it is back
    for key, (name, text) in wanted.items():
        before = made[key].text if key in made else ""
        edited = found.get(key) or ("" if name in ours else text_at(folder.path / name))
        try:
            texts[name] = _with_edits(name, before, text, edited)
        except ValueError as error:
            findings.add("W55", f"{name} is left as you edited it, as {error}")
            texts[name], kept[key] = edited, Sidecar(name, before)
        if name.endswith(".tsv") and _loses_an_edited_row(before, edited, texts[name]):
            set_aside(name, edited)
    for name, text in texts.items():
        _save(folder, folder.path / name, text)
    for name in ours - {sidecar.name for sidecar in kept.values()}:
        (folder.path / name).unlink(missing_ok=True)
    _save(folder, ledger, json.dumps(kept))


def _loses_an_edited_row(before: str, edited: str, now: str) -> bool:
    changed = set(edited.splitlines()[1:]) - {"", *before.splitlines()}
    names = {line.partition("\t")[0] for line in now.splitlines()}
    return any(line.partition("\t")[0] not in names for line in changed)


def text_at(path: Path) -> str:
    return path.read_text("utf-8-sig", "surrogateescape") if path.exists() else ""


def _with_edits(name: str, before: str, now: str, edited: str) -> str:
    if edited in ("", before):
        return now
    return edited if now == before else merged(name, before, now, edited)


def _save(folder: OutputFolder, path: Path, text: str) -> None:
    if text != text_at(path):
        folder.readership.make_folder(path.parent)
        with staged(path, force=True, readership=folder.readership) as output:
            output.file().write_bytes(text.encode(errors="surrogateescape"))
