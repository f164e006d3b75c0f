"""Whether annotations, once placed, fit the recording that they are attached to."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

from edfconv.base.exact import readable
from edfconv.base.wording import counted
from edfconv.model import Annotation, Clock, Recording
from edfconv.model.annotation.stages import UNSCORED, USUAL_EPOCH, Stretch, hypnogram
from edfconv.model.scoring import Scoring
from edfconv.rules.collector import Findings

_SAME_TIME = Fraction(1, 1000)
# The shares of the recording that stages cover if they were misread.
_OF_LONGER_UNITS = (1 / 30, 1 / 60)
_OF_SHORTER_EPOCHS = tuple(30 / seconds for seconds in (20, 10, 5, 4, 2, 1))
_TELLING_STRETCHES = 5


def check_events(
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


def check_edits(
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


def stems_of(recording: Recording) -> set[str]:
    return {Path(file.strip("<>")).name.partition(".")[0].lower() for file in recording.files}


def check_claims(scoring: Scoring, recording: Recording, findings: Findings) -> None:
    """What the file says of its recording places nothing, but shows a mix-up."""
    stated = Clock(None, scoring.stated_start)
    if abs(stated.since(recording.clock) or Fraction(0)) >= 1:
        message = (
            f"it counts from {stated.time}, but the recording starts at {recording.clock.time}"
        )
        findings.add("W41", message, field="start")
    name = scoring.stated_name.partition(".")[0].lower()
    if name and recording.files and name not in stems_of(recording):
        findings.add("W19", "its annotations may be of another recording: it names another file")


def check_length(
    annotations: Sequence[Annotation], other: Recording, recording: Recording, findings: Findings
) -> None:
    """Scorers' programs fill up with unscored epochs, which may reach past the end."""
    stretches = hypnogram(annotations)
    if not (real := [stretch for stretch in stretches if stretch.stage != UNSCORED]):
        return
    epoch = max(other.epoch, USUAL_EPOCH) if isinstance(other, Scoring) else USUAL_EPOCH
    first, last = recording.extent
    _check_unit(stretches, other, last - first, findings)
    is_doubtful = isinstance(other, Scoring) and other.may_begin_with_heading
    if is_doubtful and epoch <= stretches[-1].end - last < 2 * epoch:
        message = "it has one stage too many, and its first line, 0, may be a heading"
        findings.add("W41", f"{message}; if it is, remove that line", field="heading")
    onset = max(stretches[0].onset, min(real[0].onset, first))
    end = min(stretches[-1].end, max(real[-1].end, last))
    if max(abs(onset - first), abs(end - last), abs(end - onset - last + first)) > epoch:
        scored, recorded = readable(end - onset), readable(last - first)
        message = f"the stages last {scored} s, and the recording {recorded} s"
        if onset != first:
            side = "before" if onset < first else "after"
            message += f"; they begin {readable(abs(onset - first))} s {side} its start"
        # Without a clock, nothing else shows that it is of this night.
        is_too_long = end - last > 2 * epoch and other.clock.seconds is None
        # A start above the rows does not show how long each lasts.
        is_untimed = other.format == "stage list" and not _has_clock_times(other)
        is_too_long |= is_untimed and _is_near((end - onset) / (last - first), _OF_SHORTER_EPOCHS)
        if is_too_long:
            findings.add("W41", f"{message}; if its epochs are shorter, say --stage-length")
        else:
            findings.add("W30", message)
    if holes := sum(
        b.onset - a.end for a, b in pairwise(stretches) if _is_hole(a.end, b.onset, recording)
    ):
        findings.add("W30", f"{readable(holes)} s between the stages are not scored")


def _check_unit(
    stretches: Sequence[Stretch], other: Recording, recorded: Fraction, findings: Findings
) -> None:
    """Minutes or epochs that were read as seconds cover a telling share of the recording."""
    share = sum(stretch.end - stretch.onset for stretch in stretches) / recorded
    is_nap = _has_clock_times(other) and 2 * (stretches[-1].end - stretches[0].onset) < recorded
    if len(stretches) >= _TELLING_STRETCHES and _is_near(share, _OF_LONGER_UNITS) and not is_nap:
        message = f"its stages cover 1/{round(1 / share)} of the recording"
        findings.add("W41", f"{message}; if it counts in minutes or epochs, give seconds")


def _has_clock_times(other: Recording) -> bool:
    return not isinstance(other, Scoring) or other.has_clock_times or other.has_both_times


def _is_near(share: Fraction | float, shares: Sequence[float]) -> bool:
    return any(abs(share / usual - 1) < 0.05 for usual in shares)


def _is_hole(onset: Fraction, end: Fraction, recording: Recording) -> bool:
    """Where the recording has a gap, there was nothing to score."""
    timeline = recording.signals[0].timeline
    return (timeline.index_at(end) - timeline.index_at(onset)) * timeline.period >= USUAL_EPOCH / 2
