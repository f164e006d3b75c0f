"""Where another file's annotations lie on a recording's time axis."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from edfconv.base.errors import UsageError
from edfconv.base.exact import readable
from edfconv.model import Annotation, Clock, Recording
from edfconv.model.clock import DAY, UNKNOWN_LAG
from edfconv.model.scoring import Scoring
from edfconv.rules.collector import Findings
from edfconv.transforms.scoring.fit import (
    check_claims,
    check_edits,
    check_events,
    check_length,
    stems_of,
)

_MOST_DAYS = 31


def placed(other: Recording, recording: Recording, findings: Findings) -> list[Annotation]:
    """The annotations of `other`, with onsets from the start of `recording`."""
    scoring = other if isinstance(other, Scoring) else Scoring()
    if scoring.by_name is not None:
        listed = list(scoring.by_name[_listed_name(scoring, recording)])
        check_events(listed, scoring, recording, findings)
        return listed
    check_claims(scoring, recording, findings)
    if other.clock.is_of_unknown_lag(recording.clock):
        findings.add("W41", f"of it and the recording, {UNKNOWN_LAG}", field="zone")
    clocked = [a for a in other.annotations if a not in scoring.unclocked]
    offset = _offset(clocked, other, recording, findings)
    moved = [a.shifted(offset) for a in clocked]
    if scoring.is_date_unsure:
        moved = _on_the_recordings_day(moved, recording)
    unclocked = [a for a in other.annotations if a in scoring.unclocked]
    first, last = recording.extent
    moved = [
        _until(a, scoring.open_ends[listed], recording) if listed in scoring.open_ends else a
        for a, listed in zip([*moved, *unclocked], [*clocked, *unclocked], strict=True)
    ]
    if not moved and other.signals and "table" in other.facts:
        findings.add("W41", "it is read as a table of samples, and has no annotations")
    elif not moved:
        findings.add("W16", "it has no annotations")
    elif last > first and not any(a.end >= first and a.onset <= last for a in moved):
        findings.add(
            "W41", f"no annotation lies within the recording, which starts {recording.clock}"
        )
    elif last > first:
        check_events(moved, scoring, recording, findings)
        check_edits(offset, scoring, recording, findings)
        check_length(moved, other, recording, findings)
    return moved


def _until(
    annotation: Annotation, end: Fraction | Clock | None, recording: Recording
) -> Annotation:
    if isinstance(end, Clock):
        ahead = end.since(recording.clock.shifted(annotation.onset))
        return replace(annotation, duration=None if ahead is None else ahead % DAY)
    end = recording.extent[1] if end is None else end
    return replace(annotation, duration=max(end - annotation.onset, Fraction(0)))


def _on_the_recordings_day(annotations: list[Annotation], recording: Recording) -> list[Annotation]:
    """Within a day, a time of day says when, in whatever order the rows are."""
    first, last = recording.extent
    onsets = [annotation.onset for annotation in annotations]
    if not onsets or last - first > DAY or max(onsets) - min(onsets) >= DAY:
        return annotations

    def nearest(annotation: Annotation) -> Annotation:
        shift = Fraction(DAY * round(((first + last) / 2 - annotation.onset) / DAY))
        is_within = first <= annotation.onset + shift <= last
        return annotation.shifted(shift) if is_within else annotation

    return list(map(nearest, annotations))


def _offset(
    annotations: Sequence[Annotation], other: Recording, recording: Recording, findings: Findings
) -> Fraction:
    is_unsure = isinstance(other, Scoring) and other.is_date_unsure
    clock = replace(other.clock, date=None) if is_unsure else other.clock
    offset = clock.since(recording.clock)
    scoring = other if isinstance(other, Scoring) else Scoring()
    if scoring.counts_from_midnight and recording.clock.seconds is not None:
        return -recording.clock.seconds
    if offset is None:
        if scoring.counts_from_first_row or scoring.has_clock_times:
            findings.add("W41", "it has clock times, but the recording's start is unknown")
        elif clock.seconds is not None:
            findings.add(
                "W16", "the recording's start is unknown, so both are taken to start together"
            )
        elif scoring.may_count_from_whole_second:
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
        findings.add("W41", f"its times of day fit {rivals} days of the recording; give them dates")
    elif (
        stated_date
        and placed_date
        and not _is_either(stated_date, placed_date, recording.clock.date)
    ):
        findings.add("W41", "its date is not the recording's, and only its times of day fit")
    elif offset and not (is_unsure and stated_date):
        findings.add("W16", "a date is unknown, so its annotations are placed by time of day alone")
    return offset


def _is_either(stated: dt.date, *dates: dt.date | None) -> bool:
    """Its day and month may have been read the wrong way round."""
    spellings = {(stated.year, stated.month, stated.day), (stated.year, stated.day, stated.month)}
    return any((date.year, date.month, date.day) in spellings for date in dates if date)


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
            "W41", f"if MNE read this recording as EDF, its onsets are {readable(late)} s early"
        )
    return offset


def _from_whole_second(clock: Clock, findings: Findings) -> Fraction:
    if late := (clock.seconds or Fraction(0)) % 1:
        message = (
            "EDFbrowser's conversion to ASCII counts from the whole second, which if accepted "
            f"moves the onsets by {readable(-late)} s. Its export of annotations counts from the "
            "first sample: for that, change the heading Annotation to text"
        )
        findings.add("W41", message)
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


def _listed_name(scoring: Scoring, recording: Recording) -> str:
    names = stems_of(recording) & set(scoring.by_name or ())
    if len(names) != 1:
        title = Path(recording.files[0]).name if recording.files else "the recording"
        cause = "cannot go with several merged recordings" if names else f"has no entry for {title}"
        raise UsageError(f"the summary {cause}", scoring.files[0] if scoring.files else None)
    return names.pop()
