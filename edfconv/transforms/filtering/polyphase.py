"""The anti-aliased filter that makes `up` samples of every `down`."""

from __future__ import annotations

from functools import lru_cache

from scipy import signal as scipy_signal

from edfconv.base.arrays import Array, np

_HALF_TAPS = 10


def margin_of(up: int, down: int) -> int:
    """How many input samples the filter reaches to either side."""
    return _HALF_TAPS * max(up, down) // up + 2


def resampled(
    values: Array, start: int, up: int, down: int, wanted: range, is_level: bool = False
) -> Array:
    """Those output samples, from finite input samples from `start` on, whose edges repeat."""
    taps, margin = _taps(up, down, is_level), margin_of(up, down)
    centre = wanted.start * down - (start - margin) * up + len(taps) // 2
    # Zeros before the taps make the first sample that is wanted one of those computed.
    delay = -centre % down
    padded = np.concatenate([values[:1].repeat(margin), values, values[-1:].repeat(margin)])
    result: Array = scipy_signal.upfirdn(np.pad(taps, (delay, 0)), padded, up, down)
    first = (centre + delay) // down
    return result[first : first + len(wanted)]


@lru_cache(maxsize=8)
def _taps(up: int, down: int, is_level: bool) -> Array:
    """The filter of SciPy's `resample_poly`, but with a gain of exactly 1 in each phase.

    SciPy's phases differ by a part in 2,000, which turns an electrode's offset into a ripple.
    A level gets a triangle instead, which cannot overshoot: a saturation stays below 100.
    """
    factor = max(up, down)
    taps: Array = scipy_signal.firwin(2 * _HALF_TAPS * factor + 1, 1 / factor, window=("kaiser", 5))
    if is_level:
        taps = np.bartlett(2 * factor + 1)
    phases = np.arange(len(taps)) % up
    return taps / np.bincount(phases, taps)[phases]
