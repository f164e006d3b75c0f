"""Changing the rate, with SciPy's anti-aliased polyphase filter."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate, zip_longest

from scipy import signal as scipy_signal

from edfconv.model import BitField, Recording, Segment, Signal, Timeline, UsageError
from edfconv.model.arrays import Array, np
from edfconv.model.exact import Number, exact
from edfconv.rules.collector import Findings
from edfconv.transforms.computed import as_floats, computed
from edfconv.transforms.filters import Channels

_LARGEST_FACTOR = 50_000  # the filter has 20 taps for each
_HALF_TAPS = 10


def resample(recording: Recording, rate: Number, channels: Channels = None) -> Recording:
    """Each segment keeps its onset. Status keeps the highest word of each interval."""
    if not 0 < rate < math.inf:
        raise UsageError(f"--rate takes a rate above 0, not {rate}")
    findings = Findings()

    def operation(signal: Signal) -> _Resampler | None:
        return None if signal.rate == exact(rate) else _Resampler(signal, exact(rate), findings)

    resampled = computed(recording, channels, "--rate", operation)
    return resampled.with_findings(findings.all())


@lru_cache(maxsize=8)
def _taps(factor: int) -> Array:
    """What `resample_poly` would design anew for every block."""
    taps: Array = scipy_signal.firwin(
        2 * _HALF_TAPS * factor + 1, 1 / factor, window=("kaiser", 5.0)
    )
    return taps


class _Resampler:
    def __init__(self, signal: Signal, rate: Fraction, findings: Findings) -> None:
        wanted = rate * signal.timeline.period
        if not 1 / _LARGEST_FACTOR <= wanted <= _LARGEST_FACTOR:
            raise UsageError(
                f"--rate is over {_LARGEST_FACTOR:,} times off that of {signal.name!r}"
            )
        below_one = min(wanted, 1 / wanted).limit_denominator(_LARGEST_FACTOR)
        ratio = below_one if wanted < 1 else 1 / below_one
        self._signal, self._up, self._down = signal, ratio.numerator, ratio.denominator
        # Twice the filter's reach, because holes are filled from up to one reach further off.
        self._margin = 2 * (_HALF_TAPS * max(self._up, self._down) // self._up + 2)
        segments = []
        for (onset, samples), following in zip_longest(signal.segments, signal.segments[1:]):
            room = (following.onset - onset) * rate // 1 if following else math.inf
            segments.append(Segment(onset, int(min(math.ceil(samples * ratio), room))))
        self.bounds: Sequence[int] = (0, *accumulate(samples for _, samples in segments))
        remark = f"Resampled from {float(signal.rate or 0):.10g}Hz"
        described = signal if signal.is_status else as_floats(signal, remark)
        self.output = replace(described, timeline=Timeline.of(rate, segments))
        if ratio != wanted:
            longest = max((samples for _, samples in segments), default=0)
            drift = float(longest / rate * abs(wanted / ratio - 1))
            message = f"resampled by {ratio}, a drift of {drift:.3g} s by the end"
            findings.add("W05", message, field="--rate", signal=signal.name)

    def needs(self, first: int, last: int) -> tuple[int, int]:
        # Only at multiples of `down` does an input sample coincide with an output sample.
        low = (first * self._down // self._up - self._margin) // self._down * self._down
        return low, last * self._down // self._up + self._margin

    def apply(self, stored: Array, start: int, first: int, last: int) -> Array:
        # The input sample at or before each output sample, and that for one more.
        sources = np.arange(first, last + 1) * self._down // self._up - start
        if self._signal.is_status:
            return self._highest(stored, sources)
        values = self._signal.to_physical(stored)
        is_hole = ~np.isfinite(values)
        if is_hole.all():
            return np.full(last - first, np.nan)
        filled = _held(values, is_hole) if is_hole.any() else values
        taps = _taps(max(self._up, self._down))
        result: Array = scipy_signal.resample_poly(
            filled, self._up, self._down, window=taps, padtype="edge"
        )
        skipped = start * self._up // self._down
        result = result[first - skipped : last - skipped].copy()
        result[is_hole[sources[:-1]]] = np.nan
        return result

    def _highest(self, stored: Array, sources: Array) -> Array:
        is_bit_field = isinstance(self._signal.calibration, BitField)
        words = stored & 0xFFFFFF if is_bit_field else stored
        highest = np.fmax.reduceat(words[: max(sources[-1], sources[-2] + 1)], sources[:-1])
        return (highest << 8) >> 8 if is_bit_field else highest


def _held(values: Array, is_hole: Array) -> Array:
    """Each hole takes the nearest value, as an edge does."""
    known, places = np.flatnonzero(~is_hole), np.arange(len(values))
    after = np.searchsorted(known, places).clip(0, len(known) - 1)
    before = (after - 1).clip(0)
    is_before = places - known[before] <= np.abs(known[after] - places)
    return values[known[np.where(is_before & is_hole, before, after)]]
