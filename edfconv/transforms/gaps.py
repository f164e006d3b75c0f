"""Doing away with gaps, for tools that refuse EDF+D."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

from edfconv.base import limits
from edfconv.base.errors import EdfconvError
from edfconv.base.exact import readable
from edfconv.base.keywords import checks_keywords
from edfconv.formats.edf.header import is_discontinuous
from edfconv.model import Annotation, Day, Recording, Segment, Signal, Timeline
from edfconv.model.annotation.stages import with_durations
from edfconv.model.signal.filler import with_filler
from edfconv.model.signal.padding import (
    filler_between,
    largest_shift,
    padded_pieces,
    require_bearable,
    stretches_of,
)
from edfconv.model.signal.splice import splice
from edfconv.rules.collector import Findings


@checks_keywords
def fill_gaps(recording: Recording) -> Recording:
    """Make every signal run from the first sample to the last, with filler where it has none.

    Filler is NaN in `physical`. In `digital`, in EDF and in MNE it repeats the last value.

    Args:
        recording: One with gaps, or with signals that start or end at different times.

    Example:
        unbroken = edfconv.fill_gaps(edfconv.read("interrupted.edf"))
    """
    _require_rates(recording)
    first, last = recording.extent
    gaps = (after - before for (_, before), (after, _) in pairwise(stretches_of(recording.signals)))
    if (longest := max(gaps, default=0)) > limits.GAP_SECONDS:
        days = limits.past(-(-longest // 86_400), limits.GAP_SECONDS // 86_400, "days")
        raise EdfconvError(f"a gap lasts {days}. Use --gaps split")
    findings = Findings()
    parts, added = [], []
    for signal in recording.signals:
        timeline, positions = _unbroken(signal.timeline, first, last)
        parts.append((signal, timeline, padded_pieces(signal, positions, timeline.samples)))
        added.append(filler_between(signal.timeline, positions, timeline.samples, False))
        _report_shift(signal, timeline, positions, findings)
    samples = sum(signal.samples for signal in recording.signals)
    require_bearable(sum(timeline.samples for _, timeline, _ in parts) - samples, samples)
    if not any(added) and not findings.all():
        return _continuous(recording)
    filled = replace(recording, signals=tuple(map(with_filler, splice(parts), added)))
    return filled.with_findings(findings.all())


@checks_keywords
def split_at_gaps(recording: Recording) -> list[Recording]:
    """A recording for each stretch between the gaps that all signals share.

    Annotations and days inside a gap stay with the stretch before it.

    Args:
        recording: What to split.

    Example:
        before, after = edfconv.split_at_gaps(edfconv.read("interrupted.edf"))
    """
    _require_rates(recording)
    cuts = [onset for onset, _ in stretches_of(recording.signals)[1:]]
    if not cuts:
        return [_continuous(recording)]

    def parts_between(first: Fraction, last: Fraction) -> range:
        begin = bisect_right(cuts, first)
        return range(begin, max(begin, bisect_left(cuts, last)) + 1)

    def is_cut(stage: Annotation, end: Fraction) -> bool:
        return bisect_right(cuts, stage.onset) < bisect_right(cuts, end)

    # Each part gets only its own share to crop, or the time would grow with the square.
    annotations: list[list[Annotation]] = [[] for _ in range(len(cuts) + 1)]
    days: list[list[Day]] = [[] for _ in annotations]
    for annotation in with_durations(recording.annotations, is_cut):
        for number in parts_between(annotation.onset, annotation.end):
            annotations[number].append(annotation)
    numbers = [0]
    for day in recording.days:
        used = {n for onset, length in day.sessions for n in parts_between(onset, onset + length)}
        numbers = sorted(used) or numbers[-1:]
        for number in numbers:
            days[number].append(day)
    timelines = {signal.timeline: signal.timeline for signal in recording.signals}
    signals = tuple(replace(s, timeline=timelines[s.timeline]) for s in recording.signals)
    parts = []
    for number, (start, end) in enumerate(pairwise([None, *cuts, None])):
        share = replace(
            recording,
            signals=signals,
            annotations=tuple(annotations[number]),
            days=tuple(days[number]),
        )
        part = share.crop(start, end)
        # Together, the parts also have the days without files.
        kept = {day.date: day for day in share.days if not day.extent}
        kept |= {day.date: day for day in part.days}
        parts.append(replace(part, days=tuple(kept[date] for date in sorted(kept))))
    return parts


def _continuous(recording: Recording) -> Recording:
    """A file without gaps that is marked +D must not be copied as it is."""
    is_marked = recording.original is not None and is_discontinuous(recording.original.header)
    return recording.with_original(None) if is_marked else recording


def _require_rates(recording: Recording) -> None:
    for signal in recording.signals:
        if signal.rate is None and signal.samples:
            raise EdfconvError(f"{signal.name!r} is unevenly spaced, so it has no gaps to speak of")


def _unbroken(timeline: Timeline, first: Fraction, last: Fraction) -> tuple[Timeline, list[int]]:
    """One segment on the grid of the signal's own first sample, and where each old one goes."""
    if not timeline.rate or not timeline.segments:
        return timeline, []
    anchor = timeline.segments[0].onset
    start = anchor - (anchor - first) // timeline.period * timeline.period
    positions, reached = [], 0
    for onset, samples in timeline.segments:
        positions.append(max(reached, round((onset - start) * timeline.rate)))
        reached = positions[-1] + samples
    total = max(reached, math.floor((last - start) * timeline.rate))
    return Timeline(timeline.rate, (Segment(start, total),)), positions


def _report_shift(
    signal: Signal, filled: Timeline, positions: list[int], findings: Findings
) -> None:
    if shift := largest_shift(filled, signal.timeline, positions):
        message = f"moved by up to {readable(shift, 3)} s, as a gap is no whole number of samples"
        findings.add("W08", message, field="--gaps", signal=signal.name)
