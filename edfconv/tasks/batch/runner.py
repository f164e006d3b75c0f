"""A batch from start to end: find, skip what is done, convert, report."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import closing
from dataclasses import asdict, fields, replace
from itertools import chain
from pathlib import Path
from typing import Any

from edfconv import __version__
from edfconv.files.output import family_of, is_same_file, manifest_beside, writing
from edfconv.files.replacing import discard
from edfconv.model import EdfconvError, Finding, UnknownFormatError, UsageError
from edfconv.model.finding import Reported
from edfconv.model.options import as_tuple
from edfconv.model.progress import Progress
from edfconv.tasks.batch import workers
from edfconv.tasks.batch.folder import OutputFolder
from edfconv.tasks.batch.journal import Entry, Origin, Signature, fingerprint
from edfconv.tasks.batch.planning import output_names
from edfconv.tasks.batch.report import (
    REPORT,
    BatchRow,
    require_replaceable,
    with_remarks,
    write_report,
)
from edfconv.tasks.batch.workers import Outcome, Task
from edfconv.tasks.convert import split_options, writer_of
from edfconv.tasks.find import find_recordings
from edfconv.tasks.leftovers import leftover_findings
from edfconv.tasks.read import PathLike

# A row gives these in full, because nobody can act on their codes alone.
_ABOUT_PRIVACY = ("A02", "A03", "A04")

_FIRST_OPTIONS = {"ReadOptions": 11, "Transforms": 16, "WriteOptions": 12}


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
    notify: Callable[[str], None] | None = None,
    **options: Any,
) -> Reported[BatchRow]:
    """Convert every recording below `source`. Other keywords are those of `convert`.

    What an earlier run finished is skipped, unless it has changed or `force` is set. The rows
    are also written to `edfconv-report.csv` in `destination`; their `findings` are those about
    the folder as a whole. `notify` is told when the batch has to wait for a cluster's workers.
    """
    root, out = Path(source).absolute(), Path(destination).absolute()
    if not root.is_dir():
        raise UsageError("batch needs a folder; `convert` takes one recording", source)
    if is_same_file(root, out):
        raise UsageError("the output needs a folder of its own", destination)
    if jobs < 1:
        raise UsageError(f"--jobs takes 1 or more, not {jobs}")
    reading, wanted, written = split_options({**options, "to": to})
    suffix = "".join(writer_of(out, written).suffixes[:1])
    inputs = list(find_recordings(root, reading, skip=out))
    if not inputs:
        raise UnknownFormatError("there is no recording below this folder", source)
    attached = [Path(path).absolute() for path in as_tuple(wanted.annotations)]
    settings = f"({__version__!r}, {', '.join(map(_stated, (reading, wanted, written)))}, {strict})"
    options |= {"to": to, "annotations": attached}
    with writing(destination):
        out.mkdir(parents=True, exist_ok=True)
        if not force:
            require_replaceable(out / REPORT)
        files = {path: _files_of(path, out) for path in inputs}
        folder = OutputFolder(out, root, chain(attached, *files.values()), force)
        run = _Run(folder, wanted.anonymize)
        with folder.in_use() as token:
            origins = {}
            for path, name in zip(inputs, output_names(inputs, root, suffix), strict=True):
                task = Task(path, out / name, strict, options, token)
                origin = _origin(path, root, files[path], attached, settings)
                if run.is_due(task, origin, force):
                    origins[task] = origin
            outcomes = workers.outcomes(list(origins), jobs, scheduler, notify)
            with closing(outcomes):
                for task, outcome in outcomes:
                    run.finish(task, origins[task], outcome)
                    if progress:
                        progress(len(run.rows), len(inputs))
        findings = run.point_out_identified() if wanted.anonymize else ()
    report = Reported([run.rows[path] for path in inputs], findings)
    write_report(report, out / REPORT, written.verbatim)
    return report


def _files_of(path: Path, out: Path) -> list[Path]:
    """A file and its manifest, or what is in a study or card, in which `out` may lie."""
    if not path.is_dir():
        return [path, manifest_beside(path)]
    holds_out = out.is_relative_to(path)
    return sorted(file for file in path.rglob("*") if not (holds_out and file.is_relative_to(out)))


def _stated(options: Any) -> str:
    """Its `repr`, without the later options that are not in use, so that old journals stay true."""
    kind = type(options).__name__
    pairs = (
        f"{field.name}={getattr(options, field.name)!r}"
        for number, field in enumerate(fields(options))
        if number < _FIRST_OPTIONS[kind] or getattr(options, field.name) != field.default
    )
    return f"{kind}({', '.join(pairs)})"


def _origin(path: Path, root: Path, own: list[Path], attached: list[Path], settings: str) -> Origin:
    name = path.relative_to(root).as_posix()
    stamp = fingerprint([*own, *attached], settings + repr(name))
    return Origin(name, str(path.resolve()), fingerprint(own, ""), stamp)


class _Run:
    """The rows so far."""

    def __init__(self, folder: OutputFolder, is_anonymous: bool) -> None:
        self.rows: dict[Path, BatchRow] = {}
        self._folder = folder
        self._is_anonymous = is_anonymous
        self._current: set[str] = {REPORT}
        self._sources: dict[tuple[Path, str], Path] = {}  # by the folder and family of the output

    def is_due(self, task: Task, origin: Origin, force: bool) -> bool:
        """Whether it has to be converted. Otherwise it has its row now."""
        folder, destination = self._folder, task.destination
        self._sources[destination.parent, family_of(destination)] = task.source
        if not force and (entry := folder.journal.finished(origin, folder.name_of(destination))):
            self._current.update(entry.files)
            self.rows[task.source] = replace(BatchRow(**entry.row), status="skipped")
            return False
        try:
            with writing(destination):
                folder.require_free([destination], origin, Signature())
                destination.parent.mkdir(parents=True, exist_ok=True)
        except EdfconvError as error:
            self.rows[task.source] = BatchRow(origin.name, "failed", message=str(error))
            return False
        return True

    def finish(self, task: Task, origin: Origin, outcome: Outcome) -> None:
        if isinstance(outcome, str):
            self.rows[task.source] = BatchRow(origin.name, "failed", message=outcome)
            return
        folder, (written, signature, temporaries, states) = self._folder, outcome
        row = BatchRow(origin.name, "converted", "|".join(map(folder.name_of, written.paths)))
        told = (str(replace(f, file=None)) for f in written.findings if f.code in _ABOUT_PRIVACY)
        row = with_remarks(row, written.findings, *told)
        files = {folder.name_of(final): state for final, state in states.items()}
        output = folder.name_of(task.destination)
        try:
            with writing(task.destination):
                entry = Entry(origin, signature, output, files, self._is_anonymous, asdict(row))
                removed = folder.publish(entry, temporaries)
        except EdfconvError as error:
            discard(temporaries)
            self.rows[task.source] = BatchRow(origin.name, "failed", message=str(error))
            return
        self._current.update(files)
        remark = f"removed the earlier {', '.join(sorted(removed))}" if removed else ""
        self.rows[task.source] = with_remarks(row, (), remark)

    def point_out_identified(self) -> tuple[Finding, ...]:
        """Each is also named in the row of the input whose output it lies beside."""
        paths = self._folder.identified(self._current)
        beside: dict[Path | None, list[str]] = {}
        for path in paths:
            source = self._sources.get((path.parent, family_of(path)))
            beside.setdefault(source, []).append(path.name)
        for source, names in beside.items():
            if source:
                (finding,) = leftover_findings(source, names, True)
                self.rows[source] = with_remarks(self.rows[source], [finding], finding.message)
        return leftover_findings(self._folder.path, list(map(self._folder.name_of, paths)), True)
