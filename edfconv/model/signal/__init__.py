"""One channel: its description, and lazy access to its samples."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields, replace
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple, Protocol, TypeAlias

from edfconv.base.arrays import Array, np
from edfconv.base.errors import ArgumentError, UsageError
from edfconv.base.exact import Number, exact, readable, whole
from edfconv.base.wording import suggestion
from edfconv.model.calibration import BitField, Calibration, Linear, integer_range
from edfconv.model.signal.kinds import KINDS, OF_CODES, Kind, kind_by_label
from edfconv.model.timeline import Segment, Timeline, exact_range

Index: TypeAlias = int | Fraction | None  # a Fraction has to be whole


class Span(NamedTuple):
    """The samples from `start` up to `stop` of one of a source's channels."""

    channel: int
    start: int
    stop: int


class Filler(NamedTuple):
    """The samples from `start` up to `stop` were added, and are no measurement."""

    start: int
    stop: int
    is_padding: bool = False  # of EDF's records; else a gap was filled on request
    code: int | None = None  # that the source has there, for the way back to its bytes


class Source(Protocol):
    """Where samples are kept. May be called from several threads at once."""

    def read(self, spans: Sequence[Span]) -> list[Array]:
        """The stored samples of each span. No span is empty or out of range.

        Spans come together so that an interleaved file is read once for all of them.
        """


class ArraySource:
    def __init__(self, arrays: Sequence[Array]) -> None:
        self.arrays = arrays

    def read(self, spans: Sequence[Span]) -> list[Array]:
        return [self.arrays[channel][start:stop].copy() for channel, start, stop in spans]


@dataclass(frozen=True, kw_only=True, eq=False)
class Signal:
    """A signal reads ranges of samples on demand. Ranges follow Python's slice rules."""

    label: str
    name: str = ""  # unique and safe as a column name; the Recording fills it in
    unit: str = ""
    transducer: str = ""
    prefilter: str = ""
    made_from: str = ""  # in words, where a channel map made it
    kind: Kind = "unknown"  # which leaves it to the label and the unit
    is_kind_settled: bool = field(default=False, repr=False)  # by more than those
    timeline: Timeline = field(repr=False)
    filler: tuple[Filler, ...] = field(default=(), repr=False)  # in order, without overlap
    calibration: Calibration | None = None
    missing: int | None = None  # the code that means "no value"
    is_nullable: bool = False  # floats in which NaN is in use for "no value"
    measured_step: float = field(default=0, repr=False)  # of the integers that floats came from
    bits: int | None = 16  # of the stored integers; None where floats are stored
    source: Source = field(repr=False)
    channel: int = field(default=0, repr=False)

    def __post_init__(self) -> None:
        for name in ("missing", "bits"):
            if (number := getattr(self, name)) is not None:
                object.__setattr__(self, name, whole(number))
        if self.kind not in KINDS:
            raise UsageError(
                f"no signal is of the kind {self.kind!r}{suggestion(self.kind, KINDS)}"
            )
        if self.is_status:
            object.__setattr__(self, "kind", "triggers")
            object.__setattr__(self, "is_kind_settled", True)
        elif self.kind == "unknown" and not self.is_kind_settled:
            object.__setattr__(self, "kind", kind_by_label(self.label, self.unit))

    @classmethod
    def from_array(
        cls,
        label: str,
        samples: Any,
        rate: Number | None,
        *,
        segments: Sequence[tuple[Number, int]] | None = None,
        **description: Any,
    ) -> Signal:
        """A signal in memory. Integers are stored samples; floats are physical values.

        `segments` are (onset, sample count) pairs. Other keywords set the fields of that name.
        """
        known = [declared.name for declared in fields(cls)]
        if unknown := description.keys() - known:
            key = min(unknown)
            raise ArgumentError(f"a signal has no field {key!r}{suggestion(key, known)}")
        array = np.asarray(samples)
        if array.ndim != 1 or array.dtype.kind not in "biuf":
            raise UsageError(f"the samples of {label!r} must be one row of numbers")
        if rate is not None and rate <= 0:
            raise UsageError(f"the rate of {label!r} must be above 0")
        least = whole(description.get("bits") or 16)
        bits = None if array.dtype.kind == "f" else _width(array, least)
        if bits is None and description.get("calibration"):
            raise UsageError(f"{label!r} holds floats, but a calibration applies to integers")
        pairs = [(0, len(array))] if segments is None else segments
        runs = [Segment(exact(onset), int(count)) for onset, count in pairs]
        timeline = Timeline.of(None if rate is None else exact(rate), runs)
        if timeline.samples != len(array) or not is_orderly(timeline):
            raise UsageError(f"the segments of {label!r} overlap, or do not match its samples")
        source = ArraySource([array.astype(storage_type(bits))])
        implied = {
            "is_nullable": bool(np.isnan(array).any()),
            "is_kind_settled": "kind" in description,
        }
        description = {**implied, **description, "bits": bits}
        return cls(label=label, timeline=timeline, source=source, **description)

    @property
    def rate(self) -> Fraction | None:
        """Samples a second; None where each sample has a time of its own."""
        return self.timeline.rate

    @property
    def segments(self) -> tuple[Segment, ...]:
        return self.timeline.segments

    @property
    def samples(self) -> int:
        return self.timeline.samples

    @property
    def is_status(self) -> bool:
        """Whether the samples are words of trigger lines and flags, as BioSemi has them."""
        return isinstance(self.calibration, BitField) or self.label.lower() == "status"

    @property
    def holds_codes(self) -> bool:
        """Whether its values are names, which must never be averaged or rescaled."""
        return self.kind in OF_CODES

    @property
    def no_value(self) -> float | None:
        """The stored sample that stands for "no value", if the signal has one."""
        return math.nan if self.bits is None and self.is_nullable else self.missing

    @property
    def dtype(self) -> str:
        return storage_type(self.bits)

    def stored(self, start: Index = 0, stop: Index = None) -> Array:
        """The samples as they are kept: integers, or floats where there are none."""
        first, last = self._range(start, stop)
        if first == last:
            return np.empty(0, self.dtype)
        return self.source.read([Span(self.channel, first, last)])[0]

    def digital(self, start: Index = 0, stop: Index = None) -> Array:
        """The stored, signed integers."""
        if self.bits is None:
            raise UsageError(f"{self.label!r} holds floats and has no digital samples")
        return self.stored(start, stop)

    def physical(self, start: Index = 0, stop: Index = None) -> Array:
        """Float64 values in `unit`, with NaN for "no value" and for filler."""
        values = self.to_physical(self.stored(start, stop))
        if not self.filler:
            return values
        values = values.copy()  # it may be the source's own
        self.blank_filler(values, self._range(start, stop)[0])
        return values

    def filler_within(self, start: int, stop: int) -> list[Filler]:
        """The parts of the filler in that range, counted from its start."""
        first = bisect_right(self.filler, start, key=lambda stretch: stretch.stop)
        last = bisect_right(self.filler, stop - 1, key=lambda stretch: stretch.start)
        return [
            Filler(max(low, start) - start, min(high, stop) - start, is_padding)
            for low, high, is_padding, _ in self.filler[first:last]
            if start < stop
        ]

    def blank_filler(self, values: Array, start: int) -> None:
        """Put NaN for filler into values that begin at the sample `start`."""
        for stretch in self.filler_within(start, start + len(values)):
            values[stretch.start : stretch.stop] = np.nan

    def between(self, start: Number | None = None, end: Number | None = None) -> Array:
        """The values from `start` up to, not including, `end`, both in seconds.

        A gap in the range has no samples. For example: `signal.between(a.onset, a.end)`.
        """
        return self.physical(*self.timeline.indices(*exact_range(start, end, may_be_empty=True)))

    def times(self, start: Index = 0, stop: Index = None) -> Array:
        """Float64 seconds from the recording's start."""
        return self.timeline.times(*self._range(start, stop))

    def to_physical(self, stored: Array) -> Array:
        if self.calibration is None:
            values = stored.astype(np.float64, copy=False)
        else:
            values = self.calibration.to_physical(stored)
        if self.missing is not None:
            values[stored == self.missing] = np.nan
        return values

    def _range(self, start: Index, stop: Index) -> tuple[int, int]:
        try:
            first, last, _ = slice(start, stop).indices(self.timeline.samples)
        except TypeError:
            first, last, _ = slice(_as_index(start), _as_index(stop)).indices(self.samples)
        return first, last if last > first else first


def _as_index(index: Any) -> int | None:
    if index is None or hasattr(index, "__index__"):
        return index  # type: ignore[no-any-return]
    if isinstance(index, Fraction | float) and index % 1 == 0:
        return int(index)
    shown = readable(index) if isinstance(index, Fraction) else repr(index)
    raise ArgumentError(f"{shown} is no whole number of samples; Signal.between takes seconds")


class DerivedSource(Source):
    """A source whose channel N is made from the signal `inputs[N]`."""

    def __init__(self, inputs: Sequence[Signal]) -> None:
        self.inputs = inputs

    @cached_property
    def is_costly(self) -> bool:
        return any(map(is_costly, self.inputs))

    def attach(self, outputs: Sequence[Signal]) -> tuple[Signal, ...]:
        """The signals that describe the channels, now reading from this source."""
        return tuple(replace(s, source=self, channel=n) for n, s in enumerate(outputs))


def is_costly(signal: Signal) -> bool:
    """Whether its samples take longer to make again than to keep on disk."""
    return getattr(signal.source, "is_costly", False)


def read_together(requests: Sequence[tuple[Signal, int, int]]) -> list[Array]:
    """The stored samples of (signal, start, stop) ranges, with one call to each source."""
    arrays: dict[int, Array] = {}
    by_source: dict[int, list[int]] = {}
    for number, (signal, start, stop) in enumerate(requests):
        if start < stop:
            by_source.setdefault(id(signal.source), []).append(number)
        else:
            arrays[number] = np.empty(0, signal.dtype)
    for numbers in by_source.values():
        of_source = [requests[number] for number in numbers]
        spans = [Span(signal.channel, start, stop) for signal, start, stop in of_source]
        source = of_source[0][0].source
        arrays.update(zip(numbers, source.read(spans), strict=True))
    return [arrays[number] for number in range(len(requests))]


def read_by_range(
    spans: Sequence[Span], read_matrix: Callable[[list[int], int, int], Array]
) -> list[Array]:
    """For a source that gives several channels at once, each as a row, from a start to a stop."""
    together: dict[tuple[int, int], list[int]] = {}
    for channel, start, stop in dict.fromkeys(spans):
        together.setdefault((start, stop), []).append(channel)
    rows: dict[Span, Array] = {}
    for (start, stop), channels in together.items():
        matrix = read_matrix(channels, start, stop)
        rows.update(zip((Span(n, start, stop) for n in channels), matrix, strict=True))
    is_repeated = len(rows) < len(spans)  # a caller may change what it gets
    return [rows[span].copy() if is_repeated else rows[span] for span in spans]


def storage_type(bits: int | None) -> str:
    if bits is None:
        return "float64"
    return "int16" if bits <= 16 else "int32"


def is_orderly(timeline: Timeline, slack: Fraction = Fraction(0)) -> bool:
    """Whether segments hold samples, follow each other, and without a rate hold just one."""
    segments = timeline.segments
    if any(n < 1 or (n > 1 and timeline.rate is None) for _, n in segments):
        return False
    return all(timeline.end_of(a) <= b.onset + slack for a, b in pairwise(segments))


def _width(array: Array, at_least: int) -> int | None:
    for bits in (16, 24, 32):
        low, high = integer_range(bits)
        if bits >= at_least and low <= array.min(initial=0) and array.max(initial=0) <= high:
            return bits
    return None


def as_floats(signal: Signal) -> Signal:
    """How the signal is described once it holds physical values in place of its integers."""
    is_nullable = signal.no_value is not None
    line = signal.calibration
    step = abs(float(line.gain)) if isinstance(line, Linear) else signal.measured_step
    return replace(
        signal,
        calibration=None,
        missing=None,
        bits=None,
        is_nullable=is_nullable,
        measured_step=step,
    )
