"""One input of a batch, as a worker surveys or converts it.

A worker only writes temporary files. The caller, which has the journal, gives them their names.
"""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from edfconv.base.ascii import unaccented
from edfconv.base.errors import EdfconvError, reason_of
from edfconv.files.output import Output, Written, staged
from edfconv.model import Recording
from edfconv.model.person import WORD, is_placeholder
from edfconv.tasks.batch import members
from edfconv.tasks.batch.bids.runs import write_runs
from edfconv.tasks.batch.journal import FileState, Signature
from edfconv.tasks.batch.members import Member
from edfconv.tasks.batch.planning import BIDS, Input, Visit
from edfconv.tasks.batch.request import Request
from edfconv.tasks.batch.units import ALL_SIGNALS
from edfconv.tasks.convert import (
    Options,
    Prepared,
    anonymous,
    prepared,
    split_options,
    write_parts,
)
from edfconv.transforms.pipeline import parts_of
from edfconv.transforms.privacy import Pseudonym
from edfconv.transforms.privacy.masks import Masks
from edfconv.transforms.privacy.redactor import PATH, Redactor

Result = TypeVar("Result")


@dataclass(frozen=True, eq=False)
class Task:
    source: Path
    destination: Path
    strict: bool
    options: dict[str, Any]
    token: Path  # a file that the caller has put into the output folder
    pseudonym: Pseudonym | None = None
    masks: Masks | None = None
    member: Member | None = None  # of a data set
    shown_path: str = ""  # what the output folder repeats of the input's
    visit: Visit | None = None  # where its labels reach the output

    @classmethod
    def of(
        cls, item: Input, request: Request, destination: Path, token: Path, **fields: Any
    ) -> Task:
        annotations = [*(path.absolute() for path in request.shared), *item.attached]
        options = request.keywords | {"annotations": annotations}
        pseudonym = item.alias and Pseudonym(item.alias.code, item.alias.shift)
        source = request.root / item.name
        return cls(
            source, destination, request.strict, options, token, pseudonym, item.masks, **fields
        )


class Survey(NamedTuple):
    met: Counter[tuple[str, str]]  # the texts that are not known, each with its place
    taken: set[int]  # the numbers of the masks that it has already

    @classmethod
    def of_path(cls, path: str) -> Survey:
        masks = Masks()
        Redactor([], masks).text(path, PATH)
        return cls(masks.met, masks.taken)


class Staged(NamedTuple):
    written: Written
    signature: Signature
    origins: str  # what a channel map made each signal from
    # Both by the final names.
    temporaries: dict[Path, Path]
    states: dict[Path, FileState]
    units: dict[str, str]  # by the signal's name


def attempt(work: Callable[[Task], Result], task: Task) -> Result | str:
    """The result, or why there is none."""
    try:
        if not task.token.exists():
            return "the worker does not see the output folder; it has to be shared, at this path"
        return work(task)
    except EdfconvError as error:
        return error.cause_in(task.source)
    except OSError as error:
        return reason_of(error)
    except Exception as error:  # one strange file must not cost the other 20,000
        return f"internal error: {error!r}"


def survey(task: Task) -> Survey:
    options, masks = split_options(task.options), Masks()
    with prepared([task.source], options, strict=False) as ready:
        anonymous(ready, options, masks)
        Redactor(ready.sources, masks).text(task.shown_path, PATH)
    return Survey(masks.met, masks.taken)


def convert(task: Task) -> Staged:
    options, folder, path = split_options(task.options), task.token.parent, task.destination
    with ExitStack() as stack:
        ready = stack.enter_context(prepared([task.source], options, task.strict))
        if options.wanted.anonymize:
            assert task.masks
            ready = anonymous(ready, options, task.masks, pseudonym=task.pseudonym)
        if task.visit and options.wanted.anonymize:
            require_no_name(task.visit, ready.sources)
        if task.visit and task.visit.subject and not task.pseudonym:
            subject = replace(ready.recording.subject, code=task.visit.subject)
            ready = ready._replace(recording=replace(ready.recording, subject=subject))
        recording = ready.recording
        outputs = [stack.enter_context(staged(path, True, recording.files))]
        if task.member and task.visit and task.options["to"].lower() == BIDS:
            source = ready.sources[0]
            written, sidecars = write_runs(recording, source, outputs[0], options, task.visit.task)
            written = replace(written, findings=ready.findings + written.findings)
            rows = folder / task.member.rows
            outputs.append(stack.enter_context(staged(rows, True, recording.files)))
            outputs[1].file().write_text(json.dumps(sidecars), "ascii")
        elif task.member:
            written = _write_samples(ready, outputs[0], options)
            rows = folder / task.member.rows
            outputs.append(stack.enter_context(staged(rows, True, recording.files)))
            members.write_rows(task.member, recording, written.findings, outputs[1].file())
        else:
            written = write_parts(
                parts_of(recording, options.wanted),
                outputs[0],
                options.writing,
                options.reading.accept,
            )
            written = replace(written, findings=ready.findings + written.findings)
        temporaries: dict[Path, Path] = {}
        for output in outputs:
            temporaries |= output.release()
    origins = "; ".join(f"{s.name} from {s.made_from}" for s in recording.signals if s.made_from)
    signature = Signature() if task.pseudonym else Signature.of(ready.sources[0])
    states = {final: FileState.of(temporary) for final, temporary in temporaries.items()}
    units = {signal.name: signal.unit for signal in recording.signals}
    if task.member and options.writing.layout == "epochs":
        units = {ALL_SIGNALS: members.columns_in_words(recording)}
    return Staged(written, signature, origins, temporaries, states, units)


def require_no_name(visit: Visit, sources: Sequence[Recording]) -> None:
    """A study's labels are the user's own, but not meant to be names."""
    words = {word for source in sources for word in WORD.findall(source.subject.name.casefold())}
    labels = unaccented(f"{visit.subject} {visit.session} {visit.task}").casefold()
    names = (unaccented(word) for word in words if word.isalpha() and not is_placeholder(word))
    if any(len(name) > 2 and name in labels for name in names):
        raise EdfconvError("its labels in the study hold the subject's name; give it a code")


def _write_samples(ready: Prepared, output: Output, options: Options) -> Written:
    recording = ready.recording
    if any(signal.samples for signal in recording.signals):
        members.write_samples(recording, output, options)
    members.check_stages(recording, output.findings)
    findings = ready.findings + output.findings.all()
    return Written(
        tuple(output.paths), findings=findings, is_personal=recording.subject.is_personal
    )
