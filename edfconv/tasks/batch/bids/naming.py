"""Where in a BIDS data set each input goes. Nothing of its own path is used."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from edfconv.base.errors import UsageError
from edfconv.tasks.batch.planning import Alias, Input, Visit
from edfconv.tasks.batch.request import Request

_LABEL = re.compile(r"[A-Za-z0-9+]{1,60}")
_DATE = re.compile(
    r"(?i)(19|20)\d\d[01]\d[0-3]\d|[0-3]\d[0-3]\d(19|20)\d\d"
    r"|\d(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\d"
)


def require_labels(inputs: Sequence[Input], request: Request) -> None:
    if not (request.key or all(item.visit.subject for item in inputs)):
        raise UsageError("BIDS needs subjects: give --study with a column subject, or --pseudonyms")
    spellings: dict[tuple[str, str], str] = {}
    for item in inputs:
        subject, session, task, line = _labels_of(item, request)
        if not task:
            raise UsageError("BIDS needs a task: give --task, or a column task in the --study")
        labels = {"subject": "" if request.key else subject, "session": session, "task": task}
        for kind, label in labels.items():
            path = request.study if kind != "task" or item.visit.task else None
            which = f"line {line}: the {kind} {label!r}" if path else f"--task {label!r}"
            if label and not _LABEL.fullmatch(label):
                raise UsageError(f"{which} may have only letters and digits in BIDS", path)
            if kind == "session" and _DATE.search(label):
                raise UsageError(f"{which} is a date, which is not to be published", path)
            if spellings.setdefault((kind, label.lower()), label) != label:
                raise UsageError(f"{which} differs from another only in letter case", path)


def _labels_of(item: Input, request: Request) -> Visit:
    subject, session, task, line = item.visit
    subject = item.alias.code if item.alias else subject
    return Visit(subject, session.removeprefix("ses-"), task or request.task or "", line)


def with_places(inputs: Sequence[Input], request: Request) -> list[Input]:
    """Recordings of one subject, session and task are numbered, as `run` is for their gaps."""
    stems = [_stem_of(_labels_of(item, request)) for item in inputs]
    totals, seen, placed = Counter(stems), Counter[str](), {}
    # The key numbers a subject's recordings, so that a new one moves no other.
    for number in sorted(range(len(inputs)), key=lambda n: _rank(inputs[n])):
        item, stem = inputs[number], stems[number]
        seen[stem] += 1
        entity = f"_acq-{seen[stem]}" if totals[stem] > 1 else ""
        name = f"{stem.rpartition('/')[2]} {seen[stem]}"
        alias = item.alias or Alias(_labels_of(item, request).subject, name, "")
        placed[number] = replace(item, alias=alias, place=f"{stem}{entity}_eeg.edf")
    return [placed[number] for number in range(len(inputs))]


def _rank(item: Input) -> tuple[int, str]:
    return (len(item.alias.name), item.alias.name) if item.alias else (item.visit.line, "")


def _stem_of(labels: Visit) -> str:
    if not _LABEL.fullmatch(labels.subject):
        raise UsageError(
            f"the pseudonym {labels.subject!r} may have only letters and digits in BIDS"
        )
    folders = [f"sub-{labels.subject}", *([f"ses-{labels.session}"] if labels.session else [])]
    return "/".join([*folders, "eeg", "_".join([*folders, f"task-{labels.task}"])])
