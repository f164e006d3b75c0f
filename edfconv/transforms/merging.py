"""Putting recordings together by their start times."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import astuple, replace
from fractions import Fraction
from itertools import combinations, pairwise
from pathlib import Path
from typing import NamedTuple

from edfconv.base.errors import EdfconvError, UsageError
from edfconv.base.exact import readable
from edfconv.base.keywords import checks_keywords
from edfconv.formats.cards.days import stated_use
from edfconv.model import Annotation, Linear, Recording, Segment, Signal, Subject, Timeline
from edfconv.model.annotation.stages import USUAL_EPOCH
from edfconv.model.clock import UNKNOWN_LAG
from edfconv.model.days import merged_days
from edfconv.model.person import why_apart
from edfconv.model.signal import as_floats
from edfconv.model.signal.filler import without_filler
from edfconv.model.signal.splice import Piece, splice
from edfconv.model.signal.words import Words
from edfconv.options.declaring import Names
from edfconv.rules.collector import Findings
from edfconv.rules.stopping import stop_on
from edfconv.transforms.scoring.attaching import union, with_stage_ends_fixed

# Starts are stored to the nanosecond at best, so files that touch can seem not to.
_TOUCHING = Fraction(1, 10**6)


class _Input(NamedTuple):
    title: str
    recording: Recording  # on the merged time axis


@checks_keywords
def merge(recordings: Sequence[Recording], *, accept: Names = ()) -> Recording:
    """Join consecutive recordings with true gaps, or put simultaneous ones side by side.

    Args:
        recordings: In any order. They have to be of one subject.
        accept: The codes of rules that are not to stop it.

    Example:
        whole = edfconv.merge([edfconv.read("part1.edf"), edfconv.read("part2.edf")])
    """
    recordings = list(recordings)
    if not recordings:
        raise UsageError("there is nothing to merge")
    findings = Findings()
    # The padding at the end of one EDF file would overlap the start of the next.
    unpadded = [
        replace(r, signals=without_filler(r.signals, only_padding=True)) for r in recordings
    ]
    was_padded = any(f.is_padding for r in recordings for s in r.signals for f in s.filler)
    inputs = _on_one_axis(unpadded, findings)
    subject = _one_subject(inputs, findings)
    stop_on(findings.all(), accept)
    _require_matching_sets([given for given in inputs if given.recording.signals])
    shares: dict[str, list[tuple[str, Signal]]] = {}
    for title, recording in inputs:
        for signal in recording.signals:
            shares.setdefault(signal.name, []).append((title, signal))
    ordered = [recording for _, recording in inputs]
    merged = Recording(
        signals=splice([_joined(parts, was_padded, findings) for parts in shares.values()]),
        annotations=_annotations(ordered, findings),
        clock=ordered[0].clock,
        subject=subject,
        details=ordered[0].details,
        format=ordered[0].format,
        findings=(*(f for recording in ordered for f in recording.findings), *findings.all()),
        days=merged_days([recording.days for recording in ordered], stated_use),
        facts=ordered[0].facts,
        files=tuple(name for recording in ordered for name in recording.files),
        closers=tuple(close for recording in ordered for close in recording.closers),
    )
    return merged.shifted(-merged.extent[0])


def _annotations(ordered: Sequence[Recording], findings: Findings) -> tuple[Annotation, ...]:
    """A stage without a duration lasts into the next input only if that follows on."""
    runs = [[ordered[0].annotations]]
    for before, recording in pairwise(ordered):
        if abs(recording.extent[0] - before.extent[1]) >= USUAL_EPOCH:
            runs.append([])
        runs[-1].append(recording.annotations)
    return union(with_stage_ends_fixed([union(run, findings) for run in runs]), findings)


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
    recordings = _in_one_zone(recordings, findings)
    offsets = [Fraction(0)]
    for before, recording in pairwise(recordings):
        offsets.append(offsets[-1] + (recording.clock.since(before.clock) or 0))
    order = sorted(range(len(recordings)), key=offsets.__getitem__)
    return [_Input(titles[n], recordings[n].shifted(offsets[n] - offsets[order[0]])) for n in order]


def _in_one_zone(recordings: Sequence[Recording], findings: Findings) -> Sequence[Recording]:
    """A clock without a zone goes with the one local zone that others state."""
    zones = list(dict.fromkeys(recording.clock.utc_offset for recording in recordings))
    stated = [zone for zone in zones if zone is not None]
    if None in zones and (0 in stated or len(stated) > 1):
        findings.add("W41", f"of the inputs, {UNKNOWN_LAG}", field="zone")
    if len(stated) < 2:
        return recordings
    zone = next(filter(None, stated))
    return [replace(r, clock=r.clock.in_zone(zone)) for r in recordings]


def _one_subject(inputs: list[_Input], findings: Findings) -> Subject:
    """What any of the inputs says of the subject."""
    unlike = {(r.subject, r.details.serial_number): (title, r) for title, r in inputs}
    for (title, one), (other_title, other) in combinations(unlike.values(), 2):
        if why := why_apart(one, other):
            message = f"{title} and {other_title} are of different people, as {why}"
            findings.add("W19", f"{message}; `edfconv edit` corrects a header")
    first = inputs[0].recording
    known = first.subject
    for _, recording in inputs[1:]:
        subject = recording.subject
        if recording.details != first.details or subject.notes not in (
            "",
            known.notes or subject.notes,
        ):
            findings.add("W29", "a later input has another study code, technician, device or note")
        known = Subject(*(a or b for a, b in zip(astuple(known), astuple(subject), strict=True)))
    return known


def _require_matching_sets(inputs: list[_Input]) -> None:
    """Inputs have all their signals in common, or none and then some of their time."""
    groups: dict[frozenset[str], list[_Input]] = {}
    for given in inputs:
        groups.setdefault(frozenset(s.name for s in given.recording.signals), []).append(given)
    extents = {}
    for names, group in groups.items():
        times = [float(time) for given in group for time in given.recording.extent]
        extents[names] = min(times), max(times)
    for (one, first), (other, second) in combinations(groups.items(), 2):
        (start, end), (other_start, other_end) = extents[one], extents[other]
        is_simultaneous = start < other_end and other_start < end
        if one & other and is_simultaneous:
            problem = f"they overlap in time, and both have {min(one & other)!r}"
        elif not is_simultaneous:
            problem = f"one follows the other, but only one has {min(one ^ other)!r}"
        else:
            continue
        raise EdfconvError(f"cannot merge {first[0].title} and {second[0].title}: {problem}")


def _coding(signal: Signal) -> tuple[object, ...]:
    line = signal.calibration
    scale = (line.gain, line.offset) if isinstance(line, Linear) else line
    return scale, signal.missing, not signal.bits


def _description(parts: list[tuple[str, Signal]], findings: Findings) -> Signal:
    """One that fits the samples of all the parts."""
    first_title, first = parts[0]
    for title, signal in parts:
        for what in ("rate", "unit"):
            if getattr(signal, what) != getattr(first, what):
                raise EdfconvError(
                    f"cannot merge {first_title} and {title}: the {what}s of {first.name!r} differ"
                )
    signals = [signal for _, signal in parts]
    for what in ("prefilter", "transducer"):
        stated = list(dict.fromkeys(getattr(signal, what) for signal in signals))
        if len(stated) > 1:
            message = f"one part states {stated[0]!r}, which is kept, and another {stated[1]!r}"
            findings.add("W20", message, field=what, signal=first.name)
    kind_giver = max(signals, key=lambda s: (s.holds_codes, s.kind == "level", s.kind != "unknown"))
    first = replace(first, kind=kind_giver.kind, is_kind_settled=kind_giver.is_kind_settled)
    is_nullable = any(signal.no_value is not None for signal in signals)
    if len(set(map(_coding, signals))) > 1:
        findings.add("W21", "its parts have different calibrations", signal=first.name)
        first = as_floats(first)
    if first.bits is None:
        return replace(first, is_nullable=is_nullable)
    line = first.calibration
    lines = {s.calibration for s in signals if isinstance(s.calibration, Linear)}
    if isinstance(line, Linear) and len(lines) > 1:
        ends = [end for each in lines for end in (each.digital_min, each.digital_max)]
        line = Linear.of(line.gain, line.offset, min(ends), max(ends))
    return replace(first, calibration=line, bits=max(signal.bits or 0 for signal in signals))


def _joined(
    parts: list[tuple[str, Signal]], was_padded: bool, findings: Findings
) -> tuple[Signal, Timeline, list[Piece]]:
    titles, signals = zip(*parts, strict=True)
    if signals[0].is_status and len(set(map(_coding, signals))) > 1:
        parts = list(zip(titles, Words(signals).signals, strict=True))
    first = _description(parts, findings)
    runs = sorted(
        (
            (segment, title, Piece(signal, start, segment.samples))
            for title, signal in parts
            for segment, start in zip(signal.segments, signal.timeline.bounds, strict=False)
        ),
        key=lambda run: run[0].onset,
    )
    # Where the EDF writer padded, it also moved samples by up to half a period.
    slack = _TOUCHING + first.timeline.period / 2 if was_padded else _TOUCHING
    segments: list[Segment] = []
    for (onset, samples), title, _ in runs:
        due = first.timeline.end_of(segments[-1]) if segments else onset
        if due - onset > slack:
            raise EdfconvError(
                f"cannot merge {runs[len(segments) - 1][1]} and {title}: they overlap by "
                f"{readable(due - onset)} s in {first.name!r}"
            )
        if _TOUCHING < abs(due - onset) <= slack:
            message = f"moved by {readable(due - onset, 3)} s, to follow the part before it"
            findings.add("W08", message, signal=first.name)
        segments.append(Segment(due if onset - due <= slack else onset, samples))
    return first, Timeline.of(first.rate, segments), [piece for _, _, piece in runs]
