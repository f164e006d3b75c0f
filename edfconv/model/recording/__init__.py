"""The one form in which every format meets every other."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cache
from typing import Any, Concatenate, ParamSpec, Self

from edfconv.base.arrays import Array
from edfconv.base.exact import Number, exact
from edfconv.model.annotation import Annotation
from edfconv.model.clock import Clock
from edfconv.model.days import Day
from edfconv.model.finding import Finding
from edfconv.model.recording.cropping import crop
from edfconv.model.recording.times import Time
from edfconv.model.signal import ArraySource, Signal, read_together
from edfconv.model.signal.blocks import physical_values
from edfconv.model.signal.names import by_channel, matching, named, retied
from edfconv.model.subject import Details, Subject
from edfconv.model.timeline import exact_range

_Arguments = ParamSpec("_Arguments")


@dataclass(frozen=True)
class Original:
    """What, beside the samples, it takes to give back an EDF or BDF file byte for byte."""

    header: bytes
    records: int
    # The samples per record of every signal, and which of those signals hold annotations.
    layout: tuple[tuple[int, ...], tuple[int, ...]]
    # (first record, count) runs in time order; empty if that is the order of the file.
    order: tuple[tuple[int, int], ...]
    conforms: bool  # the file passes `validate --strict`
    # Streams the annotation signals' bytes, record by record, then the leftover bytes.
    remainder: Callable[[], Iterator[bytes]]
    # Streams the whole file, while that is still where the samples come from.
    content: Callable[[], Iterator[bytes]] | None = None
    encoding: str = "UTF-8"  # of those of its texts that are not UTF-8


@dataclass(frozen=True, eq=False)
class Recording:
    """Signals and annotations on one time axis. Immutable: every change returns a new one."""

    signals: tuple[Signal, ...] = ()
    annotations: tuple[Annotation, ...] = field(default=(), repr=False)
    clock: Clock = field(default_factory=Clock)
    subject: Subject = field(default_factory=Subject)
    details: Details = field(default_factory=Details)
    format: str = ""
    findings: tuple[Finding, ...] = field(default=(), repr=False)
    days: tuple[Day, ...] = field(default=(), repr=False)
    # What the reader knows of the input beyond the model, such as EDF's record count.
    facts: dict[str, Any] = field(default_factory=dict, repr=False)
    files: tuple[str, ...] = field(default=(), repr=False)  # the input: never overwritten
    closers: tuple[Callable[[], None], ...] = field(default=(), repr=False)
    # `replace` does not copy this field, so a changed recording cannot pass for its source.
    original: Original | None = field(default=None, init=False, repr=False)

    def __post_init__(self) -> None:
        if not isinstance(self.clock, Clock):
            object.__setattr__(self, "clock", Clock.of(self.clock))
        # Floats sort far faster than fractions, which are then only needed for ties.
        in_order = sorted(self.annotations, key=lambda a: (float(a.onset), a.onset))
        object.__setattr__(self, "annotations", tuple(in_order))
        object.__setattr__(self, "signals", named(self.signals))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Release open and temporary files, also for the recordings made from this one."""
        for close in self.closers:
            close()

    @property
    def start(self) -> dt.datetime | None:
        """The local time at which the time axis is 0; None unless date and time are known."""
        return self.clock.datetime

    @property
    def extent(self) -> tuple[Fraction, Fraction]:
        """The onset of the first sample and the end of the last."""
        timelines = [signal.timeline for signal in self.signals if signal.samples]
        return (
            min((t.segments[0].onset for t in timelines), default=Fraction(0)),
            max((t.end_of(t.segments[-1]) for t in timelines), default=Fraction(0)),
        )

    @property
    def duration(self) -> Fraction:
        """Seconds of signal, gaps included."""
        first, last = self.extent
        return last - first

    def signal(self, key: str | int) -> Signal:
        """The signal with this name or label, or at this position."""
        return matching(self.signals, [key])[0] if isinstance(key, str) else self.signals[key]

    def physical(self, start: Number | None = None, end: Number | None = None) -> dict[str, Array]:
        """Each signal's values from `start` up to, not including, `end` (seconds), by name.

        The input is read once for all of them. A gap in the range has no samples.
        """
        low, high = exact_range(start, end)
        window = [signal.timeline.indices(low, high) for signal in self.signals]
        arrays = physical_values(self.signals, window)
        return {signal.name: values for signal, values in zip(self.signals, arrays, strict=True)}

    def with_original(self, original: Original | None) -> Recording:
        """For readers: vouch that this is the untouched content of an EDF or BDF file."""
        copy = replace(self)
        object.__setattr__(copy, "original", original)
        return copy

    def with_findings(self, findings: Iterable[Finding]) -> Recording:
        return replace(self, findings=(*self.findings, *findings)).with_original(self.original)

    def load(self) -> Recording:
        """The same recording with everything in memory, and no need of its files."""
        source = ArraySource(read_together([(s, 0, s.samples) for s in self.signals]))
        signals = (replace(s, source=source, channel=n) for n, s in enumerate(self.signals))
        loaded = replace(self, signals=tuple(signals), closers=())
        if self.original is None:
            return loaded
        remainder = list(self.original.remainder())
        original = replace(self.original, remainder=lambda: iter(remainder), content=None)
        return loaded.with_original(original)

    def pipe(
        self,
        transform: Callable[Concatenate[Recording, _Arguments], Recording],
        *args: _Arguments.args,
        **kwargs: _Arguments.kwargs,
    ) -> Recording:
        """Chain a transform: `night.select("EEG*").pipe(edfconv.highpass, 0.5)`."""
        return transform(self, *args, **kwargs)

    def select(self, *patterns: str) -> Recording:
        """Keep the signals that these names or globs pick, in the order given."""
        return self.with_only(matching(self.signals, patterns))

    def exclude(self, *patterns: str) -> Recording:
        """Drop the signals that these names or globs pick."""
        dropped = set(matching(self.signals, patterns))
        return self.with_only([s for s in self.signals if s not in dropped])

    def with_only(self, signals: Sequence[Signal]) -> Recording:
        """A twin with the same label must not inherit the annotations of a signal that goes."""
        owners, chosen = by_channel(self.signals), set(signals)
        twins = (channel for channel in by_channel(signals) if owners[channel] not in chosen)
        untied = retied(self.annotations, {channel: f"{channel} (dropped)" for channel in twins})
        return replace(self, signals=tuple(signals), annotations=untied)

    def shifted(self, seconds: Fraction) -> Recording:
        """Add to every time on the axis, and move the clock so that no instant changes."""
        if not seconds:
            return self
        seconds = exact(seconds)
        moved = cache(lambda timeline: timeline.shifted(seconds))
        return replace(
            self,
            signals=tuple(replace(s, timeline=moved(s.timeline)) for s in self.signals),
            annotations=tuple(annotation.shifted(seconds) for annotation in self.annotations),
            days=tuple(day.shifted(seconds) for day in self.days),
            clock=self.clock.shifted(-seconds),
        )

    def crop(self, start: Time | None = None, end: Time | None = None) -> Recording:
        """Keep the samples from `start` up to, not including, `end`, as `edfconv.crop` does."""
        return crop(self, start, end)
