"""Sleep stages: which texts name one, and which stage holds when."""

from __future__ import annotations

import re
import unicodedata
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from edfconv.model.annotation import Annotation

UNSCORED = "?"
STAGES = ("W", "N1", "N2", "N3", "N4", "R", UNSCORED)
USUAL_EPOCH = Fraction(30)  # seconds

# For each stage: the words that name it alone, and the codes that do after a word like "stage".
_NAMES = {
    "W": ("w wk wake awake wakestate wach eveil éveil veille", "0 s0 n0"),
    "N1": ("n1 nrem1 nonrem1", "1 s1 i"),
    "N2": ("n2 nrem2 nonrem2", "2 s2 ii"),
    "N3": ("n3 nrem3 nonrem3", "3 s3 iii deep sws"),
    "N4": ("n4 nrem4 nonrem4", "4 s4 iv"),
    "R": ("r rem rapideyemovement", "re"),
    UNSCORED: (
        "? unscored notscored nostage movement movementtime bewegung artefact artifact artefakt"
        " uns art unstaged notstaged",
        "a m mt u n ns unknown undefined nrem nonrem light sleep",
    ),
}
_WORDS = {word: stage for stage, (words, _) in _NAMES.items() for word in words.split()}
_CODES = {code: stage for stage, (_, codes) in _NAMES.items() for code in codes.split()}
# Words for a stage that people also use in passing. A lone "R" may be a response.
_EVERYDAY = frozenset(("awake", "wake", "wach", "eveil", "éveil", "veille", "rem", "r"))
_EPOCHS = (30, 20, 10, 5, 4)  # seconds
_FEWEST_ON_GRID = 5  # fewer lie on a short one by chance
_LONGEST_NAME = 50  # characters
_SPELLING = re.compile(
    r"(?:sdo:)?((?:sleep)?(?:stage|stadium|stade):?|sleep|nonrapideyemovementsleep)?(.+?)(?:sleep)?"
)


class Stretch(NamedTuple):
    onset: Fraction
    end: Fraction
    stage: str
    is_disputed: bool = False  # it was scored as two stages, and so counts as unscored


@lru_cache(maxsize=4096)
def stage_of(text: str) -> str | None:
    # NSRR follows its own text with `|` and the laboratory's.
    name = unicodedata.normalize("NFKC", text.partition("|")[0])
    if len(name) >= _LONGEST_NAME:
        return None
    match = _SPELLING.fullmatch(re.sub(r"[\s_-]", "", name.casefold()))
    if match is None:
        return None
    prefix, word = match.groups()
    if prefix and word in _CODES:
        return _CODES[word]
    return _WORDS.get(word)


def is_of_no_depth(text: str) -> bool:
    """Whether it names sleep, but none of our stages, as a hypnogram of two to four stages does."""
    is_sleep = re.search(r"(?i)(stage|stadium|stade)\W*(n|n(on)?-?rem|light|sleep)$", text)
    return bool(is_sleep) and stage_of(text) == UNSCORED


def standard_text(stage: str) -> str:
    """As EDF+ has it, where stage 4 exists only under the older rules."""
    return f"Sleep stage {'4' if stage == 'N4' else stage}"


def hypnogram(annotations: Iterable[Annotation]) -> list[Stretch]:
    """The scored time, in order and without overlap. Empty unless some of it has a real stage.

    A movement or an artefact within a scored epoch is an event, and does not unscore it.
    """
    # At each instant, how many annotations of each stage begin, less those that end.
    changes: dict[Fraction, Counter[str]] = defaultdict(Counter)
    for annotation, end in stage_ends(annotations).items():
        stage = annotation.stage or UNSCORED
        changes[annotation.onset][stage] += 1
        changes[end][stage] -= 1

    stretches: list[Stretch] = []
    active: Counter[str] = Counter()
    for onset, end in pairwise(sorted(changes)):
        active += changes[onset]  # which drops the stages that reach 0
        if not active:
            continue
        real_stages = active.keys() - {UNSCORED}
        stage = min(real_stages) if len(real_stages) == 1 else UNSCORED
        stretch = Stretch(onset, end, stage, is_disputed=len(real_stages) > 1)
        if stretches and _continues(stretch, stretches[-1]):
            stretches[-1] = stretches[-1]._replace(end=end)
        else:
            stretches.append(stretch)
    return stretches


def _continues(stretch: Stretch, before: Stretch) -> bool:
    is_alike = stretch.stage == before.stage and stretch.is_disputed == before.is_disputed
    return is_alike and stretch.onset == before.end


def scored(annotations: Sequence[Annotation]) -> list[Annotation]:
    """Those that are part of a hypnogram: not an artefact within another stage, or without any."""
    ends = stage_ends(annotations)
    others = sorted((a.onset, end) for a, end in ends.items() if not _names_an_event_too(a))
    reach = list(accumulate((end for _, end in others), max))

    def is_within_another(annotation: Annotation) -> bool:
        before = bisect_left(others, annotation.end, key=lambda span: span[0])
        return before > 0 and reach[before - 1] > annotation.onset

    def is_scored(annotation: Annotation) -> bool:
        if _names_an_event_too(annotation):
            return annotation in ends and not is_within_another(annotation)
        if ends:
            return annotation in ends
        return annotation.stage == UNSCORED

    return list(filter(is_scored, annotations))


def epoch_origin(annotations: Sequence[Annotation]) -> Fraction | None:
    """Where the first stage begins, or better the first that is not unscored."""
    stages = scored(annotations)
    candidates = [a for a in stages if a.stage != UNSCORED] or stages
    return candidates[0].onset if candidates else None


def stage_ends(
    annotations: Iterable[Annotation], is_list: bool = False
) -> dict[Annotation, Fraction]:
    """A stage without a duration lasts until the next, and the last for the shortest such time.

    In a list, and for an everyday word, any later mark ends it too, whatever that is called.
    """
    annotations = list(annotations)
    marks = [a for a in annotations if a.stage and (a.duration or not _names_an_event_too(a))]
    marks = _without_notes(marks)
    if all(mark.stage == UNSCORED for mark in marks):
        return {}
    onsets = sorted({a.onset for a in marks if not _names_an_event_too(a)})
    shortest = min([USUAL_EPOCH, *(b - a for a, b in pairwise(onsets))])
    following = dict(pairwise([*onsets, onsets[-1] + shortest]))
    ends = {a: a.end if a.duration else following[a.onset] for a in marks}

    open_ended = [mark for mark in marks if not mark.duration and (is_list or _is_everyday(mark))]
    rows = sorted(a.onset for a in annotations if not a.duration) if open_ended else []
    for mark in open_ended:
        later = bisect_left(rows, mark.onset + shortest)  # an event within its epoch is no row
        ends[mark] = min([ends[mark], *rows[later : later + 1]])
    return ends


def ended_by_rows(annotations: Sequence[Annotation]) -> tuple[Annotation, ...]:
    """The rows of a list. A stage that another row cuts short gets that as its duration."""
    ends, in_list = stage_ends(annotations), stage_ends(annotations, is_list=True)
    return tuple(
        replace(a, duration=in_list[a] - a.onset) if in_list.get(a) != ends.get(a) else a
        for a in annotations
    )


def _without_notes(marks: list[Annotation]) -> list[Annotation]:
    """A technician writes "Awake" at any moment. A scorer's is on a grid, among other stages."""
    everyday = {mark for mark in marks if not mark.duration and _is_everyday(mark)}
    if not everyday:
        return marks
    grid = next((epoch for epoch in _EPOCHS if _is_grid(marks, epoch)), _EPOCHS[0])
    has_sure_stages = not everyday.issuperset(marks)
    stages_by_phase: dict[Fraction, set[str | None]] = defaultdict(set)
    for mark in marks:
        stages_by_phase[_phase(mark, grid)].add(mark.stage if mark in everyday else None)

    def is_scored(mark: Annotation) -> bool:
        company = stages_by_phase[_phase(mark, grid)]  # in which None is a stage beyond doubt
        return None in company if has_sure_stages else len(company) > 1

    return [mark for mark in marks if mark not in everyday or is_scored(mark)]


def _is_everyday(mark: Annotation) -> bool:
    return mark.name.casefold() in _EVERYDAY


def _is_grid(marks: list[Annotation], epoch: int) -> bool:
    on_grid = max(Counter(_phase(mark, epoch) for mark in marks).values())
    return on_grid >= max(_FEWEST_ON_GRID, 0.9 * len(marks))


def _phase(mark: Annotation, epoch: int) -> Fraction:
    return round(mark.onset, 1) % epoch


def with_durations(
    annotations: Sequence[Annotation], is_at_risk: Callable[[Annotation, Fraction], bool]
) -> list[Annotation]:
    """A stage that lasts until the next needs a duration before it is parted from that one.

    `is_at_risk` is asked about each such stage, with its end.
    """
    ends = stage_ends(annotations)
    timed = []
    for annotation in annotations:
        end = ends.get(annotation)
        if end is not None and not annotation.duration and is_at_risk(annotation, end):
            annotation = replace(annotation, duration=end - annotation.onset)
        timed.append(annotation)
    return timed


def _names_an_event_too(annotation: Annotation) -> bool:
    text = annotation.text.casefold()
    return annotation.stage == UNSCORED and text.startswith(("art", "movement", "bewegung"))
