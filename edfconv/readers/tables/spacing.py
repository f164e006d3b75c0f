"""From a column of times to a rate and segments."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from edfconv.base import limits
from edfconv.base.arrays import Array, np
from edfconv.base.exact import exact
from edfconv.model import DamagedError, Segment, Timeline
from edfconv.model.signal import is_orderly
from edfconv.readers.tables.series import Runs, Series

_GAP = 1.5  # sample periods
_FEW_GAPS, _FEW_STEPS = 8, 16
_LEEWAY = 1.01


class Fit(NamedTuple):
    timeline: Timeline
    shift: float = 0  # the furthest that a time of the table lies from its sample

    def is_within(self, periods: float) -> bool:
        return self.shift <= periods * float(self.timeline.period)

    @property
    def is_clean(self) -> bool:
        return self.is_within(1 / 50)


def fit_even(times: Series, known: Timeline | None = None, resolution: float = 0) -> Fit | None:
    """The simplest rate that explains the times, if any does. `known` is tried first.

    A step that is off by no more than the times' `resolution` is no gap.
    """
    steps = np.diff(times.head())
    if not len(steps) or steps.min() <= 0:
        return None
    typical = float(np.quantile(steps, 0.5, method="lower"))
    regular = steps[np.abs(steps - typical) < _GAP / 3 * typical * 1.0001]
    period, scatter = float(regular.mean()), float(np.quantile(np.abs(regular - typical), 0.9))
    # Where times are clean, even a pause shorter than a sample is a real gap.
    fine, coarse = period + max(8 * scatter, period / 20), _GAP * period
    rounded = typical + _LEEWAY * resolution
    fits = (_fit(times, max(longest, rounded), known) for longest in (min(fine, coarse), coarse))
    close = (fit for fit in fits if fit and (fit.is_within(0.4999) or fit.shift < resolution))
    best = next(close, None)
    is_known = best and known and known.rate == best.timeline.rate
    if best and (is_known or len(best.timeline.segments) <= _FEW_GAPS):
        if is_known or len(steps) >= _FEW_STEPS:
            return best
        # Some grid comes near any few times.
        is_near = best.is_within(1 / 10) or best.shift <= max(_last_digit(steps), resolution)
        return best if is_near else None
    # 249 Hz printed to the millisecond looks like 250 Hz with a great many tiny gaps.
    last_digit = _last_digit(steps)
    smooth = _fit(times, max(coarse, typical + last_digit), None)
    is_rounding = smooth and smooth.shift <= last_digit and len(steps) > 10 * _FEW_GAPS
    return smooth if is_rounding else best


def _last_digit(steps: Array) -> float:
    places = next((n for n in range(10) if np.allclose(steps.round(n), steps, 0, 1e-10)), 10)
    return _LEEWAY / 10.0**places


def _fit(times: Series, longest_step: float, known: Timeline | None) -> Fit | None:
    runs = times.runs(lambda earlier, later: later - earlier <= longest_step)
    steps = np.diff(runs.bounds) - 1
    period = float((runs.lasts - runs.firsts).sum() / max(1, steps.sum()))
    if runs.are_too_many or not 1e-11 < period < 1e11:
        return None
    noise = max(period * 1e-7, 4 * float(np.spacing(np.abs(runs.lasts).max())))
    scatter = fit_of(times, _timeline(runs, 1 / exact(period), 0, None)).shift + noise
    # The ends of the longest run are each off by up to `scatter`, and the period with them.
    rate = simplest_rate(period, 2 * scatter / steps.max(), known)
    fit = fit_of(times, _timeline(runs, rate, 2 * scatter, known))
    is_scattered = len(fit.timeline.segments) > max(2, fit.timeline.samples // 4)
    if (is_scattered and not fit.is_clean) or not is_orderly(fit.timeline):
        return None
    return fit if fit.shift > noise else Fit(fit.timeline)


def simplest_rate(period: float, slack: float, known: Timeline | None = None) -> Fraction:
    """Of those whose period is within `slack` of this one."""

    def rates() -> Iterator[Fraction | None]:
        yield known.rate if known else None
        yield Fraction(round(1 / period)) if period < 1.5 else None
        for digits in range(1, 16):
            yield Fraction(f"{1 / period:.{digits}g}")
            yield 1 / Fraction(f"{period:.{digits}g}")

    close = (rate for rate in rates() if rate and abs(float(1 / rate) - period) <= slack)
    return next(close, 1 / exact(period))


def _timeline(runs: Runs, rate: Fraction, slack: float, known: Timeline | None) -> Timeline:
    """An onset within `slack` of the grid so far, or of a known sample, is put exactly there."""
    segments: list[Segment] = []
    for first, count in zip(runs.firsts.tolist(), np.diff(runs.bounds).tolist(), strict=True):
        onset = exact(round(first, 9))
        near = []
        if known and (index := known.index_at(onset - known.period / 2)) < known.samples:
            near.append(known.time_of(index))
        if segments:
            near.append(segments[0].onset + round((onset - segments[0].onset) * rate) / rate)
        segments.append(Segment(next((t for t in near if abs(t - onset) <= slack), onset), count))
    return Timeline.of(rate, segments)


def fit_of(times: Series, timeline: Timeline) -> Fit:
    onsets = np.array([float(onset) for onset, _ in timeline.segments])
    bounds, period = np.array(timeline.bounds), float(timeline.period)
    done, shift = 0, 0.0
    for chunk in times:
        rows = np.arange(done, done + len(chunk))
        first, last = np.searchsorted(bounds, rows[[0, -1]], "right") - 1
        numbers = first if first == last else np.searchsorted(bounds, rows, "right") - 1
        grid = onsets[numbers] + (rows - bounds[numbers]) * period
        done, shift = done + len(chunk), max(shift, float(np.abs(chunk - grid).max()))
    return Fit(timeline, shift)


def uneven(times: Series) -> Fit:
    """Each sample with its own time."""
    runs = times.runs(np.equal)
    if runs.are_too_many:
        count = limits.past(len(runs.firsts), limits.SEGMENTS, "segments", False)
        raise DamagedError(f"the times follow no rate, and make {count}. Give --input-rate")
    return Fit(Timeline(None, tuple(Segment(exact(round(t, 9)), 1) for t in runs.firsts.tolist())))
