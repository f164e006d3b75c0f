"""A batch from start to end: find, skip what is done, convert, report."""

from __future__ import annotations

from dataclasses import asdict, astuple, dataclass, fields, replace
from functools import cache
from pathlib import Path
from typing import Any, Literal

from edfconv import __version__, registry
from edfconv.files.output import PARTIAL_SUFFIX, is_same_file, manifest_beside, staged, writing
from edfconv.files.text import delimited, guard_cell
from edfconv.model import Severity, UnknownFormatError, UsageError
from edfconv.model.options import as_tuple
from edfconv.model.progress import Progress
from edfconv.tasks.batch import workers
from edfconv.tasks.batch.journal import Journal, fingerprint
from edfconv.tasks.batch.planning import REPORT, TAGS, output_names
from edfconv.tasks.batch.workers import Outcome, Task
from edfconv.tasks.convert import split_options
from edfconv.tasks.find import find_recordings
from edfconv.tasks.read import PathLike


@dataclass(frozen=True)
class BatchRow:
    """One input of a batch. Paths are relative to the two folders."""

    input: str
    status: Literal["converted", "skipped", "failed"]
    output: str = ""  # several are joined by "|"
    findings: str = ""  # the codes of the errors and warnings
    message: str = ""


def batch(
    source: PathLike,
    destination: PathLike,
    to: str,
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    force: bool = False,
    strict: bool = False,
    progress: Progress | None = None,
    **options: Any,
) -> list[BatchRow]:
    """Convert every recording below `source`. Other keywords are those of `convert`.

    What an earlier run finished is skipped, unless it has changed or `force` is set. The rows
    are also written to `edfconv-report.csv` in `destination`.
    """
    root, out = Path(source).absolute(), Path(destination).absolute()
    if not root.is_dir():
        raise UsageError("batch needs a folder; `convert` takes one recording", source)
    if is_same_file(root, out):
        raise UsageError("the output needs a folder of its own", destination)
    if jobs < 1:
        raise UsageError(f"--jobs takes 1 or more, not {jobs}")
    reading, wanted, written = split_options({**options, "to": to})
    suffix = "".join(registry.writer_for(out, to).suffixes[:1])
    inputs = list(find_recordings(root, reading, skip=out))
    if not inputs:
        raise UnknownFormatError("there is no recording below this folder", source)
    attached = [Path(path).absolute() for path in as_tuple(wanted.annotations)]
    settings = repr((__version__, reading, wanted, written, strict))
    options |= {"to": to, "strict": strict, "annotations": attached}

    with writing(destination):
        out.mkdir(parents=True, exist_ok=True)
        for leftover in out.rglob(f".*{PARTIAL_SUFFIX}"):
            leftover.unlink(missing_ok=True)
        journal, families = Journal(out), cache(_families)
        rows: dict[Path, BatchRow] = {}
        stamps: dict[Task, str] = {}
        for path, name in zip(inputs, output_names(inputs, root, suffix), strict=True):
            stamp = fingerprint(
                [path, manifest_beside(path), *attached], settings + repr(_relative(path, root))
            )
            if not force and (row := journal.finished(name, stamp)):
                rows[path] = replace(BatchRow(**row), status="skipped")
            else:
                # A file that the batch did not write is not replaced without being asked.
                is_free = _family(name) not in families((out / name).parent)
                may_replace = force or is_free or journal.owns(name)
                stamps[Task(path, out / name, {**options, "force": may_replace})] = stamp
        tasks = list(stamps)
        journal.claim(task.destination.relative_to(out) for task in tasks if task.options["force"])

        run = (
            workers.on_cluster(tasks, scheduler) if scheduler else workers.in_processes(tasks, jobs)
        )
        for task, outcome in run:
            rows[task.source] = done = _row(_relative(task.source, root), outcome, out)
            if not isinstance(outcome, str):
                files = (_relative(file, out) for file in (*outcome.paths, *outcome.manifests))
                journal.finish(task.destination.relative_to(out), stamps[task], files, asdict(done))
            if progress:
                progress(len(rows), len(inputs))
    report = [rows[path] for path in inputs]
    _write_report(report, out / REPORT, str if written.verbatim else guard_cell)
    return report


def _relative(path: Path, folder: Path) -> str:
    return path.relative_to(folder).as_posix()


def _family(path: Path) -> str:
    return TAGS.sub("", path.stem, count=1) + path.suffix


def _families(folder: Path) -> set[str]:
    """The outputs that the files in this folder could belong to."""
    paths = folder.iterdir() if folder.is_dir() else ()
    return {_family(path.with_suffix("") if path.suffix == ".json" else path) for path in paths}


def _row(name: str, outcome: Outcome, out: Path) -> BatchRow:
    if isinstance(outcome, str):
        return BatchRow(name, "failed", message=outcome)
    faults = [finding for finding in outcome.findings if finding.severity is not Severity.NOTE]
    outputs = "|".join(_relative(path, out) for path in outcome.paths)
    return BatchRow(name, "converted", outputs, " ".join(dict.fromkeys(f.code for f in faults)))


def _write_report(rows: list[BatchRow], path: Path, guard: Any) -> None:
    table = [
        [field.name for field in fields(BatchRow)],
        *(map(guard, astuple(row)) for row in rows),
    ]
    with staged(path, force=True) as output:
        output.file().write_bytes(delimited(table).encode(errors="backslashreplace"))
