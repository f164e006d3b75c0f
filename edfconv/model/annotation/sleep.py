"""The usual figures of a night, from its stages."""

from __future__ import annotations

import re
from collections.abc import Container, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

from edfconv.model.annotation.stages import Stretch, hypnogram, is_of_no_depth

if TYPE_CHECKING:
    from edfconv.model.annotation import Annotation
    from edfconv.model.recording import Recording

_ASLEEP = ("N1", "N2", "N3", "N4", "R")
_MARK = r"(?i)\W*({})(?![a-z])"
_LIGHTS_OFF = re.compile(_MARK.format("lights?[ _-]?(off|out)|licht aus|lumi[eè]res? [eé]teintes?"))
_LIGHTS_ON = re.compile(_MARK.format("lights?[ _-]?on|licht (an|ein)|lumi[eè]res? allum[eé]es?"))


class SleepFigures(NamedTuple):
    sleep_minutes: float
    period_minutes: float | None  # from the first sleep to the last
    waso_minutes: float | None  # wake within that
    rem_latency_minutes: float | None  # from the first sleep
    wake_minutes: float
    n1_minutes: float
    n2_minutes: float
    n3_minutes: float
    n4_minutes: float
    rem_minutes: float
    unscored_minutes: float  # between the first stage and the last
    # Both between lights off and lights on.
    efficiency: float | None  # percent
    latency_minutes: float | None


def sleep_figures(recording: Recording) -> SleepFigures | None:
    """None without stages. Stages beyond the samples do not count."""
    stretches = _with_all_sleep(recording)
    if not stretches:
        return None
    staged = _within(hypnogram(recording.annotations), recording)
    sleep = [stretch for stretch in stretches if stretch.stage in _ASLEEP]
    rem = next((stretch for stretch in sleep if stretch.stage == "R"), None)
    period = _between(stretches, sleep[0].onset, sleep[-1].end) if sleep else []
    scored = _seconds(stretches, ("W", *_ASLEEP))
    efficiency = latency = None
    if lights := _lights(recording.annotations):
        in_bed = _between(sleep, *lights)
        efficiency = round(float(100 * _seconds(in_bed, _ASLEEP) / (lights[1] - lights[0])), 4)
        latency = _minutes(in_bed[0].onset - lights[0]) if in_bed else None
    return SleepFigures(
        sleep_minutes=_minutes(_seconds(sleep, _ASLEEP)),
        period_minutes=_minutes(sleep[-1].end - sleep[0].onset) if sleep else None,
        waso_minutes=_minutes(_seconds(period, ["W"])) if sleep else None,
        rem_latency_minutes=_minutes(rem.onset - sleep[0].onset) if rem else None,
        wake_minutes=_minutes(_seconds(stretches, ["W"])),
        n1_minutes=_minutes(_seconds(staged, ["N1"])),
        n2_minutes=_minutes(_seconds(staged, ["N2"])),
        n3_minutes=_minutes(_seconds(staged, ["N3"])),
        n4_minutes=_minutes(_seconds(staged, ["N4"])),
        rem_minutes=_minutes(_seconds(staged, ["R"])),
        unscored_minutes=_minutes(stretches[-1].end - stretches[0].onset - scored),
        efficiency=efficiency,
        latency_minutes=latency,
    )


def sleep_period(recording: Recording) -> tuple[Fraction, Fraction] | None:
    sleep = [stretch for stretch in _with_all_sleep(recording) if stretch.stage in _ASLEEP]
    return (sleep[0].onset, sleep[-1].end) if sleep else None


def _with_all_sleep(recording: Recording) -> list[Stretch]:
    """Sleep of no stated depth is sleep all the same."""
    annotations = (
        replace(a, text="N2") if a.stage and is_of_no_depth(a.text) else a
        for a in recording.annotations
    )
    return _within(hypnogram(list(annotations)), recording)


def _within(stretches: list[Stretch], recording: Recording) -> list[Stretch]:
    return _between(stretches, *recording.extent) if recording.signals else stretches


def _between(stretches: Sequence[Stretch], first: Fraction, last: Fraction) -> list[Stretch]:
    inside = (stretch for stretch in stretches if stretch.end > first and stretch.onset < last)
    return [s._replace(onset=max(s.onset, first), end=min(s.end, last)) for s in inside]


def _lights(annotations: Sequence[Annotation]) -> tuple[Fraction, Fraction] | None:
    """From the first time that they go off to the last that they go on, unless they end off."""
    offs = [a.onset for a in annotations if _LIGHTS_OFF.match(a.text)]
    ons = [a.onset for a in annotations if _LIGHTS_ON.match(a.text)]
    return (offs[0], ons[-1]) if offs and ons and offs[-1] < ons[-1] else None


def _seconds(stretches: Sequence[Stretch], stages: Container[str]) -> Fraction:
    return sum((s.end - s.onset for s in stretches if s.stage in stages), Fraction(0))


def _minutes(seconds: Fraction) -> float:
    return round(float(seconds / 60), 4)
