"""Where each sample lies in a set of WAV files, so that a player shows it at its true time."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from edfconv.formats.rates import rate_groups
from edfconv.model import Signal
from edfconv.model.signal.padding import stretches_of

_MOST_REPEATS, _FASTEST_REPEATING = 86_400, 1000  # frames for a sample, and their rate


class Run(NamedTuple):
    """So many samples of a signal from `start` on. The first has the `place` in its file."""

    start: int
    samples: int
    place: int


class Sound(NamedTuple):
    """One file. It begins at `onset`, and holds each sample `repeats` times."""

    tag: str
    onset: Fraction
    rate: int
    repeats: int
    runs: dict[Signal, list[Run]]  # in the order of its channels

    @property
    def places(self) -> int:
        return max(runs[-1].place + runs[-1].samples for runs in self.runs.values() if runs)


def sounds_of(signals: Sequence[Signal]) -> list[Sound]:
    """A file for each rate, in each stretch between the gaps that all signals share."""
    groups = rate_groups([signal for signal in signals if signal.samples])
    onsets = [onset for onset, _ in stretches_of(signals)]
    width = max(3, len(str(len(onsets))))
    sounds = []
    for rate_tag, group in groups.items():
        for number, runs in sorted(_runs_by_stretch(group, onsets).items()):
            tags = (
                f"{number + 1:0{width}}" if len(onsets) > 1 else "",
                rate_tag if len(groups) > 1 else "",
            )
            tag = ".".join(filter(None, tags))
            sounds.append(Sound(tag, onsets[number], *_frame_rate(group[0]), runs))
    return sounds


def closed_sound(tag: str, signals: Sequence[Signal]) -> Sound:
    """A file as releases up to 1.1 wrote it: without its gaps, at the nearest whole rate."""
    runs = {signal: [Run(0, signal.samples, 0)] for signal in signals}
    return Sound(tag, Fraction(0), _nearest_rate(signals[0]), 1, runs)


def _runs_by_stretch(
    signals: Sequence[Signal], onsets: Sequence[Fraction]
) -> dict[int, dict[Signal, list[Run]]]:
    stretches: dict[int, dict[Signal, list[Run]]] = {}
    for signal in signals:
        for start, (onset, samples) in zip(signal.timeline.bounds, signal.segments, strict=False):
            number = bisect_right(onsets, onset) - 1
            if number not in stretches:
                stretches[number] = {each: [] for each in signals}
            runs = stretches[number][signal]
            reached = runs[-1].place + runs[-1].samples if runs else 0
            place = round((onset - onsets[number]) * (signal.rate or 0))
            runs.append(Run(start, samples, max(place, reached)))
    return stretches


def _frame_rate(signal: Signal) -> tuple[int, int]:
    """And the frames for each sample: at 0.5 Hz, two frames of a file at 1 Hz."""
    frames, repeats = (signal.rate or Fraction(1)).as_integer_ratio()
    if frames < repeats <= _MOST_REPEATS and frames <= _FASTEST_REPEATING:
        return frames, repeats
    return _nearest_rate(signal), 1


def _nearest_rate(signal: Signal) -> int:
    return min(max(1, round(signal.rate or 1)), 2**31 - 1)
