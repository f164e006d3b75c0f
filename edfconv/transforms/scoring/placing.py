"""Where another file's annotations lie on a recording's time axis."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

from edfconv.base.errors import UsageError
from edfconv.base.exact import readable
from edfconv.base.wording import counted
from edfconv.model import Annotation, Clock, Recording
from edfconv.model.annotation.stages import UNSCORED, USUAL_EPOCH, hypnogram
from edfconv.model.clock import DAY, UNKNOWN_LAG
from edfconv.model.scoring import Scoring
from edfconv.rules.collector import Findings

_MOST_DAYS = 31
_SAME_TIME = Fraction(1, 1000)


def placed(other: Recording, recording: Recording, findings: Findings) -> list[Annotation]:
    """The annotations of `other`, with onsets from the start of `recording`."""
    scoring = other if isinstance(other, Scoring) else Scoring()
    if scoring.by_name is not None:
        own = list(scoring.by_name[_listed_name(scoring, recording)])
        _check_events(own, scoring, recording, findings)
        return own
    _check_claims(scoring, recording, findings)
    if other.clock.is_of_unknown_lag(recording.clock):
        findings.add("W41", f"of it and the recording, {UNKNOWN_LAG}", field="zone")
    clocked = [a for a in other.annotations if a not in scoring.unclocked]
    offset = _offset(clocked, other, recording, findings)
    moved = [a.shifted(offset) for a in clocked]
    if scoring.is_date_unsure:
        moved = _on_the_recordings_day(moved, recording)
    moved += [a for a in other.annotations if a in scoring.unclocked]

    first, last = recording.extent
    if not moved:
        findings.add("W16", "it has no annotations")
    elif last > first and not any(a.end >= first and a.onset <= last for a in moved):
        findings.add(
            "W41", f"no annotation lies within the recording, which starts {recording.clock}"
        )
    elif last > first:
        _check_events(moved, scoring, recording, findings)
        _check_edits(offset, scoring, recording, findings)
        _check_length(moved, other, recording, findings)
    return moved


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


def _check_events(
    annotations: Sequence[Annotation], scoring: Scoring, recording: Recording, findings: Findings
) -> None:
    first, last = recording.extent
    events = [annotation for annotation in annotations if not annotation.stage]
    outside = sum(event.end < first or event.onset > last for event in events)
    if outside and scoring.is_date_unsure:
        message = f"their times of day put {counted(outside, 'event')} outside the recording"
        findings.add("W16", message, field="events")
    elif late := sum(event.onset > last + USUAL_EPOCH for event in events):
        message = f"the recording ends at {readable(last)} s, before {counted(late, 'event')}"
        findings.add("W30", message, field="events")


def _check_edits(
    offset: Fraction, scoring: Scoring, recording: Recording, findings: Findings
) -> None:
    """Onsets that were all corrected alike look as if they counted from another start.

    That start is believed if it is a row's, or that of a later part of the recording.
    """
    onsets = [annotation.onset for annotation in scoring.annotations]
    is_off = abs(offset) > _SAME_TIME and offset < USUAL_EPOCH
    if not (scoring.has_both_times and is_off) or 0 in onsets:
        return
    first, last = recording.extent
    if all(first <= onset <= last and first <= onset + offset <= last for onset in onsets):
        message = f"its onsets and its clock times are {readable(abs(offset))} s apart"
        findings.add("W41", f"{message}; delete the column that is not meant", field="time")


def _offset(
    annotations: Sequence[Annotation], other: Recording, recording: Recording, findings: Findings
) -> Fraction:
    is_unsure = isinstance(other, Scoring) and other.is_date_unsure
    clock = replace(other.clock, date=None) if is_unsure else other.clock
    offset = clock.since(recording.clock)
    if offset is None:
        if isinstance(other, Scoring) and other.counts_from_first_row:
            findings.add("W41", "it has clock times, but the recording's start is unknown")
        elif clock.seconds is not None:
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
        findings.add("W41", message, field="start")
    name = scoring.stated_name.partition(".")[0].lower()
    if name and recording.files and name not in _stems(recording):
        findings.add("W19", "its annotations may be of another recording: it names another file")


def _check_length(
    annotations: Sequence[Annotation], other: Recording, recording: Recording, findings: Findings
) -> None:
    """Scorers' programs fill up with unscored epochs, which may reach past the end."""
    stretches = hypnogram(annotations)
    if not (real := [stretch for stretch in stretches if stretch.stage != UNSCORED]):
        return
    epoch = max(other.epoch, USUAL_EPOCH) if isinstance(other, Scoring) else USUAL_EPOCH
    first, last = recording.extent
    onset = max(stretches[0].onset, min(real[0].onset, first))
    end = min(stretches[-1].end, max(real[-1].end, last))
    if max(abs(onset - first), abs(end - last), abs(end - onset - last + first)) > epoch:
        scored, recorded = readable(end - onset), readable(last - first)
        message = f"the stages last {scored} s, and the recording {recorded} s"
        if onset != first:
            side = "before" if onset < first else "after"
            message += f"; they begin {readable(abs(onset - first))} s {side} its start"
        # Without a clock, nothing else shows that it is of this night.
        if other.clock.seconds is None and end - last > 2 * epoch:
            findings.add("W41", f"{message}; if its epochs are shorter, say --stage-length")
        else:
            findings.add("W30", message)
    if holes := sum(
        b.onset - a.end for a, b in pairwise(stretches) if _is_hole(a.end, b.onset, recording)
    ):
        findings.add("W30", f"{readable(holes)} s between the stages are not scored")


def _is_hole(onset: Fraction, end: Fraction, recording: Recording) -> bool:
    """Where the recording has a gap, there was nothing to score."""
    timeline = recording.signals[0].timeline
    return (timeline.index_at(end) - timeline.index_at(onset)) * timeline.period >= USUAL_EPOCH / 2
