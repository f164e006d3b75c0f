"""Signals that are computed from other signals. Nothing reaches across a gap, a hole or filler."""

from __future__ import annotations

from bisect import bisect_right
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple, Protocol

from edfconv.base.arrays import Array, np
from edfconv.base.errors import UsageError
from edfconv.base.threads import shared_by_pass
from edfconv.base.wording import first_of
from edfconv.files.spool import has_room_for
from edfconv.model import Recording, Signal, Span, Timeline, read_together
from edfconv.model.signal import DerivedSource, is_costly
from edfconv.model.signal.filler import (
    ranges_of,
    refilled,
)
from edfconv.model.signal.names import matching
from edfconv.model.timeline import overlaps
from edfconv.options.declaring import as_tuple
from edfconv.rules.collector import Findings
from edfconv.transforms.filtering.excerpts import Excerpt, in_parts, runs_in, unread
from edfconv.transforms.filtering.tiles import TILE_SAMPLES, Tiling, tiled
from edfconv.transforms.kinds import with_kinds_settled

_BATCH_SAMPLES = 900_000
_LONGEST_TILE = 3 << 19  # it passes through memory, and is 12 MiB
_SHORT_MARGIN = 2000  # samples, which take less time than a visit to a temporary file


class Operation(Protocol):
    """Within one segment, turns a range of input samples into a range of output samples."""

    @property
    def output(self) -> Signal:
        """The description of the result."""

    @property
    def bounds(self) -> Sequence[int]:
        """Where the result of each of the input's segments begins, then the total."""

    @property
    def margin(self) -> int:
        """The output samples that each side of a range costs beyond the range itself."""

    def needs(self, first: int, last: int) -> tuple[int, int]:
        """The input range for that output range. It may reach beyond the segment."""

    def apply(self, excerpt: Excerpt, first: int, last: int) -> Array:
        """The output range."""


class NotApplicableError(Exception):
    """Raised, with the reason, for a signal that is to be passed on as it is."""


class WrongKindError(NotApplicableError):
    """The operation makes no sense for such a signal, so nobody misses it."""


def computed(
    recording: Recording,
    channels: str | Sequence[str] | None,
    name: str,
    operation_for: Callable[[Signal], Operation | Signal],
) -> Recording:
    """Apply operations to the chosen signals. Where none is needed, the result is given instead."""
    recording = with_kinds_settled(recording)
    patterns = as_tuple(channels)
    findings = Findings()
    results = {signal: signal for signal in recording.signals}
    operations = {}
    chosen = matching(recording.signals, patterns) if patterns else recording.signals
    refusals, left_alone = [], []
    for signal in chosen:
        try:
            if signal.rate is None:
                raise NotApplicableError("its samples are unevenly spaced")
            outcome = operation_for(signal)
        except NotApplicableError as reason:
            refusals.append(f"{signal.name!r}: {reason}")
            if isinstance(reason, WrongKindError):
                left_alone.append(signal)
            else:
                findings.add("W15", f"left as it is, as {reason}", field=name, signal=signal.name)
            continue
        if isinstance(outcome, Signal):
            results[signal] = outcome
        else:
            operations[signal] = outcome
    if refusals and len(refusals) == len(chosen):
        raise UsageError(f"{name} applies to no signal; {refusals[0]}")
    note_left_alone(left_alone, name, findings)
    results |= _outputs(operations)
    return replace(recording, signals=tuple(results.values())).with_findings(findings.all())


def note_left_alone(signals: Sequence[Signal], flag: str, findings: Findings) -> None:
    if signals:
        listed = first_of([f"{signal.name!r} ({signal.kind})" for signal in signals], 64)
        findings.add("W51", f"left alone for their kind: {listed}", field=flag)


def _outputs(operations: Mapping[Signal, Operation]) -> dict[Signal, Signal]:
    source = _Computed(list(operations), list(operations.values()))
    attached = source.attach([operation.output for operation in operations.values()])
    tilings = {s: _tiling(s, o.margin) for s, o in zip(attached, operations.values(), strict=True)}
    return dict(zip(operations, refilled(tiled(tilings)), strict=True))


def _tiling(signal: Signal, margin: int) -> Tiling:
    samples = min(16 * margin, max(margin, TILE_SAMPLES), _LONGEST_TILE)
    return Tiling(samples, 2, partial(_is_mostly_margins, signal.timeline, margin))


def _is_mostly_margins(timeline: Timeline, margin: int, start: int, stop: int) -> bool:
    """Margins end with the segment, so the range has to be a small part of that too."""
    if margin <= _SHORT_MARGIN:
        return False
    segment = timeline.segments[bisect_right(timeline.bounds, start) - 1]
    return stop - start < min(2 * margin, segment.samples // 4)


class _Job(NamedTuple):
    span: int
    operation: Operation
    request: tuple[Signal, int, int]
    start: int  # of the request, within its segment
    wanted: tuple[int, int]

    def apply(self, excerpt: Excerpt) -> Array:
        return self.operation.apply(excerpt, *self.wanted)


def _ranges(operation: Operation, start: int, stop: int) -> Iterator[tuple[int, int, int]]:
    """Like `overlaps`, in parts whose input is short. It can be many times the output."""
    for segment, first, last in overlaps(operation.bounds, start, stop):
        low, high = operation.needs(first, first)
        _, reach = operation.needs(first, last)
        parts = max(1, -(-(reach - high) // max(TILE_SAMPLES, high - low)))
        step = -(-(last - first) // parts)
        yield from ((segment, at, min(at + step, last)) for at in range(first, last, step))


class _Computed(DerivedSource):
    is_costly = True

    def __init__(self, inputs: Sequence[Signal], operations: Sequence[Operation]) -> None:
        super().__init__(inputs)
        self._operations = operations
        self._filler = {signal: ranges_of(signal.filler) for signal in inputs}

    def read(self, spans: Sequence[Span]) -> list[Array]:
        parts: list[list[Array]] = [[] for _ in spans]
        for batch in self._batches(spans):
            for job, result in zip(batch, self._results(batch), strict=True):
                parts[job.span].append(result)
        return [arrays[0] if len(arrays) == 1 else np.concatenate(arrays) for arrays in parts]

    def _results(self, batch: list[_Job]) -> list[Array]:
        """Each input is freed as soon as it is used."""
        if len(batch) == 1 and self._is_for_parts(batch[0]):
            return [self._in_parts(batch[0])]
        stored = deque(read_together([job.request for job in batch]))
        return [self._at_once(job, stored.popleft()) for job in batch]

    def _at_once(self, job: _Job, stored: Array) -> Array:
        signal, start, _ = job.request
        values = signal.to_physical(stored)
        runs = runs_in(values, start, self._filler[signal])
        return job.apply(Excerpt(values, job.start, runs))

    def _in_parts(self, job: _Job) -> Array:
        signal, start, stop = job.request
        with unread(signal, range(start, stop)) as values:
            return in_parts(job.apply, values, job.start, self._filler[signal])

    def _is_for_parts(self, job: _Job) -> bool:
        """The parts of a computed input are cheap only in a pass that has room for its tiles."""
        signal, start, stop = job.request
        if job.operation.margin <= _SHORT_MARGIN or stop - start <= TILE_SAMPLES:
            return False
        if not is_costly(signal):
            return True
        tiles = sum(min(each.samples, 2 * _LONGEST_TILE) for each in self.inputs)
        return shared_by_pass() is not None and has_room_for(8 * (tiles + stop - start))

    def _batches(self, spans: Sequence[Span]) -> Iterator[list[_Job]]:
        """A filter's margins can be far longer than the block, so not all are read at once."""
        batch: list[_Job] = []
        size = 0
        for number, (channel, start, stop) in enumerate(spans):
            signal, operation = self.inputs[channel], self._operations[channel]
            for segment, first, last in _ranges(operation, start, stop):
                low, high = operation.needs(first, last)
                low, high = max(low, 0), min(high, signal.segments[segment].samples)
                base = signal.timeline.bounds[segment]
                request = signal, base + low, base + high
                share = _BATCH_SAMPLES if high - low > TILE_SAMPLES else high - low  # goes alone
                if batch and size + share > _BATCH_SAMPLES:
                    yield batch
                    batch, size = [], 0
                batch.append(_Job(number, operation, request, low, (first, last)))
                size += share
        yield batch
