"""Numbering the unknown texts of all inputs before any is converted, so that the masks agree."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from edfconv.base.wording import counted, first_of
from edfconv.files.paths import name_of_folder
from edfconv.model import Finding
from edfconv.rules.collector import Findings
from edfconv.rules.stopping import stop_on
from edfconv.tasks.batch import workers
from edfconv.tasks.batch.planning import Input
from edfconv.tasks.batch.request import Request
from edfconv.tasks.batch.task import Survey, Task, survey
from edfconv.transforms.privacy.masks import Masks, reviewed
from edfconv.transforms.privacy.redactor import PATH, is_known_path


def with_masks(
    inputs: Sequence[Input], request: Request, token: Path, notify: Callable[[str], None] | None
) -> tuple[list[Input], int, tuple[Finding, ...]]:
    """The inputs, the number of different texts that are masked, and any accepted finding."""
    review = request.options.wanted.review
    if not review:  # which is known before any input is read
        _check_paths((path for path in _paths(inputs, request) if not is_known_path(path)), request)
    surveys = _surveys(inputs, request, token, notify)
    with reviewed(review) as masks:
        masks.taken.update(number for found in surveys for number in found.taken)
        for found in surveys:
            for (text, place), count in found.met.items():
                masks.mask_of(text, place, count)
    paths = [text for text, place in masks.met if place == PATH and text not in masks.kept]
    findings = _check_paths(paths, request)
    settled = [
        replace(item, masks=_share_of(masks, found))
        for item, found in zip(inputs, surveys, strict=True)
    ]
    return settled, len(masks.masked.difference(paths)), findings


def _paths(inputs: Sequence[Input], request: Request) -> list[str]:
    """What the output folder would repeat of each input."""
    names = ("" if item.alias else item.name for item in inputs)
    return [name_of_folder(request.root) if name == "." else name for name in names]


def _surveys(
    inputs: Sequence[Input], request: Request, token: Path, notify: Callable[[str], None] | None
) -> list[Survey]:
    """An input that cannot be read has no texts. Its conversion will say why."""
    tasks = [
        Task.of(item, request, request.out / "unnamed", token, shown_path=path)
        for item, path in zip(inputs, _paths(inputs, request), strict=True)
    ]
    with closing(workers.outcomes(survey, tasks, request.jobs, request.scheduler, notify)) as done:
        by_task = dict(done)
    return [
        found if isinstance(found := by_task[task], Survey) else Survey.of_path(task.shown_path)
        for task in tasks
    ]


def _share_of(masks: Masks, found: Survey) -> Masks:
    return masks.settled_for(text for text, place in found.met if place != PATH)


def _check_paths(doubtful: Iterable[str], request: Request) -> tuple[Finding, ...]:
    findings = Findings(request.root)
    if paths := list(doubtful):
        cause = f"the outputs would repeat {counted(len(paths), 'path')} that may identify"
        advice = "--pseudonyms KEY gives them random names, and --review FILE can keep a path"
        findings.add("A07", f"{cause} ({first_of(paths, 3)}); {advice}")
    stop_on(findings.all(), request.options.reading.accept)
    return findings.all()
