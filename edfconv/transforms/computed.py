"""Signals that are computed from other signals, a segment at a time and never across a gap."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, Protocol

from edfconv.model import Recording, Signal, Span, UsageError, read_together
from edfconv.model.arrays import Array, np
from edfconv.model.names import matching
from edfconv.model.options import as_tuple
from edfconv.model.signal import DerivedSource
from edfconv.model.timeline import overlaps
from edfconv.rules.collector import Findings

_BATCH_SAMPLES = 1 << 21


class Operation(Protocol):
    """Within one segment, turns a range of input samples into a range of output samples."""

    @property
    def output(self) -> Signal:
        """The description of the result."""

    @property
    def bounds(self) -> Sequence[int]:
        """Where the result of each of the input's segments begins, then the total."""

    def needs(self, first: int, last: int) -> tuple[int, int]:
        """The input range for that output range. It may reach beyond the segment."""

    def apply(self, stored: Array, start: int, first: int, last: int) -> Array:
        """The output range, from the input samples that begin at index `start`."""


class NotApplicableError(Exception):
    """Raised, with the reason, for a signal that is to be passed on as it is."""


def computed(
    recording: Recording,
    channels: str | Sequence[str] | None,
    name: str,
    operation_for: Callable[[Signal], Operation | None],
) -> Recording:
    """Apply operations to the chosen signals. None means that a signal needs no change."""
    patterns = as_tuple(channels)
    findings = Findings()
    operations = {}
    chosen = matching(recording.signals, patterns) if patterns else recording.signals
    refusals = []
    for signal in chosen:
        try:
            if signal.rate is None:
                raise NotApplicableError("its samples are unevenly spaced")
            if operation := operation_for(signal):
                operations[signal] = operation
        except NotApplicableError as reason:
            refusals.append(f"{signal.name!r}: {reason}")
            findings.add("W15", f"left as it is, as {reason}", field=name, signal=signal.name)
    if refusals and len(refusals) == len(chosen):
        raise UsageError(f"{name} applies to no signal; {refusals[0]}")
    source = _Computed(list(operations), list(operations.values()))
    results = dict(
        zip(operations, source.attach([o.output for o in operations.values()]), strict=True)
    )
    signals = tuple(results.get(signal, signal) for signal in recording.signals)
    return replace(recording, signals=signals).with_findings(findings.all())


def as_floats(signal: Signal, remark: str) -> Signal:
    """How a signal is described once it was worked on. The prefilter field says how."""
    prefilter = f"{signal.prefilter} {remark}".strip()
    return replace(signal, calibration=None, missing=None, bits=None, prefilter=prefilter)


class _Job(NamedTuple):
    span: int
    operation: Operation
    request: tuple[Signal, int, int]
    arguments: tuple[int, int, int]


class _Computed(DerivedSource):
    def __init__(self, inputs: Sequence[Signal], operations: Sequence[Operation]) -> None:
        super().__init__(inputs)
        self._operations = operations

    def read(self, spans: Sequence[Span]) -> list[Array]:
        parts: list[list[Array]] = [[] for _ in spans]
        for batch in self._batches(spans):
            for job, stored in zip(
                batch, read_together([job.request for job in batch]), strict=True
            ):
                parts[job.span].append(job.operation.apply(stored, *job.arguments))
        return [np.concatenate(arrays) for arrays in parts]

    def _batches(self, spans: Sequence[Span]) -> Iterator[list[_Job]]:
        """A filter's margins can be far longer than the block, so not all are read at once."""
        batch: list[_Job] = []
        size = 0
        for number, (channel, start, stop) in enumerate(spans):
            signal, operation = self.inputs[channel], self._operations[channel]
            for segment, first, last in overlaps(operation.bounds, start, stop):
                low, high = operation.needs(first, last)
                low, high = max(low, 0), min(high, signal.segments[segment].samples)
                base = signal.timeline.bounds[segment]
                batch.append(
                    _Job(number, operation, (signal, base + low, base + high), (low, first, last))
                )
                size += high - low
                if size > _BATCH_SAMPLES:
                    yield batch
                    batch, size = [], 0
        yield batch
