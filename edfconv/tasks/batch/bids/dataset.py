"""The sidecars and tables of a BIDS data set, written once all of its recordings are."""

from __future__ import annotations

import datetime as dt
import json
import os
from collections import Counter, defaultdict
from collections.abc import Container, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from edfconv import __version__
from edfconv.base.wording import counted, first_of
from edfconv.formats.annotation_list import BIDS_EMPTY
from edfconv.model import Finding
from edfconv.rules.collector import Findings
from edfconv.tasks.batch.bids.merging import as_json
from edfconv.tasks.batch.bids.runs import Run
from edfconv.tasks.batch.bids.sidecars import Sidecar, text_at, update
from edfconv.tasks.batch.folder import OutputFolder
from edfconv.tasks.batch.report import REPORT
from edfconv.tasks.batch.withdrawing import WITHDRAWN, withdraw_others

_BIDS_VERSION = "1.10.0"
_DESCRIPTION = "dataset_description.json"
# BIDS wants shifted dates in 1925 or before, and MNE cannot save one before 1902.
_LATEST = dt.datetime(1925, 12, 31)
_FOUR_YEARS = dt.timedelta(1461)


class Completed(NamedTuple):
    sidecars: list[str]
    findings: tuple[Finding, ...]
    to_fill_in: tuple[str, ...]


def complete(
    folder: OutputFolder, members: Sequence[tuple[str, str]], current: Container[str]
) -> Completed:
    """`members` are each input's file of rows, and the folder of its recordings."""
    findings = Findings(folder.path)
    moved, _ = withdraw_others(folder, folder.path.glob("sub-*"), current)
    if moved:
        message = f"moved to {WITHDRAWN}/, not to be published, {counted(len(moved), 'file')}"
        findings.add("W37", f"{message} whose input failed or went away: {first_of(moved)}")
    runs: dict[str, Run] = {
        f"{parent}/{run['file']}": run
        for rows, parent in members
        for run in json.loads((folder.path / rows).read_bytes())
    }
    wanted = dict(_of_runs(runs))
    if runs:
        tables = (*_scans(runs), _participants(runs), *_of_the_whole())
        wanted |= {sidecar.name: sidecar for sidecar in tables}
    update(folder, wanted, findings)
    for top in (*folder.path.glob("sub-*"), folder.path / WITHDRAWN):
        for parent, _, _ in os.walk(top, topdown=False):
            with suppress(OSError):
                Path(parent).rmdir()  # if it is empty, as after an input that failed
    names = [sidecar.name for sidecar in wanted.values()]
    return Completed(names, findings.all(), tuple(dict.fromkeys(_unknown(folder.path, names))))


def _of_runs(runs: Mapping[str, Run]) -> Iterator[tuple[str, Sidecar]]:
    copies: Counter[str] = Counter()
    for name, run in runs.items():
        copies[run["source"]] += 1
        key, stem = f"{run['source']} {copies[run['source']]}", name.rpartition("_")[0]
        yield f"{key} eeg", Sidecar(f"{stem}_eeg.json", as_json(run["description"]))
        yield f"{key} channels", Sidecar(f"{stem}_channels.tsv", run["channels"])
        # An edited onset holds only for the same cut.
        if run["events"]:
            yield f"{key} events {run['cut']}", Sidecar(f"{stem}_events.tsv", run["events"])


def _scans(runs: Mapping[str, Run]) -> Iterator[Sidecar]:
    starts = {name: dt.datetime.fromisoformat(x["start"]) for name, x in runs.items() if x["start"]}
    in_order = sorted(starts, key=starts.__getitem__)
    last_visits = {_subject_of(name): starts[name] for name in in_order}
    sessions: dict[str, list[tuple[str, str]]] = defaultdict(list)
    for name in sorted(runs):
        moment = BIDS_EMPTY
        if name in starts:
            steps = (_LATEST - last_visits[_subject_of(name)]) // _FOUR_YEARS
            moment = (starts[name] + steps * _FOUR_YEARS).isoformat()
        session, _, file = name.rpartition("/eeg/")
        sessions[session].append((f"eeg/{file}", moment))
    for session, rows in sessions.items():
        name = f"{session}/{session.replace('/', '_')}_scans.tsv"
        yield Sidecar(name, _table(("filename", "acq_time"), rows))


def _participants(runs: Mapping[str, Run]) -> Sidecar:
    sexes: dict[str, set[str]] = defaultdict(set)
    for name in sorted(runs):
        sexes[_subject_of(name)].update(filter(None, [runs[name]["sex"]]))
    rows = [(subject, min(sex) if len(sex) == 1 else BIDS_EMPTY) for subject, sex in sexes.items()]
    return Sidecar("participants.tsv", _table(("participant_id", "sex"), rows))


def _of_the_whole() -> Iterator[Sidecar]:
    description = {
        "Name": BIDS_EMPTY,
        "BIDSVersion": _BIDS_VERSION,
        "DatasetType": "raw",
        "GeneratedBy": [{"Name": "edfconv", "Version": __version__}],
    }
    yield Sidecar(_DESCRIPTION, as_json(description))
    yield Sidecar(".bidsignore", f"{REPORT}\n{WITHDRAWN}\n")


def _unknown(folder: Path, names: Sequence[str]) -> Iterator[str]:
    """What the author has still to fill in."""
    for name in (name for name in names if name.endswith(".json")):
        is_whole = name == _DESCRIPTION
        with suppress(ValueError, TypeError):  # the validator will say what is wrong
            stated = dict.fromkeys(("Authors", "License") if is_whole else (), BIDS_EMPTY)
            stated |= json.loads(text_at(folder / name))
            place = name if is_whole else "each *_eeg.json"
            yield from (f"{key} in {place}" for key, value in stated.items() if value == BIDS_EMPTY)
    if names and not any(folder.glob("README*")):
        yield "a README"


def _subject_of(name: str) -> str:
    return name.partition("/")[0]


def _table(columns: tuple[str, str], rows: list[tuple[str, str]]) -> str:
    return "".join("\t".join(row) + "\n" for row in (columns, *rows))
