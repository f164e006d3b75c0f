"""Choosing the record duration."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from edfconv.base.errors import UsageError, WriteError
from edfconv.base.exact import common_step, decimal_places, decimal_text, readable
from edfconv.formats.edf.header import RECOMMENDED_RECORD_BYTES, Flavour
from edfconv.model import Signal, Timeline
from edfconv.rules.collector import Findings
from edfconv.writers.edf.grid import Grid, lay_out
from edfconv.writers.edf.numbers import WIDTH

MOST_RECORDS = 99_999_999
_FINEST = Fraction(1, 10**6)  # 0.000001
# Padding is the lesser evil once records get this many and this small.
_MANY_RECORDS, _FEW_BYTES = 100_000, 200
_LONG_RECORD = 60


@dataclass(frozen=True)
class Demands:
    signals: Sequence[Signal]
    flavour: Flavour
    annotation_bytes: Callable[[int], int]  # that a record needs, given the number of records
    requested: Fraction | None
    source_duration: Fraction | None


class _Cost(NamedTuple):
    """What speaks against a record duration, the worst first."""

    is_refused: bool
    has_tiny_records: bool
    is_large: bool
    needs_padding: bool
    differs_from_source: bool
    is_fractional: bool
    distance_from_a_second: float
    duration: Fraction


def choose_grid(demands: Demands, findings: Findings) -> Grid:
    timelines = list(dict.fromkeys(signal.timeline for signal in demands.signals))
    if any(timeline.rate is None for timeline in timelines):
        return _one_sample_a_record(timelines)
    # The shortest time in which every signal has a whole number of samples.
    shortest = 1 / common_step(timeline.rate or Fraction(1) for timeline in timelines)
    if demands.requested is not None:
        return _grid(timelines, _checked(demands.requested, shortest))
    seconds = max(timeline.samples * timeline.period for timeline in timelines)
    duration = _exact_duration(demands, timelines, shortest)
    if duration is None or (duration > _LONG_RECORD and duration > 2 * seconds):
        duration = _approximate_duration(demands, timelines)
    grid = _grid(timelines, duration)
    for signal in demands.signals:
        rate = grid.counts[signal.timeline] / duration
        if rate != signal.rate:
            longest = max((samples for _, samples in signal.segments), default=0)
            drift = float(longest * abs(1 / rate - signal.timeline.period))
            message = (
                f"written at {float(rate):.12g} Hz for {float(signal.rate or 0):.12g} Hz, "
                f"a drift of {readable(drift, 3)} s by the end"
            )
            findings.add("W05", message, signal=signal.name)
    return grid


def _grid(timelines: list[Timeline], duration: Fraction) -> Grid:
    return lay_out({t: max(1, round(duration / t.period)) for t in timelines}, duration)


def _one_sample_a_record(timelines: list[Timeline]) -> Grid:
    if len(timelines) > 1:
        raise WriteError(
            "EDF can hold unevenly spaced samples only if all signals share their times; "
            "use --channels, or Parquet"
        )
    (timeline,) = timelines
    return Grid(timeline, {timeline: 1}, {timeline: range(timeline.samples)})


def fits_field(duration: Fraction) -> bool:
    return decimal_places(duration) is not None and len(decimal_text(duration)) <= WIDTH


def _checked(requested: Fraction, shortest: Fraction) -> Fraction:
    if requested % shortest:
        raise UsageError(
            f"records of {readable(requested)} s would split samples; these rates need a "
            f"multiple of {float(shortest):.10g} s"
        )
    if not fits_field(requested):
        raise UsageError(f"the record duration has to fit in {WIDTH} characters")
    return requested


def _exact_duration(
    demands: Demands, timelines: list[Timeline], shortest: Fraction
) -> Fraction | None:
    unit = 1 / common_step([1 / shortest, 1 / _FINEST])
    lengths = [units for _, units in _grid(timelines, unit).records.segments]
    unit_bytes = demands.flavour.width * sum(unit / s.timeline.period for s in demands.signals)
    whole = math.gcd(*lengths)
    multiples = {*_divisors(whole), *range(1, 11), *(10**n for n in range(9)), unit.denominator}
    multiples |= {max(1, 1 // unit), max(1, RECOMMENDED_RECORD_BYTES // 2 // unit_bytes)}

    def cost(multiple: int) -> _Cost:
        duration, sample_bytes = multiple * unit, multiple * unit_bytes
        records = sum(-(-length // multiple) for length in lengths)
        size = sample_bytes + demands.annotation_bytes(records)
        is_source = duration == demands.source_duration
        return _Cost(
            is_refused=size > demands.flavour.largest_record or records > MOST_RECORDS,
            has_tiny_records=records > _MANY_RECORDS
            and sample_bytes < _FEW_BYTES
            and not is_source,
            is_large=size > RECOMMENDED_RECORD_BYTES,
            needs_padding=whole % multiple != 0,
            differs_from_source=not is_source,
            is_fractional=duration.denominator != 1,
            distance_from_a_second=abs(math.log(duration)),
            duration=duration,
        )

    best = min((cost(k) for k in multiples if fits_field(k * unit)), default=None)
    return None if best is None or best.is_refused else best.duration


def _divisors(number: int) -> Iterator[int]:
    for small in range(1, min(math.isqrt(number), 100_000) + 1):
        if number % small == 0:
            yield from (small, number // small)


def _approximate_duration(demands: Demands, timelines: list[Timeline]) -> Fraction:
    """The duration of eight characters that comes closest to all the rates."""
    rates = [1 / float(timeline.period) for timeline in timelines]
    bytes_a_second = demands.flavour.width * sum(float(s.rate or 0) for s in demands.signals)
    seconds = max(timeline.samples * float(timeline.period) for timeline in timelines)
    slowest = min(rates)
    longest = min(RECOMMENDED_RECORD_BYTES * 0.9 / bytes_a_second, max(1, seconds))
    most = max(1, int(longest * slowest))

    def written(samples: int) -> str:
        duration = samples / slowest
        return f"{duration:.{max(0, WIDTH - 1 - len(str(int(duration))))}f}"

    def error(text: str) -> float:
        duration = float(text)
        if not duration or len(text) > WIDTH:
            return math.inf
        return max(abs(max(1, round(rate * duration)) / (rate * duration) - 1) for rate in rates)

    best = min(map(written, range(most, most // 20, -1)), key=error)
    if error(best) > 1e-3:
        raise WriteError("no record duration comes near all these rates; use --rate or --channels")
    return Fraction(best)
