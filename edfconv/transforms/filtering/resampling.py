"""Changing the rate: values through an anti-aliased polyphase filter, codes step by step."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import accumulate, islice, pairwise, zip_longest

from edfconv.base import limits
from edfconv.base.arrays import Array, np
from edfconv.base.errors import UsageError
from edfconv.base.exact import Number, exact, readable
from edfconv.base.keywords import checks_keywords
from edfconv.base.wording import counted
from edfconv.formats.edf.prefilter import with_band_limit
from edfconv.model import Recording, Segment, Signal, Span, Timeline
from edfconv.model.signal import as_floats
from edfconv.model.signal.filler import on_timeline, ranges_of
from edfconv.model.signal.splice import Piece, splice
from edfconv.rules.collector import Findings
from edfconv.transforms.codes import LATEST_CODE, changes
from edfconv.transforms.filtering import polyphase
from edfconv.transforms.filtering.computed import NotApplicableError, computed
from edfconv.transforms.filtering.excerpts import Excerpt
from edfconv.transforms.filtering.filters import Channels

_LARGEST_FACTOR = 50_000  # the filter has 20 taps for each


@checks_keywords
def resample(recording: Recording, rate: Number, channels: Channels = None) -> Recording:
    """Change the rate, with an anti-aliasing filter. Each segment keeps its onset.

    In codes, each change keeps a sample, and nothing is averaged. A level keeps within its range.

    Args:
        recording: What to resample.
        rate: The new rate, in Hz.
        channels: Resample only these names or globs.

    Example:
        slower = edfconv.resample(night, 50, channels=["EEG*", "ECG*"])
    """
    if not 0 < rate < math.inf:
        raise UsageError(f"--rate takes a rate above 0, not {rate}")
    findings = Findings()

    def operation(signal: Signal) -> _Resampler | Signal:
        if signal.rate == exact(rate):
            return signal
        grid = _new_grid(signal, exact(rate), findings)
        if grid.ratio == 1:
            spans = zip(signal.timeline.bounds, grid.counts, strict=False)
            return splice([(signal, grid.timeline, [Piece(signal, *span) for span in spans])])[0]
        filler = ranges_of(signal.filler)
        if signal.holds_codes:
            return _stepped(signal, grid, filler, findings)
        if lost := _lost_amid(filler, signal.timeline, grid.timeline):
            message = f"{counted(lost, 'sample')} amid filler found no place at the new rate"
            findings.add("W12", message, field="filler", signal=signal.name)
        return _Resampler(signal, grid)

    resampled = computed(recording, channels, "--rate", operation)
    return resampled.with_findings(findings.all())


@dataclass(frozen=True)
class _Grid:
    timeline: Timeline
    ratio: Fraction  # new samples for each old one
    counts: list[int]  # the new samples of each old segment


def _new_grid(signal: Signal, rate: Fraction, findings: Findings) -> _Grid:
    wanted = rate * signal.timeline.period
    if not 1 / _LARGEST_FACTOR <= wanted <= _LARGEST_FACTOR:
        factor = limits.past(float(max(wanted, 1 / wanted)), _LARGEST_FACTOR, "times")
        raise UsageError(f"--rate is off that of {signal.name!r} by {factor}")
    below_one = min(wanted, 1 / wanted).limit_denominator(_LARGEST_FACTOR)
    ratio = below_one if wanted < 1 else 1 / below_one
    segments, lost = [], 0
    for (onset, samples), following in zip_longest(signal.segments, signal.segments[1:]):
        room = (following.onset - onset) * rate // 1 if following else math.inf
        segments.append(Segment(onset, int(min(math.ceil(samples * ratio), room))))
        lost += max(0, samples - math.ceil(segments[-1].samples / ratio))
    counts = [samples for _, samples in segments]
    if lost:
        message = f"{counted(lost, 'sample')} before a short gap found no place at the new rate"
        findings.add("W12", message, field="--rate", signal=signal.name)
    if ratio != wanted:
        drift = float(max(counts, default=0) / rate * abs(wanted / ratio - 1))
        how = "its samples are passed on" if ratio == 1 else f"resampled by {ratio}"
        message = f"{how}, a drift of {readable(drift, 3)} s by the end"
        findings.add("W05", message, field="--rate", signal=signal.name)
    return _Grid(Timeline.of(rate, segments), ratio, counts)


def _lost_amid(filler: list[range], old: Timeline, new: Timeline) -> int:
    """The real samples of the stretches that are so short that no new instant falls into them."""

    def place(index: int) -> int:
        return new.index_at(old.time_of(index)) if index < old.samples else new.samples

    real = pairwise([*filler, range(old.samples, old.samples)])
    return sum(b.start - a.stop for a, b in real if place(a.stop) == place(b.start))


class _Resampler:
    margin = 0  # a few samples, at the new rate

    def __init__(self, signal: Signal, grid: _Grid) -> None:
        self._up, self._down = grid.ratio.as_integer_ratio()
        self._margin = polyphase.margin_of(self._up, self._down)
        self.bounds: Sequence[int] = (0, *accumulate(grid.counts))
        old, new = float(signal.rate or 0), float(grid.timeline.rate or 0)
        band = with_band_limit(signal.prefilter, "LP", min(old, new) / 2, is_filter=False)
        prefilter = f"{band} Resampled from {old:.10g}Hz"
        self.output = replace(on_timeline(as_floats(signal), grid.timeline), prefilter=prefilter)

    def needs(self, first: int, last: int) -> tuple[int, int]:
        low, high = (index * self._down // self._up for index in (first, last))
        return low - self._margin, high + self._margin

    def apply(self, excerpt: Excerpt, first: int, last: int) -> Array:
        values, start, runs = np.asarray(excerpt.values), excerpt.start, excerpt.runs
        if excerpt.is_unbroken:
            return self._run(values, start, first, last)
        result = np.full(last - first, np.nan)
        for low, high in runs:
            begin, end = (-(-(start + edge) * self._up // self._down) for edge in (low, high))
            if (begin := max(begin, first)) < (end := min(end, last)):
                resampled = self._run(values[low:high], start + low, begin, end)
                result[begin - first : end - first] = resampled
        # A hole that is shorter than the new period takes the sample in whose time it lies.
        for holes in map(np.flatnonzero, (np.isinf(values), np.isnan(values))):
            places = (start + holes) * self._up // self._down - first
            is_inside = (places >= 0) & (places < len(result))
            result[places[is_inside]] = values[holes[is_inside]]
        return result

    def _run(self, values: Array, start: int, first: int, last: int) -> Array:
        is_level = self.output.kind == "level"
        return polyphase.resampled(
            values, start, self._up, self._down, range(first, last), is_level
        )


@dataclass(frozen=True, eq=False)
class _Steps:
    """A Source of one channel, in which each code holds from its position on."""

    positions: Array
    codes: Array

    def read(self, spans: Sequence[Span]) -> list[Array]:
        indices = (np.arange(start, stop) for _, start, stop in spans)
        return [
            self.codes[np.searchsorted(self.positions, wanted, "right") - 1] for wanted in indices
        ]


def _stepped(signal: Signal, grid: _Grid, filler: list[range], findings: Findings) -> Signal:
    """Each change goes to the nearest new sample that is free, but into no gap or filler."""
    found = dict(islice(changes(signal), limits.ANNOTATIONS + 1))
    if len(found) > limits.ANNOTATIONS:
        count = limits.past(len(found), limits.ANNOTATIONS, "times", False)
        raise NotApplicableError(f"its codes change {count}")
    old, new = signal.timeline.bounds, (0, *accumulate(grid.counts))
    walls = sorted({*old, *(edge for stretch in filler for edge in (stretch.start, stretch.stop))})

    def place(index: int) -> Fraction:
        segment = bisect_right(old, index) - 1
        end = new[min(segment + 1, len(new) - 1)]
        return min(new[segment] + (index - old[segment]) * grid.ratio, Fraction(end))

    new_walls = [math.ceil(place(wall)) for wall in walls]
    steps: dict[int, float] = {}
    position, latest = -1, Fraction(0)
    for index, code in found.items():
        room = bisect_right(walls, index)
        first, last = new_walls[room - 1], new_walls[room] - 1
        due = place(index)
        nearest = max(math.floor(due + Fraction(1, 2)), first)
        # Without a free sample, it takes that of the code before, so that no line stays high.
        free = max(nearest, position + 1)
        position = max(first, min(free, nearest + LATEST_CODE, last))
        steps[position] = code
        latest = max(latest, position - due)
    steps.pop(new[-1], None)
    source = _Steps(np.array(list(steps)), np.array(list(steps.values()), signal.dtype))
    result = replace(on_timeline(signal, grid.timeline), source=source, channel=0)
    if lost := len(found) - sum(1 for _ in changes(result)):
        message = (
            f"{lost:,} of {counted(len(found), 'change')} of its code are lost; --triggers lists "
            "Status first, and --filter-channels can leave the signal at its rate"
        )
        findings.add("W22", message, field="--rate", signal=signal.name)
    if latest > Fraction(3, 2):  # the end of a single short pulse can be this late
        delay = float(latest * grid.timeline.period)
        message = f"crowded codes come up to {readable(delay, 3)} s late"
        findings.add("W22", message, field="time", signal=signal.name)
    return result
