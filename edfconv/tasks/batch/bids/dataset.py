"""The sidecars and tables of a BIDS data set, written once all of its recordings are."""

from __future__ import annotations

import hashlib
import json
import os
import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from edfconv import __version__
from edfconv.files.output import staged
from edfconv.formats.annotation_list import BIDS_EMPTY
from edfconv.rules.collector import Findings
from edfconv.tasks.batch.bids.merging import as_json, merged
from edfconv.tasks.batch.bids.runs import Run
from edfconv.tasks.batch.folder import OutputFolder
from edfconv.tasks.batch.members import ROWS
from edfconv.tasks.batch.report import REPORT

_BIDS_VERSION = "1.10.0"
_DESCRIPTION = "dataset_description.json"
_OF_A_RUN = re.compile(r"_(eeg\.json|channels\.tsv|events\.tsv)$")


class Sidecars:
    """A hidden copy of each, as it was made, tells later what its author has changed."""

    def __init__(self, folder: OutputFolder) -> None:
        self.names: set[str] = set()
        self.findings = Findings(folder.path)
        self.to_fill_in: dict[str, None] = {}
        self._folder = folder

    def update(self, name: str, text: str) -> str:
        """Gives what the file then holds."""
        path, copy = self._folder.path / name, self._copy_of(name)
        before, found = _text_at(copy), _text_at(path)
        wanted = text
        if found and found != before:
            try:
                wanted = found if text == before else merged(name, before, text, found)
            except ValueError as error:
                self.findings.add("W55", f"{name} is left as you edited it, as {error}")
                wanted, text = found, before
        for file, old, new in ((path, found, wanted), (copy, before, text)):
            if new != old:
                with staged(file, force=True, readership=self._folder.readership) as output:
                    output.file().write_bytes(new.encode(errors="surrogateescape"))
        self.names.add(name)
        return wanted

    def update_json(self, name: str, content: dict[str, object], title: str) -> None:
        text = self.update(name, as_json(content))
        with suppress(ValueError, AttributeError):  # the validator will say what is wrong
            unknown = (key for key, value in json.loads(text).items() if value == BIDS_EMPTY)
            self.to_fill_in |= dict.fromkeys(f"{key} in {title}" for key in unknown)

    def remove(self, name: str) -> None:
        """One that we made, and that describes nothing any more."""
        path, copy = self._folder.path / name, self._copy_of(name)
        if not copy.exists():
            return
        if _text_at(path) in ("", _text_at(copy)):
            path.unlink(missing_ok=True)
            copy.unlink()
        else:
            self.findings.add("W55", f"{name} has your edits, but describes no file of this run")

    def _copy_of(self, name: str) -> Path:
        return self._folder.path / ROWS / f"{hashlib.sha256(name.encode()).hexdigest()[:24]}.made"


def _text_at(path: Path) -> str:
    return path.read_text("utf-8-sig", "surrogateescape") if path.exists() else ""


def complete(folder: OutputFolder, members: Sequence[tuple[str, str]]) -> Sidecars:
    """`members` are each input's file of rows, and the folder of its recordings."""
    sidecars = Sidecars(folder)
    times: dict[str, str] = {}
    sexes: dict[str, set[str]] = defaultdict(set)
    for rows, parent in members:
        runs: list[Run] = json.loads((folder.path / rows).read_bytes())
        for run in runs:
            stem = f"{parent}/{run['file'].rpartition('_')[0]}"
            sidecars.update_json(f"{stem}_eeg.json", run["description"], "each *_eeg.json")
            sidecars.update(f"{stem}_channels.tsv", run["channels"])
            if run["events"]:
                sidecars.update(f"{stem}_events.tsv", run["events"])
            else:
                sidecars.remove(f"{stem}_events.tsv")
            times[f"{parent}/{run['file']}"] = run["acq_time"]
            sexes[parent.partition("/")[0]].add(run["sex"])
    recordings = _tidied(folder, sidecars)
    if recordings:
        _write_scans(sidecars, recordings, times)
        subjects = sorted({name.partition("/")[0] for name in recordings})
        known = (sexes[subject] - {BIDS_EMPTY} for subject in subjects)
        cells = [min(sex) if len(sex) == 1 else BIDS_EMPTY for sex in known]
        table = _table(("participant_id", "sex"), list(zip(subjects, cells, strict=True)))
        sidecars.update("participants.tsv", table)
        _describe(folder, sidecars)
    return sidecars


def _tidied(folder: OutputFolder, sidecars: Sidecars) -> list[str]:
    """The recordings that are there, once nothing is left of those that are not."""
    recordings = []
    for top in folder.path.glob("sub-*"):
        for parent, _, names in os.walk(top, topdown=False):
            here = folder.name_of(Path(parent))
            found = [name for name in names if name.endswith(("_eeg.edf", "_eeg.bdf"))]
            stems = {name.rpartition("_")[0] for name in found}
            for name in names:
                is_orphan = _OF_A_RUN.search(name) and _OF_A_RUN.sub("", name) not in stems
                if is_orphan or (name.endswith("_scans.tsv") and not Path(parent, "eeg").exists()):
                    sidecars.remove(f"{here}/{name}")
                elif _OF_A_RUN.search(name):
                    sidecars.names.add(f"{here}/{name}")
            recordings += [f"{here}/{name}" for name in found]
            with suppress(OSError):
                Path(parent).rmdir()  # if it is empty, as after an input that failed
    return sorted(recordings)


def _write_scans(sidecars: Sidecars, recordings: list[str], times: dict[str, str]) -> None:
    sessions: dict[str, list[tuple[str, str]]] = defaultdict(list)
    for name in recordings:
        session, _, file = name.rpartition("/eeg/")
        sessions[session].append((f"eeg/{file}", times.get(name, BIDS_EMPTY)))
    for session, rows in sessions.items():
        name = f"{session}/{session.replace('/', '_')}_scans.tsv"
        sidecars.update(name, _table(("filename", "acq_time"), rows))


def _describe(folder: OutputFolder, sidecars: Sidecars) -> None:
    description: dict[str, object] = {
        "Name": BIDS_EMPTY,
        "BIDSVersion": _BIDS_VERSION,
        "DatasetType": "raw",
        "GeneratedBy": [{"Name": "edfconv", "Version": __version__}],
    }
    sidecars.update_json(_DESCRIPTION, description, _DESCRIPTION)
    sidecars.update(".bidsignore", f"{REPORT}\n")
    stated = _text_at(folder.path / _DESCRIPTION)
    for key in ("Authors", "License"):
        if f'"{key}"' not in stated:
            sidecars.to_fill_in[f"{key} in {_DESCRIPTION}"] = None
    if not any(folder.path.glob("README*")):
        sidecars.to_fill_in["a README"] = None


def _table(columns: tuple[str, str], rows: list[tuple[str, str]]) -> str:
    return "".join("\t".join(row) + "\n" for row in (columns, *rows))
