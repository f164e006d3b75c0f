"""Keeping a range of time."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

from edfconv.base.errors import UsageError
from edfconv.base.exact import readable
from edfconv.base.keywords import checks_keywords
from edfconv.base.wording import counted
from edfconv.model.annotation import Annotation
from edfconv.model.annotation.stages import with_durations
from edfconv.model.days import Day
from edfconv.model.finding import Finding, Severity
from edfconv.model.recording.times import Axis, Time, doubts_about, range_of
from edfconv.model.signal import Signal
from edfconv.model.signal.splice import Piece, splice
from edfconv.model.timeline import Timeline, exact_range

if TYPE_CHECKING:
    from edfconv.model.recording import Recording


class _Range(NamedTuple):
    """In seconds. None leaves that end open."""

    low: Fraction | None
    high: Fraction | None

    def is_reached_by(self, annotation: Annotation) -> bool:
        if self.high is not None and annotation.onset >= self.high:
            return False
        return self.low is None or annotation.onset >= self.low or annotation.end > self.low

    def covers(self, extent: tuple[Fraction, Fraction] | None) -> bool:
        if extent is None:
            return self.low is None and self.high is None
        first, last = extent
        return (self.low is None or self.low <= first) and (self.high is None or last < self.high)

    def reaches(self, extent: tuple[Fraction, Fraction]) -> bool:
        first, last = extent
        return (self.low is None or self.low <= last) and (self.high is None or first < self.high)

    def cuts(self, stage: Annotation, end: Fraction) -> bool:
        return any(time is not None and stage.onset < time <= end for time in self)


@checks_keywords
def crop(recording: Recording, start: Time | None = None, end: Time | None = None) -> Recording:
    """Keep the samples from `start` up to, not including, `end`. The first kept becomes time 0.

    Annotations that reach into the range stay whole, and a note counts the others.

    Args:
        recording: What to crop.
        start: Seconds, a text such as "1h30m" or "23:15", a `time` or a `datetime`.
        end: In any of the same forms.

    Example:
        minute = edfconv.crop(night, "22:31", "2m")
    """
    axis = Axis(recording.clock, *recording.extent)
    findings = [*recording.findings, *doubts_about(axis, start, end)]
    wanted = _Range(*exact_range(*range_of(axis, start, end)))
    annotations = _annotations_within(recording, wanted)
    if outside := len(recording.annotations) - len(annotations):
        message = f"{counted(outside, 'annotation')} outside the range"
        findings.append(Finding("W25", Severity.NOTE, message, field="range"))

    days = _days_within(recording, wanted)
    if others := len(recording.days) - len(days):
        message = f"{counted(others, 'day')} of the card outside the range"
        findings.append(Finding("W25", Severity.NOTE, message, field="days"))

    cropped = replace(
        recording,
        signals=_signals_within(recording.signals, wanted),
        annotations=annotations,
        days=tuple(_day_within(day, wanted) for day in days),
        findings=tuple(findings),
    )
    if any(signal.samples for signal in cropped.signals):
        return cropped.shifted(-cropped.extent[0])
    if any(signal.samples for signal in recording.signals):
        last = readable(axis.last)
        raise UsageError(f"no samples lie in that range; the recording ends at {last} s")
    return cropped.shifted(-(wanted.low or Fraction(0)))


def _signals_within(signals: tuple[Signal, ...], wanted: _Range) -> tuple[Signal, ...]:
    @cache  # signals that share a timeline go on sharing one
    def cut(timeline: Timeline) -> tuple[int, Timeline]:
        first, last = timeline.indices(*wanted)
        return first, timeline.cut(first, last)

    parts = []
    for signal in signals:
        first, timeline = cut(signal.timeline)
        parts.append((signal, timeline, [Piece(signal, first, timeline.samples)]))
    return splice(parts)


def _annotations_within(recording: Recording, wanted: _Range) -> tuple[Annotation, ...]:
    timed = with_durations(recording.annotations, wanted.cuts)
    return tuple(filter(wanted.is_reached_by, timed))


def _days_within(recording: Recording, wanted: _Range) -> tuple[Day, ...]:
    """From the first day whose files it reaches to the last. All, if it cuts nothing off."""
    days = recording.days
    reached = [n for n, day in enumerate(days) if day.extent and wanted.reaches(day.extent)]
    if all(wanted.covers(day.extent) for day in days if day.extent):
        return days
    return days[reached[0] : reached[-1] + 1] if reached else ()


def _day_within(day: Day, wanted: _Range) -> Day:
    """What is left of a day's events no longer gives its indices."""
    return day if wanted.covers(day.extent) else replace(day, has_event_file=False)
