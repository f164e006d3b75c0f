"""Putting recordings together by their start times."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, replace
from fractions import Fraction
from itertools import combinations, pairwise
from pathlib import Path
from typing import NamedTuple

from edfconv.model import (
    Annotation,
    EdfconvError,
    Linear,
    Recording,
    Segment,
    Signal,
    Timeline,
    UsageError,
)
from edfconv.model.padding import is_padding, without_padding
from edfconv.model.splice import Piece, splice
from edfconv.rules.collector import Findings

# Starts are stored to the nanosecond at best, so files that touch can seem not to.
_TOUCHING = Fraction(1, 10**6)


class _Input(NamedTuple):
    title: str
    recording: Recording  # on the merged time axis


def attach_annotations(recording: Recording, other: Recording) -> Recording:
    """Add the other's annotations. Without a start of its own, it shares the recording's."""
    findings = Findings(other.files[0] if other.files else None)
    offset = other.clock.since(recording.clock)
    if offset is None and other.clock.seconds is not None:
        findings.add("W16", "the recording's start is unknown, so both are taken to start together")
    elif offset and not (other.clock.date and recording.clock.date):
        findings.add("W16", "a date is unknown, so its annotations are placed by time of day alone")
    added = [annotation.shifted(offset or Fraction(0)) for annotation in other.annotations]
    first, last = recording.extent
    if not any(a.end >= first and a.onset <= last for a in added) and (last > first or not added):
        findings.add(
            "W16", f"no annotation lies within the recording, which starts {recording.clock}"
        )
    return replace(
        recording,
        annotations=_union([recording.annotations, added]),
        files=(*recording.files, *other.files),
    ).with_findings(findings.all())


def merge(recordings: Sequence[Recording]) -> Recording:
    """Consecutive recordings join with true gaps; simultaneous ones stand side by side."""
    if not recordings:
        raise UsageError("there is nothing to merge")
    findings = Findings()
    was_padded = any(is_padding(a) for recording in recordings for a in recording.annotations)
    inputs = _on_one_axis(list(map(_unpadded, recordings)), findings)
    _require_one_subject(inputs)
    _require_matching_sets([given for given in inputs if given.recording.signals])
    shares: dict[str, list[tuple[str, Signal]]] = {}
    for title, recording in inputs:
        for signal in recording.signals:
            shares.setdefault(signal.name, []).append((title, signal))
    ordered = [recording for _, recording in inputs]
    days = {day.date: day for recording in ordered for day in recording.days}
    merged = Recording(
        signals=splice([_joined(parts, was_padded, findings) for parts in shares.values()]),
        annotations=_union([recording.annotations for recording in ordered]),
        clock=ordered[0].clock,
        subject=max((r.subject for r in ordered), key=lambda s: sum(map(bool, asdict(s).values()))),
        details=ordered[0].details,
        format=ordered[0].format,
        findings=(*(f for recording in ordered for f in recording.findings), *findings.all()),
        days=tuple(days[date] for date in sorted(days)),
        facts=ordered[0].facts,
        files=tuple(name for recording in ordered for name in recording.files),
        closers=tuple(close for recording in ordered for close in recording.closers),
    )
    return merged.shifted(-merged.extent[0])


def _unpadded(recording: Recording) -> Recording:
    """The padding at the end of one EDF file would overlap the start of the next."""
    marks = tuple(a for a in recording.annotations if not is_padding(a))
    return replace(without_padding(recording), annotations=marks)


def _union(lists: Sequence[Sequence[Annotation]]) -> tuple[Annotation, ...]:
    """An annotation that spans a cut is in both parts, and counts once."""
    kept: list[Annotation] = []
    seen: Counter[tuple[object, ...]] = Counter()
    for listed in lists:
        own: Counter[tuple[object, ...]] = Counter()
        for annotation in listed:
            key = round(annotation.onset, 6), round(annotation.end, 6), annotation.bound_text
            own[key] += 1
            if own[key] > seen[key]:
                kept.append(annotation)
        seen |= own
    return tuple(kept)


def _on_one_axis(recordings: Sequence[Recording], findings: Findings) -> list[_Input]:
    titles = [
        Path(r.files[0]).name if r.files else f"input {n}" for n, r in enumerate(recordings, 1)
    ]
    for title, recording in zip(titles, recordings, strict=True):
        if recording.clock.seconds is None:
            raise EdfconvError(f"cannot merge {title}: its start time is unknown")
    is_dated = all(recording.clock.date for recording in recordings)
    if not is_dated:
        findings.add(
            "W16",
            "a date is unknown, so each input is taken to start within 12 hours of the one before",
        )
    offsets = [Fraction(0)]
    for before, recording in pairwise(recordings):
        offsets.append(offsets[-1] + (recording.clock.since(before.clock) or 0))
    order = sorted(range(len(recordings)), key=offsets.__getitem__)
    return [_Input(titles[n], recordings[n].shifted(offsets[n] - min(offsets))) for n in order]


def _require_one_subject(inputs: list[_Input]) -> None:
    is_free_text = not any(r.subject.code or r.subject.name for _, r in inputs)
    # A ResMed file has checksums there.
    is_free_text &= not any(r.details.serial_number for _, r in inputs)
    for key in ("code", "name", "birth_date", "sex", *["notes"] * is_free_text):
        known = {getattr(r.subject, key): title for title, r in inputs if getattr(r.subject, key)}
        if len(known) > 1:
            one, other, *_ = known.values()
            raise EdfconvError(f"cannot merge {one} and {other}: the subject's {key} differs")


def _require_matching_sets(inputs: list[_Input]) -> None:
    """Inputs have all their signals in common, or none and then some of their time."""
    groups: dict[frozenset[str], list[_Input]] = {}
    for given in inputs:
        groups.setdefault(frozenset(s.name for s in given.recording.signals), []).append(given)
    for (one, first), (other, second) in combinations(groups.items(), 2):
        starts, ends = (
            [[g.recording.extent[n] for g in own] for own in (first, second)] for n in (0, 1)
        )
        is_simultaneous = max(map(min, starts)) < min(map(max, ends))
        if one & other and is_simultaneous:
            problem = f"they overlap in time, and both have {min(one & other)!r}"
        elif not is_simultaneous:
            problem = f"one follows the other, but only one has {min(one ^ other)!r}"
        else:
            continue
        raise EdfconvError(f"cannot merge {first[0].title} and {second[0].title}: {problem}")


def _coding(signal: Signal) -> dict[str, object]:
    line = signal.calibration
    scale = (line.gain, line.offset) if isinstance(line, Linear) else line
    return {
        "rates": signal.rate,
        "units": signal.unit,
        "calibrations": (scale, signal.missing, not signal.bits),
    }


def _joined(
    parts: list[tuple[str, Signal]], was_padded: bool, findings: Findings
) -> tuple[Signal, Timeline, list[Piece]]:
    first_title, first = parts[0]
    for title, signal in parts:
        for what, value in _coding(signal).items():
            if value != _coding(first)[what]:
                raise EdfconvError(
                    f"cannot merge {first_title} and {title}: the {what} of {first.name!r} differ"
                )
    runs = sorted(
        (
            (segment, title, Piece(signal, start, segment.samples))
            for title, signal in parts
            for segment, start in zip(signal.segments, signal.timeline.bounds, strict=False)
        ),
        key=lambda run: run[0].onset,
    )
    # Where the EDF writer padded, it also moved samples by up to half a period.
    slack = _TOUCHING + was_padded * first.timeline.period / 2
    segments: list[Segment] = []
    for (onset, samples), title, _ in runs:
        due = first.timeline.end_of(segments[-1]) if segments else onset
        if due - onset > slack:
            raise EdfconvError(
                f"cannot merge {runs[len(segments) - 1][1]} and {title}: they overlap by "
                f"{float(due - onset):g} s in {first.name!r}"
            )
        if _TOUCHING < abs(due - onset) <= slack:
            message = f"moved by {float(due - onset):.3g} s, to follow the part before it"
            findings.add("W08", message, signal=first.name)
        segments.append(Segment(due if onset - due <= slack else onset, samples))
    widest = max((signal for _, signal in parts), key=lambda signal: signal.bits or 0)
    return widest, Timeline.of(first.rate, segments), [piece for _, _, piece in runs]
