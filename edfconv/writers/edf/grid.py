"""Laying the signals' segments out on whole data records."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from edfconv.base.exact import readable
from edfconv.base.wording import counted
from edfconv.formats.edf.marks import PADDING
from edfconv.model import Segment, Signal, Timeline
from edfconv.model.signal.filler import with_filler
from edfconv.model.signal.padding import (
    filler_between,
    largest_shift,
    padded_pieces,
    require_bearable,
)
from edfconv.model.signal.splice import splice
from edfconv.rules.collector import Findings


@dataclass(frozen=True)
class Grid:
    """`records` counts records as if they were samples: a segment for each stretch."""

    records: Timeline
    counts: Mapping[Timeline, int]  # samples per record
    positions: Mapping[Timeline, Sequence[int]]  # of each segment's first sample, in the file

    @property
    def duration(self) -> Fraction:
        return self.records.period

    @cached_property
    def timelines(self) -> dict[Timeline, Timeline]:
        """The times that each timeline has in the file, padding included."""
        rate, stretches = self.records.rate, self.records.segments
        return {
            timeline: Timeline(
                rate and rate * count, tuple(Segment(t, n * count) for t, n in stretches)
            )
            for timeline, count in self.counts.items()
        }

    def record_at(self, time: Fraction) -> int:
        """The last record that starts at or before that time, or the first."""
        number = bisect_right(self.records.segments, time, key=lambda stretch: stretch.onset) - 1
        if number < 0:
            return 0
        onset, count = self.records.segments[number]
        passed = (time - onset) // self.duration if self.duration else 0
        return self.records.bounds[number] + min(passed, count - 1)


def lay_out(counts: Mapping[Timeline, int], duration: Fraction) -> Grid:
    """A new stretch begins wherever all signals pause beyond the end of a record."""
    segments = sorted(
        ((segment, timeline) for timeline in counts for segment in timeline.segments),
        key=lambda item: item[0].onset,
    )
    stretches: list[Segment] = []
    positions: dict[Timeline, list[int]] = {timeline: [] for timeline in counts}
    reached = dict.fromkeys(counts, 0)
    before = 0  # the records of earlier stretches
    for (onset, samples), timeline in segments:
        if not stretches or onset > stretches[-1].onset + stretches[-1].samples * duration:
            before += stretches[-1].samples if stretches else 0
            stretches.append(Segment(onset, 0))
        start, records = stretches[-1]
        count = counts[timeline]
        position = max(
            before * count + round((onset - start) * count / duration), reached[timeline]
        )
        positions[timeline].append(position)
        reached[timeline] = position + samples
        stretches[-1] = Segment(start, max(records, -(-reached[timeline] // count) - before))
    return Grid(Timeline(1 / duration, tuple(stretches)), counts, positions)


def fill(signals: Sequence[Signal], grid: Grid, findings: Findings) -> tuple[Signal, ...]:
    """The signals as they lie in the file."""
    samples = sum(signal.samples for signal in signals)
    require_bearable(sum(grid.timelines[s.timeline].samples for s in signals) - samples, samples)
    padding, shifts = {}, {}
    for timeline, in_file in grid.timelines.items():
        padding[timeline] = filler_between(
            timeline, grid.positions[timeline], in_file.samples, True
        )
        shifts[timeline] = largest_shift(in_file, timeline, grid.positions[timeline])
    parts = []
    for signal in sorted(signals, key=lambda signal: -shifts[signal.timeline]):
        if shift := shifts[signal.timeline]:
            message = f"moved by up to {readable(shift, 3)} s to lie on the records' grid"
            findings.add("W08", message, signal=signal.name)
    for signal in signals:
        timeline = grid.timelines[signal.timeline]
        if added := timeline.samples - signal.samples:
            message = f'added {counted(added, "sample")} where it has none, marked "{PADDING}"'
            findings.add("W07", message, signal=signal.name)
        pieces = padded_pieces(signal, grid.positions[signal.timeline], timeline.samples)
        parts.append((signal, timeline, pieces))
    pairs = zip(signals, splice(parts), strict=True)
    return tuple(with_filler(padded, padding[signal.timeline]) for signal, padded in pairs)
