"""Where another file's annotations lie on a recording's time axis."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

from edfconv.base.errors import UsageError
from edfconv.base.exact import readable
from edfconv.base.wording import counted
from edfconv.model import Annotation, Clock, Recording
from edfconv.model.annotation.stages import USUAL_EPOCH, hypnogram
from edfconv.model.clock import DAY
from edfconv.model.scoring import Scoring
from edfconv.rules.collector import Findings

_MOST_DAYS = 31


def placed(
    annotations: Sequence[Annotation], other: Recording, recording: Recording, findings: Findings
) -> list[Annotation]:
    """The annotations of `other`, with onsets from the start of `recording`."""
    scoring = other if isinstance(other, Scoring) else Scoring()
    if scoring.by_name is not None:
        return list(scoring.by_name[_listed_name(scoring, recording)])
    _check_claims(scoring, recording, findings)
    clocked = [a for a in annotations if a not in scoring.unclocked]
    offset = _offset(clocked, other, recording, findings)
    moved = [a if a in scoring.unclocked else a.shifted(offset) for a in annotations]
    first, last = recording.extent
    if not any(a.end >= first and a.onset <= last for a in moved) and (last > first or not moved):
        message = f"no annotation lies within the recording, which starts {recording.clock}"
        findings.add("W16", message)
    elif last > first:
        outside = sum(a.end < first or a.onset > last for a in moved if not a.stage)
        if outside and isinstance(other, Scoring) and other.is_date_unsure:
            message = f"their times of day put {counted(outside, 'event')} outside the recording"
            findings.add("W16", message, field="events")
        elif late := sum(a.onset > last + USUAL_EPOCH for a in moved if not a.stage):
            message = f"the recording ends at {readable(last)} s, before {counted(late, 'event')}"
            findings.add("W30", message, field="events")
        _check_length(moved, recording, max(scoring.epoch, USUAL_EPOCH), findings)
    return moved


def _offset(
    annotations: Sequence[Annotation], other: Recording, recording: Recording, findings: Findings
) -> Fraction:
    is_unsure = isinstance(other, Scoring) and other.is_date_unsure
    clock = replace(other.clock, date=None) if is_unsure else other.clock
    offset = clock.since(recording.clock)
    if offset is None:
        if clock.seconds is not None:
            findings.add(
                "W16", "the recording's start is unknown, so both are taken to start together"
            )
        elif isinstance(other, Scoring) and other.counts_from_whole_second:
            return _from_whole_second(recording.clock, findings)
        return Fraction(0)
    if clock.date and recording.clock.date:
        return _past_mnes_start(offset, other, recording.clock, findings)
    offset, rivals = _best_day(annotations, offset, recording)
    first, last = recording.extent
    stated_date, placed_date = other.clock.date, recording.clock.shifted(offset).date
    if last - first > DAY and rivals == 1 and all(a.end < DAY for a in annotations):
        findings.add("W16", "its rows have no dates, and are all taken to lie within one day")
    elif rivals > 1:
        findings.add("W16", f"its times of day fit {rivals} days of the recording; one is taken")
    elif stated_date and placed_date and stated_date not in (placed_date, recording.clock.date):
        findings.add("W16", "its date is not the recording's, so it is placed by time of day alone")
    elif offset and not (is_unsure and stated_date):
        findings.add("W16", "a date is unknown, so its annotations are placed by time of day alone")
    return offset


def _past_mnes_start(
    offset: Fraction, other: Recording, clock: Clock, findings: Findings
) -> Fraction:
    """MNE drops the fraction of a second from an EDF's start, but counts from the first sample."""
    late = (clock.seconds or Fraction(0)) % 1
    if not (late and isinstance(other, Scoring) and other.is_of_mne):
        return offset
    if offset == -late:  # its text states that start
        return Fraction(0)
    if offset:
        findings.add(
            "W16", f"if MNE read this recording as EDF, its onsets are {readable(late)} s early"
        )
    return offset


def _from_whole_second(clock: Clock, findings: Findings) -> Fraction:
    if late := (clock.seconds or Fraction(0)) % 1:
        message = (
            f"EDFbrowser counts from the whole second, so its onsets move by {readable(-late)} s"
        )
        findings.add("W16", message)
    return -late


def _best_day(
    annotations: Sequence[Annotation], nearest: Fraction, recording: Recording
) -> tuple[Fraction, int]:
    """The offset that puts most annotations within the recording, and how many days do as well."""
    first, last = recording.extent
    offsets = [nearest + day * DAY for day in range(min(int(last // DAY) + 2, _MOST_DAYS))]
    some = annotations[:: len(annotations) // 1000 + 1]
    counts = [sum(a.end + t >= first and a.onset + t <= last for a in some) for t in offsets]
    most = max(counts)
    rivals = counts.count(most) if most else 1
    return offsets[counts.index(most)], rivals


def _stems(recording: Recording) -> set[str]:
    return {Path(file.strip("<>")).name.partition(".")[0].lower() for file in recording.files}


def _listed_name(scoring: Scoring, recording: Recording) -> str:
    names = _stems(recording) & set(scoring.by_name or ())
    if len(names) != 1:
        title = Path(recording.files[0]).name if recording.files else "the recording"
        cause = "cannot go with several merged recordings" if names else f"has no entry for {title}"
        raise UsageError(f"the summary {cause}", scoring.files[0] if scoring.files else None)
    return names.pop()


def _check_claims(scoring: Scoring, recording: Recording, findings: Findings) -> None:
    """What the file says of its recording places nothing, but shows a mix-up."""
    stated = Clock(None, scoring.stated_start)
    if abs(stated.since(recording.clock) or Fraction(0)) >= 1:
        message = (
            f"it counts from {stated.time}, but the recording starts at {recording.clock.time}"
        )
        findings.add("W16", f"{message}; both are taken to start together", field="start")
    name = scoring.stated_name.partition(".")[0].lower()
    if name and recording.files and name not in _stems(recording):
        findings.add("W19", "its annotations may be of another recording: it names another file")


def _check_length(
    annotations: Sequence[Annotation], recording: Recording, epoch: Fraction, findings: Findings
) -> None:
    if not (stretches := hypnogram(annotations)):
        return
    (first, last), onset, end = recording.extent, stretches[0].onset, stretches[-1].end
    if max(abs(onset - first), abs(end - last), abs(end - onset - last + first)) > epoch:
        scored, recorded = readable(end - onset), readable(last - first)
        message = f"the stages last {scored} s, and the recording {recorded} s"
        if onset != first:
            side = "before" if onset < first else "after"
            message += f"; they begin {readable(abs(onset - first))} s {side} its start"
        findings.add("W30", message)
    if holes := sum(
        b.onset - a.end for a, b in pairwise(stretches) if _is_hole(a.end, b.onset, recording)
    ):
        findings.add("W30", f"{readable(holes)} s between the stages are not scored")


def _is_hole(onset: Fraction, end: Fraction, recording: Recording) -> bool:
    """Where the recording has a gap, there was nothing to score."""
    timeline = recording.signals[0].timeline
    return (timeline.index_at(end) - timeline.index_at(onset)) * timeline.period >= USUAL_EPOCH / 2
