"""Which inputs of a batch are due, and what became of each."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from pathlib import Path

from edfconv import __version__, registry
from edfconv.base.errors import EdfconvError
from edfconv.base.wording import counted, first_of
from edfconv.files.output import writing
from edfconv.files.paths import family_of, resolved
from edfconv.files.replacing import discard
from edfconv.model import Finding
from edfconv.rules.catalogue import RULES
from edfconv.rules.collector import Findings
from edfconv.rules.stopping import stop_on, stopping, way_on
from edfconv.tasks.batch import dataset
from edfconv.tasks.batch.bids.dataset import complete
from edfconv.tasks.batch.folder import OutputFolder
from edfconv.tasks.batch.journal import UNNAMED, Entry, Origin, Signature, files_of, fingerprint
from edfconv.tasks.batch.members import Member
from edfconv.tasks.batch.planning import SAME, Input, Visit, format_for_same, output_names
from edfconv.tasks.batch.report import NO_ANNOTATIONS, REPORT, BatchRow, in_words, with_remarks
from edfconv.tasks.batch.request import Request
from edfconv.tasks.batch.task import Staged, Task
from edfconv.tasks.batch.units import Units
from edfconv.tasks.leftovers import identified_findings
from edfconv.tasks.progress import Progress


class Bookkeeper:
    """`rows` are by what the output folder calls each input."""

    def __init__(
        self,
        request: Request,
        inputs: Sequence[Input],
        folder: OutputFolder,
        progress: Progress | None,
    ) -> None:
        self.rows: dict[str, BatchRow] = {}
        self.is_personal = False
        self._request = request
        self._inputs = inputs
        self._folder = folder
        self._progress = progress
        self._settings = request.settings(__version__)
        self._current: set[str] = {REPORT}  # the files of this run, skipped or new
        self._outputs: list[str] = []
        self._pending: dict[Task, tuple[Input, Origin, Findings]] = {}
        self._has_old_tables = request.is_dataset
        self._units = Units()
        self._accept = request.options.reading.accept

    def due_tasks(self, token: Path) -> Iterator[Task]:
        """The inputs that have to be converted. Each of the others gets its row on the way."""
        request = self._request
        formats = [self._format_of(item) for item in self._inputs]
        if request.is_bids:
            self._outputs = [item.place for item in self._inputs]
        elif not request.is_dataset:
            writers = {to: registry.writer_for(request.out, to) for to, _ in set(formats)}
            suffixes = ["".join(writers[to].suffixes[:1]) for to, _ in formats]
            self._outputs = output_names(self._inputs, request.root, suffixes)
        for number, (item, (to, is_its_format)) in enumerate(
            zip(self._inputs, formats, strict=True)
        ):
            has_rows = request.is_dataset or request.is_bids
            member = Member.of(item.shown, request.root) if has_rows else None
            name = member.samples if member and request.is_dataset else self._outputs[number]
            visit = _shown_visit(item, request) if has_rows else None
            task = Task.of(item, request, request.out / name, token, member=member, visit=visit)
            task.options["to"] = to
            settings = f"{self._settings}{item.masks or ''}"
            if visit and any(visit):
                settings += repr((visit, item.place))
            origin = self._origin(item, task, settings, item.files)
            if row := self._row_without_converting(item, task, origin):
                self._add(row)
                continue
            findings = Findings()
            if item.misfit:
                findings.add("W47", item.misfit)
            if item.lacking:
                findings.add("W34", NO_ANNOTATIONS)
            if not is_its_format:
                findings.add("W36", "written as EDF, as edfconv does not write its own format")
            self._pending[task] = item, origin, findings
            yield task

    def finish(self, task: Task, outcome: Staged | str) -> None:
        item, origin, findings = self._pending.pop(task)
        if isinstance(outcome, str):
            self._add(BatchRow(item.shown, "failed", message=outcome))
            return
        has_no_labels = any(finding.code == "W54" for finding in outcome.written.findings)
        if has_no_labels and (item.lacking or self._request.needs_stages):
            cause = NO_ANNOTATIONS if item.lacking else "it has no stages"
            findings.add("W48", f"{cause}, so its epochs would have no labels")
        try:
            stop_on(findings.all(), self._accept)
            with writing(task.destination):
                self._add(self._publish(task, origin, outcome, findings.all()))
        except EdfconvError as error:
            discard(outcome.temporaries)
            self._add(BatchRow(item.shown, "failed", message=str(error)))

    def compare_units(self) -> tuple[Finding, ...]:
        """A column of a data set has one unit. Elsewhere, a query over all files may mix them."""
        request, findings = self._request, Findings(self._folder.path)
        has_unit_column = request.is_dataset and request.options.writing.layout == "long"
        if request.keywords["to"].lower() != "parquet" or has_unit_column:
            return ()
        for name, difference in self._units.odd_ones().items():
            message = f"{difference}; --unit, or `unit` in a channel map, converts it"
            if request.is_dataset and request.options.writing.layout == "epochs":
                cause = f"{difference}; a channel map (--channel-map) makes them alike"
                self._retract(BatchRow(name, "failed", findings="W46", message=cause))
            elif request.is_dataset and stopping(["W46"], self._accept):
                self._retract(_stopped(name, "W46", message))
            else:
                findings.add("W46", f"in {name}, {message}", field="unit")
        return findings.all()

    def point_out_earlier(self) -> tuple[Finding, ...]:
        """The outputs of inputs that have failed or gone, which a glob would take with the rest."""
        findings = Findings(self._folder.path)
        suffixes = {Path(name).suffix for name in self._outputs}
        if names := self._folder.stale(self._current, suffixes):
            message = f"{counted(len(names), 'earlier output')} whose input failed or went away"
            findings.add("W37", f"{message}: {first_of(names, 5)}")
        return findings.all()

    def complete_dataset(self) -> tuple[Finding, ...]:
        files = [member.rows for member in self.members()]
        with writing(self._folder.path):
            findings = dataset.withdraw_samples(self._folder, self._current)
            dataset.remove_empty_folders(self._folder)
            dataset.write_tables(self._folder, files, self._request.options.wanted.anonymize)
        self._current.update(dataset.TABLE_FILES)
        return findings

    def complete_bids(self) -> tuple[tuple[Finding, ...], tuple[str, ...]]:
        """The findings, and what the author has still to fill in."""
        members = [
            (Member.of(item.shown, self._request.root).rows, item.place.rpartition("/")[0])
            for item in self._inputs
            if self.rows[item.shown].status != "failed"
        ]
        with writing(self._folder.path):
            completed = complete(self._folder, members, self._current)
        self._current.update(completed.sidecars)
        return completed.findings, completed.to_fill_in

    def members(self) -> list[Member]:
        """Those of the inputs that have not failed."""
        done = (item.shown for item in self._inputs if self.rows[item.shown].status != "failed")
        return [Member.of(name, self._request.root) for name in done]

    def point_out_identified(self) -> tuple[Finding, ...]:
        """Each is also named in the row of the input whose output it lies beside."""
        folder = self._folder
        paths = folder.identified(self._current)
        if not paths:
            return ()
        beside: dict[tuple[Path, str], list[str]] = {}
        for path in paths:
            beside.setdefault((path.parent, family_of(path)), []).append(path.name)
        for item, output in zip(self._inputs, self._outputs, strict=False):  # none in a data set
            path = folder.path / output
            names = beside.get((path.parent, family_of(path)), ())
            for finding in identified_findings(path, names):
                row = self.rows[item.shown]
                self.rows[item.shown] = with_remarks(row, [finding], finding.message)
        return identified_findings(folder.path, list(map(folder.name_of, paths)))

    def _retract(self, failed: BatchRow) -> None:
        """Take an input that was converted out of the data set."""
        self.rows[failed.input] = failed
        member = Member.of(failed.input, self._request.root)
        self._current -= {member.samples, member.rows}

    def _format_of(self, item: Input) -> tuple[str, bool]:
        request = self._request
        if request.keywords["to"].lower() != SAME:
            return request.keywords["to"], True
        return format_for_same(request.root / item.name, request.options.reading.from_format)

    def _origin(
        self, item: Input, task: Task, settings: str, declared: Sequence[str] = ()
    ) -> Origin:
        files = files_of(task.source, self._request.out)
        everything = [*map(Path, declared or files), *map(Path, task.options["annotations"])]
        if item.alias:
            return Origin(
                item.shown, UNNAMED, "", fingerprint(everything, settings + repr(item.alias))
            )
        stamp = fingerprint(everything, settings + repr(item.name))
        return Origin(item.name, str(resolved(task.source)), fingerprint(files, ""), stamp)

    def _output_of(self, task: Task) -> str:
        """What the journal knows the conversion by. Not every member of a data set has samples."""
        return task.member.rows if task.member else self._folder.name_of(task.destination)

    def _row_without_converting(self, item: Input, task: Task, origin: Origin) -> BatchRow | None:
        folder, output = self._folder, self._output_of(task)
        if item.misfit and stopping(["W47"], self._accept):
            return _stopped(item.shown, "W47", item.misfit)
        if folder.journal.is_of_version_1_0:
            folder.journal.adopt(self._origin(item, task, self._request.settings("1.0.0")))
        entry = None if self._request.force else folder.journal.finished(origin, output)
        # What an earlier run was told to accept, this one has to be told too.
        if entry and not stopping(entry.row.get("findings", "").split(), self._accept):
            self._count_as_current(entry)
            return replace(BatchRow(**entry.row), status="skipped")
        try:
            with writing(task.destination):
                finals = dict.fromkeys([task.destination, folder.path / output])
                folder.require_free(finals, origin, Signature())
                for final in finals:
                    folder.readership.make_folder(final.parent)
        except EdfconvError as error:
            return BatchRow(item.shown, "failed", message=str(error))
        return None

    def _publish(
        self, task: Task, origin: Origin, staged: Staged, of_planning: Sequence[Finding]
    ) -> BatchRow:
        folder, written = self._folder, staged.written
        outputs = "|".join(map(folder.name_of, written.paths))
        is_anonymous = self._request.options.wanted.anonymize
        # Only a pattern's misfit quotes the names of files.
        planned = (
            RULES[f.code].reason if is_anonymous and f.code == "W47" else f.message
            for f in of_planning
        )
        row = with_remarks(
            BatchRow(origin.name, "converted", outputs, signals=staged.origins),
            [*written.findings, *of_planning],
            *in_words(written.findings, is_anonymous),
            *planned,
        )
        entry = Entry(
            origin,
            staged.signature,
            self._output_of(task),
            {folder.name_of(final): state for final, state in staged.states.items()},
            is_anonymous,
            asdict(row),
            written.is_personal,
            staged.units,
        )
        if self._has_old_tables:
            dataset.remove_tables(folder)
            self._has_old_tables = False
        removed = folder.publish(entry, staged.temporaries)
        self._count_as_current(entry)
        if removed:
            return with_remarks(row, (), f"removed the earlier {', '.join(sorted(removed))}")
        return row

    def _count_as_current(self, entry: Entry) -> None:
        self._current.update(entry.files)
        self._units.add(entry.origin.name, entry.units)
        self.is_personal |= entry.is_personal

    def _add(self, row: BatchRow) -> None:
        self.rows[row.input] = row
        if self._progress:
            self._progress(len(self.rows), len(self._inputs))


def _shown_visit(item: Input, request: Request) -> Visit:
    """A pseudonym takes the place of the subject's label."""
    subject = "" if request.key else item.visit.subject
    if not request.is_bids:
        return Visit(subject)
    return Visit(subject, item.visit.session, item.visit.task or request.task or "")


def _stopped(name: str, code: str, cause: str) -> BatchRow:
    return BatchRow(name, "failed", findings=code, message=f"{code}: {cause}. {way_on([code])}")
