"""Where epochs begin, and what each is labelled."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from edfconv.base import limits
from edfconv.base.errors import UsageError
from edfconv.base.exact import readable
from edfconv.base.wording import counted
from edfconv.model import Annotation, Recording
from edfconv.model.annotation.patterns import matching_events, no_match
from edfconv.model.annotation.stages import (
    UNSCORED,
    epoch_origin,
    hypnogram,
    scored,
    stage_ends,
    with_durations,
)
from edfconv.rules.collector import Findings

_SCORED_IN = (30, 20)  # seconds
_SHORTEST_BREAK = 1  # second; a shorter hole between two stages comes from rounding


class Epoch(NamedTuple):
    time: Fraction  # its start, or its event
    label: str


def on_grid(recording: Recording, length: Fraction) -> list[Fraction]:
    """The starts of the epochs that hold any sample, or without signals any stage.

    The grid is the scoring's. Where that begins anew after a gap or a join, so does the grid.
    """
    stretches = hypnogram(recording.annotations)
    timelines = {signal.timeline for signal in recording.signals}
    spans = [(s.onset, t.end_of(s)) for t in timelines for s in t.segments]
    if stretches and not spans:
        spans = [(stretches[0].onset, stretches[-1].end)]
    seconds = sum(end - onset for onset, end in spans) / max(1, len(timelines))
    if seconds > limits.EPOCHS * length:
        raise UsageError(
            f"that makes {limits.past(-(-seconds // length), limits.EPOCHS, 'epochs')}"
        )

    anchors = _anchors(recording, length)
    starts: set[Fraction] = set()
    for onset, end in spans:
        first_anchor = max(0, bisect_right(anchors, onset) - 1)
        for number in range(first_anchor, max(1, bisect_left(anchors, end))):
            anchor = anchors[number]
            low = max(onset, anchor) if number else onset  # the first grid reaches back too
            last = math.ceil((end - anchor) / length)
            if number + 1 < len(anchors):
                last = min(last, (anchors[number + 1] - anchor) // length)
            starts.update(anchor + n * length for n in range((low - anchor) // length, last))
    return sorted(starts)


def _anchors(recording: Recording, length: Fraction) -> list[Fraction]:
    """The times from which the grid counts: where the scoring begins, or leaves its own grid."""
    annotations = recording.annotations
    origin, ends = epoch_origin(annotations), stage_ends(annotations)
    anchors = [recording.extent[0] if origin is None else origin]
    spans = sorted((a.onset, ends[a]) for a in scored(annotations) if a.stage != UNSCORED)
    lengths = [end - onset for onset, end in spans]
    # Scoring that follows no epochs has no grid to leave.
    epoch = next((e for e in _SCORED_IN if 2 * sum(n % e == 0 for n in lengths) > len(spans)), None)
    for (_, reached), (onset, _) in pairwise(spans):
        is_after_break = onset - reached >= _SHORTEST_BREAK
        is_off_grid = (
            epoch and _SHORTEST_BREAK <= (onset - anchors[-1]) % epoch <= epoch - _SHORTEST_BREAK
        )
        if (is_after_break or is_off_grid) and (onset - anchors[-1]) % length:
            anchors.append(onset)
    return anchors


def by_stage(
    recording: Recording, starts: Sequence[Fraction], length: Fraction, findings: Findings
) -> list[Epoch]:
    """The stage that holds for more than half of each."""
    stretches = hypnogram(recording.annotations)
    if not stretches:
        message = "there are no stages, so every label is ?; --annotations attaches a hypnogram"
        findings.add("W54", message)
    if disputed := sum(s.end - s.onset for s in stretches if s.is_disputed):
        message = f"{readable(disputed)} s are scored as two stages at once, and count as ?"
        findings.add("W32", message)
    shares = _shares(((s.onset, s.end, s.stage) for s in stretches), starts, length)
    if stretches and not any(shares):
        findings.add("W54", "the stages lie outside the recording, so every label is ?")
    if mixed := sum(
        sum(seconds >= _SHORTEST_BREAK for seconds in share.values()) > 1 for share in shares
    ):
        message = (
            f"the stage changes within {counted(mixed, 'epoch')}; that of the larger half counts"
        )
        findings.add("W32", message)
    return [
        Epoch(start, next((s for s, seconds in share.items() if seconds > length / 2), UNSCORED))
        for start, share in zip(starts, shares, strict=True)
    ]


def by_event(
    recording: Recording,
    starts: Sequence[Fraction],
    length: Fraction,
    pattern: str,
    findings: Findings,
) -> list[Epoch]:
    """The text of the matching events that cover most of each. Of equals, the earliest."""
    spans: list[tuple[Fraction, Fraction, str]] = []
    reached: dict[str, Fraction] = {}
    timed = with_durations(recording.annotations, lambda *_: True)
    for event in _events(timed, pattern):
        # The same event on many channels covers its time once.
        onset = max(event.onset, reached.get(event.name, event.onset))
        if onset < event.end or onset == event.onset:
            spans.append((onset, event.end, event.name))
            reached[event.name] = event.end
    if not spans:
        findings.add("W54", f"every label is ?, as {no_match(recording.annotations, pattern)}")
    return [
        Epoch(start, max(share, key=share.__getitem__, default=UNSCORED))
        for start, share in zip(starts, _shares(spans, starts, length), strict=True)
    ]


def around_events(recording: Recording, pattern: str) -> list[Epoch]:
    events = _events(recording.annotations, pattern)
    if not events:
        raise UsageError(no_match(recording.annotations, pattern))
    return list(dict.fromkeys(Epoch(event.onset, event.name) for event in events))


def _events(annotations: Sequence[Annotation], pattern: str) -> list[Annotation]:
    """Some lists have the return of the trigger lines to 0. It counts only if asked for by name."""
    events = matching_events(annotations, pattern)
    return [event for event in events if event.name != "Trigger 0" or pattern.endswith(" 0")]


def _shares(
    spans: Iterable[tuple[Fraction, Fraction, str]], starts: Sequence[Fraction], length: Fraction
) -> list[dict[str, Fraction]]:
    """For each epoch, the seconds that each label has of it. An instant has 0."""
    shares: list[dict[str, Fraction]] = [{} for _ in starts]
    for onset, end, label in spans:
        last = bisect_left(starts, end) if end > onset else bisect_right(starts, onset)
        for number in range(bisect_right(starts, onset - length), last):
            seconds = min(end, starts[number] + length) - max(onset, starts[number])
            shares[number][label] = shares[number].get(label, 0) + seconds
    return shares
