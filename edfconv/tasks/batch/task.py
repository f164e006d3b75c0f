"""One conversion of a batch, as a worker does it.

A worker only writes temporary files. The caller, which has the journal, gives them their names.
"""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from edfconv.base.errors import EdfconvError, reason_of
from edfconv.files.output import Output, Written, staged
from edfconv.tasks.batch import members
from edfconv.tasks.batch.journal import FileState, Signature
from edfconv.tasks.batch.members import Member
from edfconv.tasks.convert import Options, Prepared, prepared, split_options, write_parts
from edfconv.transforms.pipeline import parts_of
from edfconv.transforms.privacy import Pseudonym


@dataclass(frozen=True, eq=False)
class Task:
    source: Path
    destination: Path
    strict: bool
    options: dict[str, Any]
    token: Path  # a file that the caller has put into the output folder
    pseudonym: Pseudonym | None = None
    member: Member | None = None  # of a data set


class Staged(NamedTuple):
    written: Written
    signature: Signature
    origins: str  # what a channel map made each signal from
    # Both by the final names.
    temporaries: dict[Path, Path]
    states: dict[Path, FileState]
    units: dict[str, str]  # by the signal's name


# What was written, or why nothing was.
Outcome = Staged | str


def run_task(task: Task) -> Outcome:
    try:
        if not task.token.exists():
            return "the worker does not see the output folder; it has to be shared, at this path"
        return _convert(task)
    except EdfconvError as error:
        return error.cause_in(task.source)
    except OSError as error:
        return reason_of(error)
    except Exception as error:  # one strange file must not cost the other 20,000
        return f"internal error: {error!r}"


def _convert(task: Task) -> Staged:
    options, folder, path = split_options(task.options), task.token.parent, task.destination
    name = task.member.id if task.member else str(path.relative_to(folder))
    with ExitStack() as stack:
        ready = stack.enter_context(
            prepared([task.source], options, task.strict, path, name, task.pseudonym)
        )
        recording = ready.recording
        outputs = [stack.enter_context(staged(path, True, recording.files))]
        if task.member:
            written = _write_samples(ready, outputs[0], options)
            outputs.append(stack.enter_context(staged(folder / task.member.rows, True)))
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
    signature = Signature() if task.pseudonym else Signature.of(ready.source)
    states = {final: FileState.of(temporary) for final, temporary in temporaries.items()}
    units = {signal.name: signal.unit for signal in recording.signals}
    return Staged(written, signature, origins, temporaries, states, units)


def _write_samples(ready: Prepared, output: Output, options: Options) -> Written:
    recording = ready.recording
    if any(signal.samples for signal in recording.signals):
        members.write_samples(recording, output, options)
    members.check_stages(recording, output.findings)
    findings = ready.findings + output.findings.all()
    return Written(
        tuple(output.paths), findings=findings, is_personal=recording.subject.is_personal
    )
