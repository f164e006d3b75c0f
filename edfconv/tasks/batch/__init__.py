"""A batch from start to end: find, skip what is done, convert, report."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from edfconv.base.errors import UsageError, WriteError
from edfconv.base.wording import counted, first_of
from edfconv.files.output import staged, writing
from edfconv.files.paths import PathLike
from edfconv.model import Finding
from edfconv.options.declaring import takes
from edfconv.options.reading import ReadOptions
from edfconv.options.transforms import Transforms
from edfconv.options.writing import WriteOptions
from edfconv.rules.catalogue import RULES
from edfconv.rules.collector import Findings
from edfconv.tasks.batch import workers
from edfconv.tasks.batch.bids.naming import with_places
from edfconv.tasks.batch.bookkeeping import Bookkeeper
from edfconv.tasks.batch.dataset import count_labels, require_free_tables
from edfconv.tasks.batch.folder import OutputFolder
from edfconv.tasks.batch.inputs import files_passed_over, files_read, inputs_of
from edfconv.tasks.batch.journal import Journal
from edfconv.tasks.batch.masking import with_masks
from edfconv.tasks.batch.planning import Input
from edfconv.tasks.batch.report import (
    REPORT,
    BatchReport,
    BatchRow,
    require_replaceable,
    write_report,
)
from edfconv.tasks.batch.request import Request
from edfconv.tasks.batch.task import convert
from edfconv.tasks.progress import Progress

if TYPE_CHECKING:
    from edfconv.options.keywords import BatchKeywords

_CAUSE_WITHHELD = "the cause is not stored here, as it may name the subject; run the batch again"


@takes(Transforms, WriteOptions, ReadOptions)
def batch(
    source: PathLike,
    destination: PathLike,
    to: str,
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    force: bool = False,
    strict: bool = False,
    dataset: bool = False,
    pseudonyms: PathLike | None = None,
    shift_dates: bool = False,
    study: PathLike | None = None,
    task: str | None = None,
    progress: Progress | None = None,
    notify: Callable[[str], None] | None = None,
    **options: Unpack[BatchKeywords],
) -> BatchReport:
    """Convert every recording below a folder, and give a row for each.

    What an earlier run finished is skipped, unless it has changed. The rows are also written to
    `edfconv-report.csv` in the destination.

    Args:
        source: It is searched to any depth.
        destination: The folder for the outputs.
        to: The output format, "same", or "bids".
        jobs: The number of processes. Above 1, call this under `if __name__ == "__main__":`.
        scheduler: The address of a Dask cluster to run on.
        force: Convert everything again, and replace the files of others too.
        strict: Fail an input that `validate --strict` would fail.
        dataset: Write one Parquet data set, with one schema.
        pseudonyms: With `anonymize`: the CSV file that keeps each subject's random code.
        shift_dates: With `pseudonyms`: move each subject's dates by a random number of days.
        study: A table of the inputs, with `path`, and perhaps `annotations`, `subject`, `session`
            and `task`.
        task: For BIDS: the task of the inputs that the study gives none.
        progress: Called with the number of inputs that are done, and their total.
        notify: Called with a text when the batch has to wait for a cluster's workers, and with
            each failure if the report cannot be written.

    Example:
        rows = edfconv.batch("archive", "out", "parquet", dataset=True, channel_map="map.toml")
        failed = [row.input for row in rows if row.status == "failed"]
    """
    request = Request.of(
        Path(source),
        Path(destination),
        {**options, "to": to},
        strict=strict,
        force=force,
        is_dataset=dataset,
        key=None if pseudonyms is None else Path(pseudonyms),
        shifts_dates=shift_dates,
        jobs=jobs,
        scheduler=scheduler,
        study=None if study is None else Path(study),
        task=task,
    )
    inputs = inputs_of(request)
    with writing(destination):
        if not force:
            require_replaceable(request.out / REPORT)
        folder = OutputFolder(request.out, request.root, files_read(request, inputs), force)
        with folder.in_use() as token:
            return _run(request, inputs, folder, token, progress, notify)


def _run(
    request: Request,
    inputs: list[Input],
    folder: OutputFolder,
    token: Path,
    progress: Progress | None,
    notify: Callable[[str], None] | None,
) -> BatchReport:
    _require_like_runs(folder.journal, request)
    if request.is_dataset:
        require_free_tables(folder)
    if request.key:
        from edfconv.tasks.batch.pseudonyms import with_aliases

        inputs = with_aliases(inputs, request, request.key)
    if request.is_bids:
        inputs = with_places(inputs, request)
    # Under pseudonyms, the order of the files and rows must not follow their inputs' names.
    in_order = sorted(inputs, key=lambda item: item.shown) if request.has_aliases else inputs
    masked: int | None = None
    findings: tuple[Finding, ...] = ()
    if request.options.wanted.anonymize:
        in_order, masked, findings = with_masks(in_order, request, token, notify)

    keeper = Bookkeeper(request, in_order, folder, progress)
    due = keeper.due_tasks(token)
    try:
        outcomes = workers.outcomes(convert, due, request.jobs, request.scheduler, notify)
        with closing(outcomes):
            for task, outcome in outcomes:
                keeper.finish(task, outcome)
        report = _concluded(request, inputs, in_order, keeper, folder, findings)
    except WriteError:
        for item in inputs:
            row = keeper.rows.get(item.shown)
            if notify and row and row.status == "failed":
                notify(f"edfconv: {request.root / item.name}: {row.message}")
        raise
    report.masked = masked
    return report


def _concluded(
    request: Request,
    inputs: Sequence[Input],
    in_order: Sequence[Input],
    keeper: Bookkeeper,
    folder: OutputFolder,
    findings: tuple[Finding, ...],
) -> BatchReport:
    """Write what covers all inputs: a data set's tables, and the report."""
    _, wanted, writing = request.options
    findings += _lacking_annotations(request, inputs) + _linked_subjects(request, inputs)
    findings += keeper.compare_units()
    to_fill_in: tuple[str, ...] = ()
    if request.is_bids:
        of_sidecars, to_fill_in = keeper.complete_bids()
        findings += of_sidecars
    else:
        findings += keeper.complete_dataset() if request.is_dataset else keeper.point_out_earlier()
    if wanted.anonymize:
        findings += keeper.point_out_identified()
        folder.journal.forget_replaced()
    passed_over = "" if request.study else files_passed_over(request, inputs)
    if passed_over:
        notes = Findings(request.root)
        notes.add("W52", f"passed over, as no part of any recording: {passed_over}")
        findings += notes.all()

    stored = (_as_stored(keeper.rows[item.shown], item, request) for item in in_order)
    with staged(request.out / REPORT, force=True, readership=folder.readership) as output:
        write_report(stored, passed_over, output, bool(wanted.channel_map), writing.verbatim)
    rows = (replace(keeper.rows[item.shown], input=item.name) for item in inputs)
    report = BatchReport(rows, findings)
    report.is_personal = keeper.is_personal
    report.to_fill_in = to_fill_in
    if request.is_dataset and writing.layout == "epochs":
        report.labels = count_labels(folder, [member.samples for member in keeper.members()])
    return report


def _require_like_runs(journal: Journal, request: Request) -> None:
    has_other_kind = journal.has_names if request.has_aliases else journal.has_pseudonyms
    if has_other_kind:
        earlier = "without" if request.has_aliases else "with"
        cause = f"an earlier batch wrote here {earlier} --pseudonyms or BIDS"
        raise UsageError(f"{cause}; choose a new output folder", request.out)


def _lacking_annotations(request: Request, inputs: Sequence[Input]) -> tuple[Finding, ...]:
    findings = Findings(request.root)
    for pattern in request.patterns:
        if names := [item.name for item in inputs if pattern in item.lacking and not item.misfit]:
            message = f"fits no file for {len(names):,} of {counted(len(inputs), 'input')}"
            findings.add("W34", f"{message}: {first_of(names, 5)}", field=repr(pattern))
    return findings.all()


def _linked_subjects(request: Request, inputs: Sequence[Input]) -> tuple[Finding, ...]:
    findings = Findings(request.key)
    subjects = len({item.alias.code for item in inputs if item.alias})
    if 0 < subjects < len(inputs) and not inputs[0].visit.subject:
        message = f"by their headers, {len(inputs):,} inputs are of {counted(subjects, 'subject')}"
        findings.add("A05", f"{message}; check in the key that this is so")
    return findings.all()


def _as_stored(row: BatchRow, item: Input, request: Request) -> BatchRow:
    """The cause of a failure can quote the input. The rules that stopped it do not."""
    if row.status != "failed" or not request.options.wanted.anonymize or row.findings == "W46":
        return row
    if request.is_bids and not request.key:  # its labels may be what is wrong with it
        row = replace(row, input=f"line {item.visit.line} of the study")
    stops = [code for code in re.findall(r"--accept (\w+)", row.message) if code in RULES]
    reasons = "; ".join(f"{code}: {RULES[code].reason}" for code in dict.fromkeys(stops))
    return replace(row, message=reasons or _CAUSE_WITHHELD)
