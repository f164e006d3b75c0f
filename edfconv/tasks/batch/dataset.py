"""A data set as a whole: the tables beside the samples, and which sample files belong to it."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Container, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path

from edfconv.base.wording import counted, first_of
from edfconv.files import replacing
from edfconv.files.output import writing
from edfconv.model import Finding
from edfconv.rules.collector import Findings
from edfconv.tasks.batch.folder import OutputFolder
from edfconv.tasks.batch.journal import ALL, Entry, FileState, Origin, Signature
from edfconv.tasks.batch.members import KEY, SAMPLES, TABLES
from edfconv.tasks.batch.withdrawing import WITHDRAWN, withdraw_others
from edfconv.writers import listing

TABLE_FILES = tuple(f"{name}.parquet" for name in TABLES)
_OF_ALL = Origin("/", ALL, "", "")


def require_free_tables(folder: OutputFolder) -> None:
    folder.require_free([folder.path / name for name in TABLE_FILES], _OF_ALL, Signature())


def remove_tables(folder: OutputFolder) -> None:
    """Before a sample file changes, so that a run that is killed leaves no tables that lie."""
    for name in folder.journal.owned(_OF_ALL, Signature()):
        (folder.path / name).unlink()


def write_tables(folder: OutputFolder, rows_files: Sequence[str], is_anonymous: bool) -> None:
    def rows(line: int) -> Iterator[listing.Row]:
        for name in rows_files:
            with (folder.path / name).open("rb") as file:
                yield from json.loads(next(islice(file, line, None)))

    temporaries = {folder.path / name: replacing.temporary_in(folder.path) for name in TABLE_FILES}
    with writing(folder.path):
        for line, (final, columns) in enumerate(zip(temporaries, TABLES.values(), strict=True)):
            replacing.create_for(temporaries[final], final, folder.readership)
            with temporaries[final].open("wb") as file:
                listing.write_parquet(file, columns, rows(line))
        files = {final.name: FileState.of(path) for final, path in temporaries.items()}
        folder.publish(Entry(_OF_ALL, Signature(), "", files, is_anonymous, {}), temporaries)


def withdraw_samples(folder: OutputFolder, current: Container[str]) -> tuple[Finding, ...]:
    """A sample file without an input in this run would be in every query, and in no table."""
    moved, strangers = withdraw_others(folder, [folder.path / SAMPLES], current)
    findings = Findings(folder.path)
    if moved:
        names = first_of([Path(name).parent.name for name in moved])
        message = f"moved to {WITHDRAWN}/ the samples of {counted(len(moved), 'input')}"
        findings.add("W37", f"{message} that failed or went away: {names}", field="moved")
    if strangers:
        message = f"queries will read {counted(len(strangers), 'file')} that no table lists"
        findings.add("W37", f"{message}: {first_of(strangers)}", field="kept")
    return findings.all()


def remove_empty_folders(folder: OutputFolder) -> None:
    for parent in (folder.path / SAMPLES, folder.path / WITHDRAWN):
        for path in parent.glob(f"{KEY}=*"):
            with suppress(OSError):
                path.rmdir()
    with suppress(OSError):
        (folder.path / WITHDRAWN).rmdir()


def count_labels(folder: OutputFolder, samples: Sequence[str]) -> dict[str, int]:
    import pyarrow.parquet as pq

    counts: Counter[str] = Counter()
    for path in filter(Path.exists, (folder.path / name for name in samples)):
        with path.open("rb") as file, pq.ParquetFile(file) as epochs:
            counts.update(epochs.read(["label"], use_threads=False)["label"].to_pylist())
    return dict(sorted(counts.items()))
