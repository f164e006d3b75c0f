"""Zero-phase filters. `channels` limits each to some signals; Status is never filtered.

A range is filtered together with a margin in which the filter's response dies away, so the
result does not depend on how the samples are asked for.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeAlias

from scipy import ndimage, signal as scipy_signal

from edfconv.layouts.edf.prefilter import with_band_limit
from edfconv.model import Recording, Signal, UsageError, limits
from edfconv.model.arrays import Array, np
from edfconv.model.exact import readable
from edfconv.model.signal import as_floats
from edfconv.transforms.codes import holds_codes
from edfconv.transforms.computed import Excerpt, NotApplicableError, computed

Channels: TypeAlias = str | Sequence[str] | None

ORDER = 4
NOTCH_QUALITY = 30
_LONGEST_DIRECT_SUM = 50
_STEP = 1 << 17
_RESIDUE = 1e-12  # of the impulse response, at the end of the margin


def moving_average(recording: Recording, samples: int, channels: Channels = None) -> Recording:
    """The centred mean of so many samples. At an edge, the edge's value repeats.

    Args:
        recording: What to smooth.
        samples: How many samples each mean takes.
        channels: Smooth only these names or globs.

    Example:
        smooth = edfconv.moving_average(night, 5, channels="SaO2*")
    """
    if not 1 <= samples <= limits.FILTER_REACH:
        raise UsageError(f"--moving-average takes 1 to {limits.FILTER_REACH:,} samples")
    run = partial(ndimage.correlate1d, weights=np.full(samples, 1 / samples), mode="nearest")
    if samples > _LONGEST_DIRECT_SUM:
        run = partial(_long_means, samples)

    def operation(signal: Signal) -> _Filter:
        return _Filter(signal, f"{signal.prefilter} MA:{samples}".strip(), samples, run)

    return _filtered(recording, channels, "--moving-average", operation)


def _long_means(samples: int, values: Array) -> Array:
    """In rows of that length, each window is the end of one row and the start of the next.

    A running sum would carry an overload such as 9.9e37 far beyond the window.
    """
    before, size = samples // 2, (len(values) // samples + 2) * samples
    rows = np.pad(values / samples, (before, size - before - len(values)), "edge")
    rows = rows.reshape(-1, samples)
    means: Array = rows[:-1, ::-1].cumsum(axis=1)[:, ::-1]
    means[:, 1:] += rows[1:, :-1].cumsum(axis=1)
    return means.reshape(-1)[: len(values)]


def highpass(recording: Recording, hertz: float, channels: Channels = None) -> Recording:
    """A high-pass filter: Butterworth of order 4, run forwards and backwards.

    Args:
        recording: What to filter. A signal that is too slow is passed on, with a finding.
        hertz: The cut-off frequency.
        channels: Filter only these names or globs.

    Example:
        cleaned = edfconv.highpass(night, 0.3, channels="EEG*")
    """
    return _recursive(recording, hertz, channels, "highpass", "HP")


def lowpass(recording: Recording, hertz: float, channels: Channels = None) -> Recording:
    """A low-pass filter: Butterworth of order 4, run forwards and backwards.

    Args:
        recording: What to filter. A signal that is too slow is passed on, with a finding.
        hertz: The cut-off frequency.
        channels: Filter only these names or globs.

    Example:
        cleaned = edfconv.lowpass(night, 35, channels="EEG*")
    """
    return _recursive(recording, hertz, channels, "lowpass", "LP")


def notch(recording: Recording, hertz: float, channels: Channels = None) -> Recording:
    """A notch filter of quality 30, run forwards and backwards.

    Args:
        recording: What to filter. A signal that is too slow is passed on, with a finding.
        hertz: The frequency to remove.
        channels: Filter only these names or globs.

    Example:
        cleaned = edfconv.notch(night, 60, channels="ECG*")
    """
    return _recursive(recording, hertz, channels, "notch", "N")


def _recursive(
    recording: Recording, hertz: float, channels: Channels, kind: str, mark: str
) -> Recording:
    if not 0 < hertz < math.inf:
        raise UsageError(f"--{kind} takes a frequency above 0, not {hertz}")

    def operation(signal: Signal) -> _Filter:
        rate = float(signal.rate or 0)
        if hertz >= rate / 2:
            raise NotApplicableError(
                f"{readable(hertz)} Hz is not below half its rate of {readable(rate)} Hz"
            )
        if kind == "notch":
            sections = scipy_signal.tf2sos(
                *scipy_signal.iirnotch(float(hertz), NOTCH_QUALITY, rate)
            )
        else:
            sections = scipy_signal.butter(ORDER, float(hertz), kind, fs=rate, output="sos")
        slowest = max(np.abs(np.roots(section[3:])).max() for section in sections)
        reach = math.log(_RESIDUE) / math.log(slowest) if slowest < 1 else math.inf
        longest = max((samples for _, samples in signal.segments), default=0)
        if slowest >= 1 or min(reach, longest) > limits.FILTER_REACH:
            raise UsageError(
                f"--{kind} {readable(hertz)} is too low for {readable(rate)} Hz; "
                "lower the rate first"
            )
        margin, steady = math.ceil(reach) + _padding(sections), scipy_signal.sosfilt_zi(sections)
        prefilter = (
            f"{signal.prefilter} {mark}:{float(hertz):g}Hz".strip()
            if kind == "notch"
            else with_band_limit(signal.prefilter, mark, float(hertz))
        )
        return _Filter(signal, prefilter, margin, partial(_both_ways, sections, steady))

    return _filtered(recording, channels, f"--{kind}", operation)


def _filtered(
    recording: Recording, channels: Channels, name: str, filter_for: Callable[[Signal], _Filter]
) -> Recording:
    def operation(signal: Signal, _: object) -> _Filter | Signal:
        if signal.is_status:
            return signal
        if not channels and holds_codes(signal):
            raise NotApplicableError("it holds codes; --filter-channels can name it all the same")
        return filter_for(signal)

    return computed(recording, channels, name, operation)


def _padding(sections: Array) -> int:
    """SciPy's own choice."""
    return 3 * (2 * len(sections) + 1)


def _both_ways(sections: Array, steady: Array, values: Array) -> Array:
    """`sosfiltfilt`, without its copies, and without working out the `steady` state each time."""
    pad = min(_padding(sections), len(values) - 1)
    head, tail = 2 * values[0] - values[pad:0:-1], 2 * values[-1] - values[-2 : -pad - 2 : -1]
    result: Array = np.concatenate([head, values, tail])
    for own in (result, result[::-1]):
        state = steady * own[0]
        for start in range(0, len(own), _STEP):
            part = own[start : start + _STEP]
            part[:], state = scipy_signal.sosfilt(sections, part, zi=state)
    return result[pad : len(result) - pad]


@dataclass(frozen=True)
class _Filter:
    signal: Signal
    prefilter: str
    margin: int
    run: Callable[[Array], Array]

    @property
    def output(self) -> Signal:
        return replace(as_floats(self.signal), prefilter=self.prefilter)

    @property
    def bounds(self) -> Sequence[int]:
        return self.signal.timeline.bounds

    def needs(self, first: int, last: int) -> tuple[int, int]:
        return first - self.margin, last + self.margin

    def apply(self, excerpt: Excerpt, first: int, last: int) -> Array:
        values, start, runs = excerpt
        first, last = first - start, last - start
        if excerpt.is_unbroken:
            result = self.run(values)[first:last]
            # A view would keep the margins alive.
            return result if 8 * len(result) > 7 * len(values) else result.copy()
        result = values[first:last].copy()
        for low, high in runs:
            if (begin := max(low, first)) < (end := min(high, last)):
                filtered = self.run(values[low:high])
                result[begin - first : end - first] = filtered[begin - low : end - low]
        return result
