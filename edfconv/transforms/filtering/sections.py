"""The arithmetic of the recursive filters, as SciPy's sections of the second order."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from scipy import signal as scipy_signal

from edfconv.base.arrays import Array, np
from edfconv.transforms.filtering.excerpts import Values, part_of, parts_between

ORDER = 4
NOTCH_QUALITY = 30
_HELD_SAMPLES = 1 << 18  # after those that are wanted


def designed(kind: str, hertz: float, rate: float) -> Array:
    sections: Array = (
        scipy_signal.tf2sos(*scipy_signal.iirnotch(hertz, NOTCH_QUALITY, rate))
        if kind == "notch"
        else scipy_signal.butter(ORDER, hertz, kind, fs=rate, output="sos")
    )
    return sections


def zero_phase(sections: Array) -> Callable[[Values, range], Array]:
    """From real values to the wanted part of their result."""
    return partial(_both_ways, sections, scipy_signal.sosfilt_zi(sections))


def padding_of(sections: Array) -> int:
    """SciPy's own choice."""
    return 3 * (2 * len(sections) + 1)


def _both_ways(sections: Array, steady: Array, values: Values, wanted: range) -> Array:
    """`sosfiltfilt`, a part at a time, and without working out the `steady` state each time.

    The way back needs the results of the way forth. Those of a long margin are not held, but made
    again from the state in which each part was entered.
    """
    pad = min(padding_of(sections), len(values) - 1)
    first, last = np.asarray(values[: pad + 1]), np.asarray(values[-pad - 1 :])
    head, tail = 2 * first[0] - first[:0:-1], 2 * last[-1] - last[-2::-1]
    size = len(values) + 2 * pad

    def forth(part: range, state: Array) -> tuple[Array, Array]:
        pieces = zip((head, values, tail), (0, pad, size - pad), strict=True)
        cut = (piece[max(part.start - at, 0) : max(part.stop - at, 0)] for piece, at in pieces)
        filled = [np.asarray(piece) for piece in cut if len(piece)]
        joined = filled[0] if len(filled) == 1 else np.concatenate(filled)
        return scipy_signal.sosfilt(sections, joined, zi=state)  # type: ignore[no-any-return]

    low = pad + wanted.start if wanted.start else 0
    high = min(size, pad + wanted.stop + _HELD_SAMPLES)
    held, entered = np.empty(high - low), {}
    state = steady * (head if pad else first)[0]
    for part in parts_between(0, low, high, size):
        entered[part] = state
        result, state = forth(part, state)
        if low <= part.start < high:
            held[part.start - low : part.stop - low] = result
    state = steady * result[-1]
    for part in reversed(parts_between(high, size)):
        _, state = scipy_signal.sosfilt(sections, forth(part, entered[part])[0][::-1], zi=state)
    for part in reversed(parts_between(0, len(held))):
        backwards = held[part.start : part.stop][::-1]
        backwards[:], state = scipy_signal.sosfilt(sections, backwards, zi=state)
    return part_of(held, pad + wanted.start - low, len(wanted))
