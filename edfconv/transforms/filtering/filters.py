"""Zero-phase filters. Each applies to the kinds that it suits, or to the `channels` that are named.

A range is filtered together with a margin in which the filter's response dies away, so the
result does not depend on how the samples are asked for.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import TypeAlias

from edfconv.base import limits
from edfconv.base.arrays import Array, np
from edfconv.base.errors import UsageError
from edfconv.base.exact import exact, readable, whole
from edfconv.base.keywords import checks_keywords
from edfconv.formats.edf.prefilter import with_band_limit
from edfconv.model import Recording, Signal
from edfconv.model.signal import as_floats
from edfconv.options.declaring import as_tuple
from edfconv.transforms.filtering.computed import NotApplicableError, WrongKindError, computed
from edfconv.transforms.filtering.excerpts import Excerpt, Values
from edfconv.transforms.filtering.smoothing import means
from edfconv.transforms.kinds import with_kinds_settled

Channels: TypeAlias = str | Sequence[str] | None

_SLOWEST_BREATH = 0.1  # Hz
_RESIDUE = 1e-12  # of the impulse response, at the end of the margin


@checks_keywords
def moving_average(recording: Recording, samples: int, channels: Channels = None) -> Recording:
    """The centred mean of so many samples. At an edge, the edge's value repeats.

    Args:
        recording: What to smooth.
        samples: How many samples each mean takes.
        channels: Smooth only these names or globs.

    Example:
        smooth = edfconv.moving_average(night, 5, channels="SaO2*")
    """
    samples = whole(samples)
    if not 1 <= samples <= limits.FILTER_REACH:
        raise UsageError(
            f"--moving-average takes 1 to {limits.FILTER_REACH:,} samples, not {samples}"
        )
    run = partial(means, samples)

    def operation(signal: Signal) -> _Filter:
        return _Filter(signal, f"{signal.prefilter} MA:{samples}".strip(), samples, run)

    return _filtered(recording, channels, "--moving-average", operation, unsuited=())


@checks_keywords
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


@checks_keywords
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


@checks_keywords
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
    # SciPy's filters take a second and 90 MiB, which a moving average can do without.
    from edfconv.transforms.filtering.sections import designed, padding_of, zero_phase

    if not 0 < hertz < math.inf:
        raise UsageError(f"--{kind} takes a frequency above 0, not {hertz}")

    hertz = float(exact(hertz))  # a float32 of 0.3 is not 0.30000001

    @cache  # many signals share a rate
    def design_for(rate: float) -> tuple[Array, float]:
        """The sections, and the radius of the pole that dies away most slowly."""
        sections = designed(kind, hertz, rate)
        return sections, max(np.abs(np.roots(section[3:])).max() for section in sections)

    def operation(signal: Signal) -> _Filter:
        rate = float(signal.rate or 0)
        if hertz >= rate / 2:
            raise NotApplicableError(
                f"{readable(hertz)} Hz is not below half its rate of {readable(rate)} Hz"
            )
        sections, slowest = design_for(rate)
        reach = math.log(_RESIDUE) / math.log(slowest) if slowest < 1 else math.inf
        longest = max((samples for _, samples in signal.segments), default=0)
        if slowest >= 1 or min(reach, longest) > limits.FILTER_REACH:
            cause = f"--{kind} {readable(hertz)} is too low for {readable(rate)} Hz"
            needed = limits.past(reach, limits.FILTER_REACH, "samples")
            cause += f", as its margin is {needed}" if slowest < 1 else ""
            raise UsageError(f"{cause}; lower the rate first")
        margin = math.ceil(reach) + padding_of(sections)
        prefilter = (
            f"{signal.prefilter} {mark}:{hertz:g}Hz".strip()
            if kind == "notch"
            else with_band_limit(signal.prefilter, mark, hertz)
        )
        return _Filter(signal, prefilter, margin, zero_phase(sections))

    recording = with_kinds_settled(recording)
    # A high-pass takes a level to 0, and the others overshoot at its steps.
    unsuited = {"level"}
    if kind == "highpass" and hertz > _SLOWEST_BREATH:
        unsuited.add("breathing")
    if all(signal.kind in unsuited or signal.holds_codes for signal in recording.signals):
        unsuited = {"level"} if kind == "highpass" else set()  # nothing else can be meant
    return _filtered(recording, channels, f"--{kind}", operation, unsuited)


def _filtered(
    recording: Recording,
    channels: Channels,
    name: str,
    filter_for: Callable[[Signal], _Filter],
    unsuited: Collection[str],
) -> Recording:
    patterns = as_tuple(channels)

    def operation(signal: Signal) -> _Filter:
        if signal.holds_codes:
            raise WrongKindError("it holds codes; if it does not, say so with --kind")
        if signal.kind in unsuited and not patterns:
            raise WrongKindError(f"its kind is {signal.kind}; --filter-channels can name it")
        return filter_for(signal)

    return computed(recording, patterns, name, operation)


@dataclass(frozen=True)
class _Filter:
    signal: Signal
    prefilter: str
    margin: int
    run: Callable[[Values, range], Array]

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
            return self.run(values, range(first, last))
        result = np.asarray(values[first:last]).copy()
        for low, high in runs:
            if (begin := max(low, first)) < (end := min(high, last)):
                wanted = range(begin - low, end - low)
                result[begin - first : end - first] = self.run(values[low:high], wanted)
        return result
