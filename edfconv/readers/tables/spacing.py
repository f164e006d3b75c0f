"""From a column of times to a rate and segments, in passes that keep memory flat."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from edfconv.base import limits
from edfconv.base.arrays import Array, np
from edfconv.base.exact import exact
from edfconv.model import DamagedError, Segment, Timeline
from edfconv.model.signal import is_orderly

Times: TypeAlias = Callable[[], Iterator[Array]]

_GAP = 1.5  # sample periods
_FEW_GAPS = 8
_LEEWAY = 1.01


class Fit(NamedTuple):
    timeline: Timeline
    shift: float  # the furthest that a time of the table lies from its sample


class _Runs(NamedTuple):
    """The stretches between gaps: their first rows with the row count last, and their times."""

    bounds: Array
    firsts: Array
    lasts: Array


def fit_even(times: Times, known: Timeline | None = None, resolution: float = 0) -> Fit | None:
    """The simplest rate that explains the times, if any does. `known` is tried first.

    A step that is off by no more than the times' `resolution` is no gap.
    """
    steps = np.diff(next(times(), np.empty(0)))
    if not len(steps) or steps.min() <= 0:
        return None
    typical = float(np.quantile(steps, 0.5, method="lower"))
    regular = steps[np.abs(steps - typical) < _GAP / 3 * typical * 1.0001]
    period, scatter = float(regular.mean()), float(np.quantile(np.abs(regular - typical), 0.9))
    # Where times are clean, even a pause shorter than a sample is a real gap.
    fine, coarse = period + max(8 * scatter, period / 20), _GAP * period
    rounded = typical + _LEEWAY * resolution
    fits = (_fit(times, max(longest, rounded), known) for longest in (min(fine, coarse), coarse))
    close = (
        fit for fit in fits if fit and fit.shift < max(float(fit.timeline.period) / 2, resolution)
    )
    best = next(close, None)
    is_known = best and known and known.rate == best.timeline.rate
    if best and (is_known or len(best.timeline.segments) <= _FEW_GAPS):
        return best
    # 249 Hz printed to the millisecond looks like 250 Hz with a great many tiny gaps.
    places = next((n for n in range(10) if np.allclose(steps.round(n), steps, 0, 1e-10)), 10)
    last_digit = _LEEWAY / 10**places
    smooth = _fit(times, max(coarse, typical + last_digit), None)
    is_rounding = smooth and smooth.shift <= last_digit and len(steps) > 10 * _FEW_GAPS
    return smooth if is_rounding else best


def _fit(times: Times, longest_step: float, known: Timeline | None) -> Fit | None:
    runs = _runs(times, longest_step)
    fit = runs and _best_fit(times, runs, known)
    return fit if fit and is_orderly(fit.timeline) else None


def rate_of_packets(rows: Array, times: Array) -> Fraction:
    """The simplest rate that explains the times of some rows."""
    periods = np.diff(times) / np.diff(rows)
    is_regular = np.abs(periods / np.median(periods) - 1) < 0.5 if np.median(periods) > 0 else None
    if is_regular is None or not is_regular.any():
        raise DamagedError("the times of the packets do not rise; --input-rate gives the rate")
    samples, seconds = np.diff(rows)[is_regular], np.diff(times)[is_regular]
    period = float(seconds.sum() / samples.sum())
    if not 1e-11 < period < 1e11:
        raise DamagedError("the times are out of range; --time-unit gives their unit")
    scatter = float(np.abs(seconds - samples * period).max()) + 1e-6
    rates = _simple_rates(period, None)
    return next(r for r in rates if r and abs(float(1 / r) - period) * samples.sum() <= 2 * scatter)


def uneven(times: Times) -> Timeline:
    """Each sample with its own time."""
    segments: list[Segment] = []
    for chunk in times():
        segments += [Segment(exact(round(time, 9)), 1) for time in chunk.tolist()]
        if len(segments) > limits.SEGMENTS:
            count = limits.past(len(segments), limits.SEGMENTS, "segments", False)
            raise DamagedError(f"the times follow no rate, and make {count}. Give --input-rate")
    return Timeline(None, tuple(segments))


def _runs(times: Times, longest_step: float) -> _Runs | None:
    starts, firsts, lasts = [], [], []
    done, last, count = 0, -np.inf, 0
    for chunk in times():
        before = np.concatenate([[last], chunk[:-1]])
        breaks = np.flatnonzero(chunk - before > longest_step)
        starts.append(done + breaks)
        firsts.append(chunk[breaks])
        lasts.append(before[breaks])
        done, last, count = done + len(chunk), chunk[-1], count + len(breaks)
        if count > limits.SEGMENTS:
            return None
    ends = np.concatenate([*lasts, [last]])[1:]
    return _Runs(np.concatenate([*starts, [done]]), np.concatenate([np.empty(0), *firsts]), ends)


def _best_fit(times: Times, runs: _Runs, known: Timeline | None) -> Fit | None:
    steps = np.diff(runs.bounds) - 1
    if not steps.any():
        return None
    period = float((runs.lasts - runs.firsts).sum() / steps.sum())
    if not 1e-11 < period < 1e11:
        return None
    noise = max(period * 1e-7, 4 * float(np.spacing(np.abs(runs.lasts).max())))
    scatter = largest_shift(times, _timeline(runs, 1 / exact(period), 0, None)) + noise
    # The ends of the longest run are each off by up to `scatter`, and the period with them.
    rate = next(
        rate
        for rate in _simple_rates(period, known)
        if abs(float(1 / rate) - period) * steps.max() <= 2 * scatter
    )
    timeline = _timeline(runs, rate, 2 * scatter, known)
    shift = largest_shift(times, timeline)
    is_scattered = len(timeline.segments) > max(2, timeline.samples // 4)
    if is_scattered and shift > float(timeline.period) / 50:
        return None
    return Fit(timeline, shift if shift > noise else 0.0)


def _simple_rates(period: float, known: Timeline | None) -> Iterator[Fraction]:
    if known and known.rate:
        yield known.rate
    if period < 1.5:
        yield Fraction(round(1 / period))
    for digits in range(1, 16):
        yield Fraction(f"{1 / period:.{digits}g}")
        yield 1 / Fraction(f"{period:.{digits}g}")
    yield 1 / exact(period)


def _timeline(runs: _Runs, rate: Fraction, slack: float, known: Timeline | None) -> Timeline:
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


def largest_shift(times: Times, timeline: Timeline) -> float:
    onsets = np.array([float(onset) for onset, _ in timeline.segments])
    bounds, period = np.array(timeline.bounds), float(timeline.period)
    done, shift = 0, 0.0
    for chunk in times():
        rows = np.arange(done, done + len(chunk))
        first, last = np.searchsorted(bounds, rows[[0, -1]], "right") - 1
        numbers = first if first == last else np.searchsorted(bounds, rows, "right") - 1
        grid = onsets[numbers] + (rows - bounds[numbers]) * period
        done, shift = done + len(chunk), max(shift, float(np.abs(chunk - grid).max()))
    return shift
