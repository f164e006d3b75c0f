"""The anti-aliased filter that makes `up` samples of every `down`."""

from __future__ import annotations

from functools import lru_cache

from scipy import signal as scipy_signal

from edfconv.base.arrays import Array, np

_HALF_TAPS = 10
_UNTHREADED_PRODUCT = 1 << 18  # multiplications, up to which OpenBLAS uses one thread
_LARGEST_MATRIX = 1 << 14  # cells; beyond, the zeros cost more than the matrices save


def margin_of(up: int, down: int) -> int:
    """How many input samples the filter reaches to either side."""
    return _HALF_TAPS * max(up, down) // up + 2


def resampled(values: Array, start: int, up: int, down: int, wanted: range) -> Array:
    """Those output samples, from finite input samples from `start` on, whose edges repeat."""
    margin = margin_of(up, down)
    periods = -(-2 * margin // down)
    inputs, outputs = periods * down, periods * up
    if inputs * outputs > _LARGEST_MATRIX:
        return _tap_by_tap(values, start, up, down, wanted)
    # Each row of inputs, with the start of the next, gives a row of outputs. As a product of
    # matrices that is several times faster than `upfirdn`, though half the weights are zeros.
    # How BLAS rounds depends on a product's shape and on its threads. Tiles of one shape, on a
    # fixed grid, give a sample the same last bit wherever and with whatever else it is computed.
    height = _UNTHREADED_PRODUCT // (inputs * outputs)
    first = wanted.start // (height * outputs)
    count = -(-wanted.stop // (height * outputs)) - first
    low = first * height * inputs - margin - start
    row = _extended(values, low, low + (count * height + 1) * inputs)
    own, following = (part.reshape(count, height, inputs) for part in (row[:-inputs], row[inputs:]))
    weights = _weights(up, down, periods)
    with np.errstate(all="ignore"):
        result: Array = own @ weights[:inputs]
        result += following[..., : 2 * margin] @ weights[inputs:]
    part = result.reshape(-1)[wanted.start - first * height * outputs :][: len(wanted)]
    return part if 2 * len(part) > result.size else part.copy()  # a view keeps whole tiles alive


def _tap_by_tap(values: Array, start: int, up: int, down: int, wanted: range) -> Array:
    taps, margin = _taps(up, down), margin_of(up, down)
    centre = wanted.start * down - (start - margin) * up + len(taps) // 2
    # Zeros before the taps make the first sample that is wanted one of those computed.
    delay = -centre % down
    padded = _extended(values, -margin, len(values) + margin)
    result: Array = scipy_signal.upfirdn(np.pad(taps, (delay, 0)), padded, up, down)
    return result[(centre + delay) // down :][: len(wanted)]


def _extended(values: Array, start: int, stop: int) -> Array:
    """A range that may reach beyond the values, where their edges repeat."""
    before = values[:1].repeat(max(0, -start))
    after = values[-1:].repeat(max(0, stop - len(values)))
    return np.concatenate([before, values[max(0, start) : stop], after])


@lru_cache(maxsize=8)
def _taps(up: int, down: int) -> Array:
    """The filter of SciPy's `resample_poly`, but with a gain of exactly 1 in each phase.

    SciPy's phases differ by a part in 2,000, which turns an electrode's offset into a ripple.
    """
    factor = max(up, down)
    taps: Array = scipy_signal.firwin(2 * _HALF_TAPS * factor + 1, 1 / factor, window=("kaiser", 5))
    phases = np.arange(len(taps)) % up
    return taps / np.bincount(phases, taps)[phases]


@lru_cache(maxsize=8)
def _weights(up: int, down: int, periods: int) -> Array:
    """What each input of so many periods, and of their margins, adds to each of their outputs."""
    taps, margin = _taps(up, down), margin_of(up, down)
    inputs, outputs = np.arange(-margin, periods * down + margin), np.arange(periods * up)
    places = len(taps) // 2 + outputs * down - inputs[:, None] * up
    return np.pad(taps, 1).take(places + 1, mode="clip")
