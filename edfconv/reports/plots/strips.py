"""Which stretches of a recording a plot shows: all of it, or one around each matching event."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

from edfconv.base.errors import EdfconvError, UsageError
from edfconv.model import Clock, Recording
from edfconv.model.annotation.patterns import commonest, is_match
from edfconv.reports.plots.figure import Strip
from edfconv.reports.plots.rows import kind_of

MOST_STRIPS = 500
# Seconds on each side of an event: a few breaths, or what still shows the waves of an EEG.
_FOR_BREATHING, _FOR_FAST_SIGNALS = 30, 10
_FAST = 100  # Hz


def whole_strip(recording: Recording, name: str, elapsed: Fraction) -> Strip:
    annotations = recording.annotations
    if any(signal.samples for signal in recording.signals):
        first, last = recording.extent
    elif annotations:
        first, last = annotations[0].onset, max(annotation.end for annotation in annotations)
    else:
        raise EdfconvError("the recording has neither samples nor annotations")
    clock = recording.clock.shifted(first)
    title = f"{name}, from {_moment(clock)}" if clock.seconds is not None else name
    return Strip(
        title, recording, float(first), max(float(last), float(first) + 1e-3), float(elapsed)
    )


def strips_around(
    recording: Recording, name: str, elapsed: Fraction, pattern: str, duration: Fraction | None
) -> list[Strip]:
    events = [event for event in recording.annotations if is_match(kind_of(event), pattern)]
    if not events:
        listed = commonest(map(kind_of, recording.annotations))
        where = f" on {recording.days[0].date}" if len(recording.days) == 1 else ""
        others = (
            f"those{where or ' here'} are {listed}" if listed else f"there are no events{where}"
        )
        raise UsageError(f"no event matches {pattern!r}; {others}")
    if len(events) > MOST_STRIPS:
        raise UsageError(
            f"{len(events):,} events match, and a plot takes {MOST_STRIPS}; use --start and --end"
        )
    is_fast = any((signal.rate or 0) >= _FAST for signal in recording.signals)
    strips = []
    for number, event in enumerate(events, 1):
        margin = Fraction(_FOR_FAST_SIGNALS if is_fast else _FOR_BREATHING)
        if duration is not None:
            margin = (duration - (event.duration or 0)) / 2
        low, high = event.onset - margin, event.end + margin
        origin = first_sample(recording, low, high)
        # An event can lie where there are no samples.
        part = (replace(recording, signals=()) if origin is None else recording).crop(low, high)
        origin = low if origin is None else origin
        clock = recording.clock.shifted(event.onset)
        when = f"{float(event.onset + elapsed):g} s" if clock.seconds is None else _moment(clock)
        title = f"{name}: {kind_of(event)[:60]} at {when} ({number} of {len(events)})"
        strips.append(
            Strip(title, part, float(low - origin), float(high - origin), float(elapsed + origin))
        )
    return strips


def first_sample(recording: Recording, low: Fraction, high: Fraction | None) -> Fraction | None:
    """The time that becomes 0 if the recording is cropped to that range."""
    timelines = (signal.timeline for signal in recording.signals)
    times = (t.time_of(index) for t in timelines if (index := t.index_at(low)) < t.samples)
    return min((time for time in times if high is None or time < high), default=None)


def _moment(clock: Clock) -> str:
    return f"{clock.date or ''} {str(clock.time)[:8]}".strip()
