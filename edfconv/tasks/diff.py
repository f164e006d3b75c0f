"""Comparing two recordings, whatever their formats."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Unpack

from edfconv.base.arrays import Array, np
from edfconv.base.errors import UsageError
from edfconv.base.exact import decimal_text, readable
from edfconv.base.units import unit_factor
from edfconv.base.wording import counted
from edfconv.files.paths import PathLike
from edfconv.model import Annotation, Finding, Recording, Signal
from edfconv.model.signal.blocks import read_window, windows
from edfconv.model.signal.filler import without_filler
from edfconv.options.declaring import takes
from edfconv.options.reading import ReadOptions
from edfconv.tasks.read import open_input

if TYPE_CHECKING:
    from edfconv.options.keywords import ReadKeywords

# Text formats round decimals that never end to the nanosecond.
_SAME_TIME = 2e-9


@dataclass(frozen=True)
class Difference:
    kind: str  # header, signals, times, values or annotations
    message: str
    signal: str | None = None


@dataclass(frozen=True)
class Comparison:
    differences: tuple[Difference, ...]
    # For each signal that both have. Infinite where only one of them has a value.
    largest: dict[str, float]
    findings: tuple[Finding, ...] = ()  # of both inputs

    @property
    def equal(self) -> bool:
        return not self.differences


@takes(ReadOptions)
def diff(
    a: PathLike | Recording,
    b: PathLike | Recording,
    tolerance: float = 0,
    **options: Unpack[ReadKeywords],
) -> Comparison:
    """Compare the headers, signals, times, values and annotations of two recordings.

    Args:
        a: A path or a Recording.
        b: Another, in any format.
        tolerance: Accept values this far apart, in their unit.

    Example:
        for difference in edfconv.diff("part1.edf", "part2.edf").differences:
            print(difference.kind, difference.message)
    """
    if not isinstance(a, Recording):
        with open_input(a, ReadOptions(**options))[1] as opened:
            return diff(opened, b, tolerance, **options)
    if not isinstance(b, Recording):
        with open_input(b, ReadOptions(**options))[1] as opened:
            return diff(a, opened, tolerance)
    if not tolerance >= 0:
        raise UsageError(f"--tolerance takes 0 or more, not {tolerance}")
    differences = list(_filler(a, b))
    a, b = (replace(r, signals=without_filler(r.signals)) for r in (a, b))
    twins = {signal.name: signal for signal in b.signals}
    pairs = [(signal, twins[signal.name]) for signal in a.signals if signal.name in twins]
    differences += [*_headers(a, b), *_signal_lists(a, b)]
    largest = {}
    for (one, other), (size, index) in zip(pairs, _largest_differences(pairs), strict=True):
        differences += _descriptions(one, other)
        largest[one.name] = size
        if size > tolerance:
            at = f"sample {index} ({readable(one.timeline.time_of(index))} s)"
            amount = f"{readable(size, 6)} {one.unit}".strip()
            what = "only one has a value" if math.isinf(size) else f"differ by up to {amount}"
            differences.append(Difference("values", f"{what}, at {at}", one.name))
    return Comparison((*differences, *_annotations(a, b)), largest, a.findings + b.findings)


def _filler(a: Recording, b: Recording) -> Iterator[Difference]:
    """Filler is no measurement, so only its amount is compared. EDF's padding does not count."""

    def amounts(recording: Recording) -> dict[str, int]:
        return {
            signal.name: sum(f.stop - f.start for f in signal.filler if not f.is_padding)
            for signal in recording.signals
        }

    others = amounts(b)
    for name, amount in amounts(a).items():
        if others.get(name, amount) != amount:
            yield _changed("signals", "samples of filler", amount, others[name], name)


def _changed(kind: str, name: str, one: object, other: object, signal: str | None) -> Difference:
    shown = (repr(v) if isinstance(v, str) else str(v) for v in (one, other))
    return Difference(kind, f"{name}: {' and '.join(shown)}", signal)


def _headers(a: Recording, b: Recording) -> Iterator[Difference]:
    seconds = a.clock.seconds, b.clock.seconds
    apart = a.clock.since(b.clock)
    is_same_time = seconds == (None, None) if apart is None else abs(apart) <= _SAME_TIME
    if a.clock.date != b.clock.date or not is_same_time:
        yield _changed("header", "start", a.clock, b.clock, None)
    for title, one, other in (
        ("subject", a.subject, b.subject),
        ("recording", a.details, b.details),
    ):
        for key, value in asdict(one).items():
            if value != getattr(other, key):
                name = f"{title} {key.replace('_', ' ')}"
                yield _changed("header", name, value, getattr(other, key), None)
    if a.days != b.days:
        yield Difference("header", "the tables of days differ")


def _signal_lists(a: Recording, b: Recording) -> Iterator[Difference]:
    first, second = ([signal.name for signal in r.signals] for r in (a, b))
    for names, others, side in ((first, set(second), "first"), (second, set(first), "second")):
        yield from (
            Difference("signals", f"only in the {side}", n) for n in names if n not in others
        )
    if first != second and sorted(first) == sorted(second):
        yield Difference("signals", "the signals are in another order")


def _descriptions(one: Signal, other: Signal) -> Iterator[Difference]:
    for key in ("label", "unit", "transducer", "prefilter", "samples"):
        if getattr(one, key) != getattr(other, key):
            yield _changed("signals", key, getattr(one, key), getattr(other, key), one.name)
    if one.rate != other.rate:
        yield _changed("times", "rate", one.rate, other.rate, one.name)
    common = min(one.samples, other.samples)
    if one.timeline != other.timeline and common:
        # Between the bounds of segments times are linear, so the largest shift is at one of them.
        bounds = {n - step for s in (one, other) for n in s.timeline.bounds for step in (0, 1)}
        shift = max(
            abs(one.timeline.time_of(n) - other.timeline.time_of(n))
            for n in bounds
            if 0 <= n < common
        )
        if shift > _SAME_TIME:
            yield Difference("times", f"times differ by up to {readable(shift, 6)} s", one.name)


def _largest_differences(pairs: list[tuple[Signal, Signal]]) -> list[tuple[float, int]]:
    """The largest difference of each pair and its index, over the samples that both have."""
    shortened = [
        replace(one, timeline=one.timeline.cut(0, min(one.samples, other.samples)))
        for one, other in pairs
    ]
    others = [other for _, other in pairs]
    worst = [(0.0, 0)] * len(pairs)
    for window in windows(shortened):
        both = zip(read_window(shortened, window), read_window(others, window), strict=True)
        for number, (first, second) in enumerate(both):
            one, other = pairs[number]
            sizes = _distances(
                one.to_physical(first), other.to_physical(second) * _factor(other.unit, one.unit)
            )
            if sizes.max(initial=0) > worst[number][0]:
                worst[number] = float(sizes.max()), window[number][0] + int(sizes.argmax())
    return worst


def _factor(unit: str, wanted: str) -> float:
    """Multiples of one unit are compared in one of them."""
    return float(unit_factor(unit, wanted) or 1)


def _distances(first: Array, second: Array) -> Array:
    if np.array_equal(first, second):
        return np.empty(0)
    with np.errstate(invalid="ignore"):
        sizes = np.nan_to_num(np.abs(first - second), nan=np.inf, posinf=np.inf)
    return np.where(np.isclose(first, second, 1e-14, 0, equal_nan=True), 0, sizes)


def _annotations(a: Recording, b: Recording) -> Iterator[Difference]:
    def key(annotation: Annotation) -> tuple[Fraction, Fraction | None, str]:
        duration = annotation.duration and round(annotation.duration, 7)
        return round(annotation.onset, 7), duration, annotation.bound_text

    first, second = (Counter(map(key, recording.annotations)) for recording in (a, b))
    for extra, side in ((first - second, "first"), (second - first, "second")):
        if extra:
            onset, _, text = next(iter(extra))
            count = counted(extra.total(), "annotation")
            example = f"{text[:60]!r} at {decimal_text(onset)} s"
            yield Difference("annotations", f"{count} only in the {side}, starting with {example}")
