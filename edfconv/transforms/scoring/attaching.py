"""Adding one recording's annotations to another."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain, combinations

from edfconv.base.keywords import checks_keywords
from edfconv.base.wording import counted
from edfconv.model import Annotation, Finding, Recording
from edfconv.model.annotation.stages import scored, stage_ends, standard_text, with_durations
from edfconv.model.person import why_apart
from edfconv.options.declaring import Names
from edfconv.rules.collector import Findings
from edfconv.rules.stopping import stop_on
from edfconv.transforms.scoring.placing import placed


def attach_annotations(recording: Recording, other: Recording, accept: Names) -> Recording:
    """Add the other's annotations. Without a start of its own, it shares the recording's."""
    findings = Findings(other.files[0] if other.files else None)
    if why := why_apart(recording, other):
        findings.add("W19", f"its annotations are another person's, as {why}")
    if other.signals and "table" in other.facts:
        message = (
            "read as a table of samples, so its numbers are dropped and a text counts only where "
            "it changes; a list of events has a column headed onset"
        )
        findings.add("T09", message, field="--annotations")
    added = placed(other, recording, findings)
    stop_on(findings.all(), accept)
    return replace(
        recording,
        annotations=union(with_stage_ends_fixed([recording.annotations, added]), findings),
        files=(*recording.files, *other.files),
    ).with_findings(findings.all())


def doubts_about_lists(
    parts: Sequence[Recording], lists: Sequence[Recording]
) -> tuple[Finding, ...]:
    """Of attaching these lists to the merged parts."""
    findings = Findings()
    for one, other in combinations(lists, 2):
        if why := why_apart(one, other):
            findings.add(
                "W19", f"two lists are of different people, as {why}", field="--annotations"
            )
    if len({part.clock for part in parts}) > 1 and sum(x.clock.seconds is None for x in lists) > 1:
        message = (
            "several lists have no start, so all count from that of the first input; if each "
            "belongs to one input, attach it to that before merging"
        )
        findings.add("W41", message, field="--annotations")
    return findings.all()


@checks_keywords
def standard_stages(recording: Recording) -> Recording:
    """Rewrite every sleep stage as the standard text of EDF+, such as `Sleep stage N2`.

    Args:
        recording: One with sleep stages among its annotations.

    Example:
        texts = [annotation.text for annotation in edfconv.standard_stages(night).annotations]
    """
    stages = set(scored(recording.annotations))

    def standard(a: Annotation) -> Annotation:
        stage = a.stage if a in stages else None
        return Annotation(a.onset, a.duration, standard_text(stage), a.channel) if stage else a

    return replace(recording, annotations=tuple(map(standard, recording.annotations)))


def with_stage_ends_fixed(lists: Sequence[Sequence[Annotation]]) -> list[list[Annotation]]:
    """So that no list's stage lasts longer or shorter for the stages of another."""
    ends = stage_ends(chain.from_iterable(lists))
    unaffected = {
        stage
        for listed in lists
        for stage, end in stage_ends(listed).items()
        if ends.get(stage, end) == end
    }
    return [with_durations(listed, lambda stage, _: stage not in unaffected) for listed in lists]


def union(lists: Sequence[Sequence[Annotation]], findings: Findings) -> tuple[Annotation, ...]:
    """An annotation that several lists have counts once, as when it spans the cut of two parts."""
    united: list[Annotation] = []
    seen: Counter[tuple[object, ...]] = Counter()
    for listed in lists:
        in_this_list: Counter[tuple[object, ...]] = Counter()
        for annotation in listed:
            key = round(annotation.onset, 6), round(annotation.end, 6), annotation.bound_text
            in_this_list[key] += 1
            if in_this_list[key] > seen[key]:
                seen[key] += 1
                united.append(annotation)
    if repeats := sum(map(len, lists)) - len(united):
        message = f"{counted(repeats, 'annotation')} that came twice counted once"
        findings.add("W25", message, field="repeats")
    return tuple(united)
