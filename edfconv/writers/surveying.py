"""A pass over a signal for its range, and whether so many bits can resolve that."""

from __future__ import annotations

import math
import threading
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction

from edfconv.base.arrays import Array, np
from edfconv.base.exact import exact, readable
from edfconv.base.threads import in_order
from edfconv.files.spool import Spool, has_room_for
from edfconv.model import Linear, Signal
from edfconv.model.calibration import Calibration, integer_range
from edfconv.model.signal import is_costly
from edfconv.model.signal.blocks import BLOCK_SAMPLES, Window, read_window, windows
from edfconv.rules.collector import Findings

_MOST_DECIMALS = 7

_GLIMPSES = 2000

_FEWEST_STEPS = 4  # over which any fifth of a signal's values has to spread

_TAPERING = 8

_MOST_GROUPS = 4

_SURE_STEPS = 10**14  # up to which the rounding of floats cannot move a value to another code


@dataclass
class Survey:
    """What a pass over a signal found. The extremes are physical, and finite."""

    low: float = math.inf
    high: float = -math.inf
    smallest: float = math.inf  # the smallest magnitude above 0, where a logarithm needs it
    lowest_code: int = 0
    highest_code: int = 0
    has_holes: bool = False
    decimals: int | None = 0  # that spell every value, if a few do
    glimpses: list[Array] = field(default_factory=list)  # some values, from all over the signal
    replay: Signal | None = None  # the same samples, where they were too costly to make twice

    def add(self, signal: Signal, stored: Array, is_logarithmic: bool) -> None:
        if signal.bits is not None:
            self.lowest_code = int(stored.min(initial=self.lowest_code))
            self.highest_code = int(stored.max(initial=self.highest_code))
        values = signal.to_physical(stored)
        low, high = values.min(initial=self.low), values.max(initial=self.high)
        if len(values) and not (math.isfinite(low) and math.isfinite(high)):
            self.has_holes, values = True, values[np.isfinite(values)]
            low, high = values.min(initial=self.low), values.max(initial=self.high)
        self.low, self.high = float(low), float(high)
        self.glimpses.append(values[:: signal.samples // _GLIMPSES + 1].copy())
        if is_logarithmic:
            self.smallest = float(np.abs(values).min(initial=self.smallest, where=values != 0))
        with np.errstate(all="ignore"):
            while self.decimals is not None and (values.round(self.decimals) != values).any():
                self.decimals = self.decimals + 1 if self.decimals < _MOST_DECIMALS else None

    @property
    def step(self) -> Fraction | None:
        """The last decimal, where a few spell every value."""
        return None if self.decimals is None else Fraction(1, 10**self.decimals)

    def usable_codes(self, bits: int) -> tuple[int, int]:
        """The lowest code stays free if "no value" needs it."""
        first, last = integer_range(bits)
        return (first + 1 if self.has_holes else first), last

    def calibration(self, bits: int) -> Linear:
        """A scale over the values."""
        first, last = self.usable_codes(bits)
        low, high = map(exact, (self.low, self.high) if self.low <= self.high else (0, 0))
        if step := self.step:
            # Values that were typed or printed can often be stored without any error.
            bottom, top = round(low / step), max(round(high / step), round(low / step) + 1)
            if top - bottom <= last - first:
                shift = 0 if first <= bottom and top <= last else first - bottom
                return Linear(bottom * step, top * step, bottom + shift, top + shift)
        return Linear(low, max(high, low + (abs(low) or high or 1) / Fraction(10**9)), first, last)

    def is_exact_on(self, line: Calibration | None) -> bool:
        """Whether there is a code for each value as it stands."""
        if not self.step or self.low > self.high or not isinstance(line, Linear):
            return False
        step, low, high = self.step, exact(self.low), exact(self.high)
        is_covered = line.physical_min <= low and high <= line.physical_max
        is_modest = max(-low, high) / step < _SURE_STEPS
        return line.gain == step and line.offset % step == 0 and is_covered and is_modest

    def is_exact_in(self, bits: int) -> bool:
        return self.calibration(bits).gain == self.step


def survey(signals: Sequence[Signal], logarithmic: Collection[Signal] = ()) -> dict[Signal, Survey]:
    surveys = {signal: Survey() for signal in signals}
    costly = [signal for signal in signals if is_costly(signal)]
    spool = Spool() if costly and has_room_for(8 * sum(s.samples for s in costly)) else None
    if spool:
        for channel, signal in enumerate(costly):
            surveys[signal].replay = replace(signal, source=spool, channel=channel)
    locks = {signal: threading.Lock() for signal in signals}

    def look_at(job: tuple[slice, Window]) -> list[tuple[Signal, Array]]:
        group, window = job
        block = list(zip(signals[group], read_window(signals[group], window[group]), strict=True))
        for signal, stored in block:
            with locks[signal]:
                surveys[signal].add(signal, stored, signal in logarithmic)
        return block

    # Fewer signals at a time make longer blocks, of which a filter's margins are a small part.
    # Stored integers are read all together, as their file may interleave them.
    are_apart = costly or all(s.bits is None for s in signals)
    groups = min(_MOST_GROUPS if are_apart else 1, len(signals))
    spans = windows(signals, groups * BLOCK_SAMPLES * 3 // 4)
    jobs = ((slice(n, None, groups), window) for window in spans for n in range(groups))
    for block in in_order(look_at, jobs, threads=2):
        for signal, stored in block:
            if spool and (replay := surveys[signal].replay):
                spool.append(replay.channel, stored)
    return surveys


def check_resolution(signal: Signal, found: Survey, bits: int, findings: Findings) -> None:
    """Whether a stretch far off the scale would leave the rest of the signal only a few steps.

    Each value counts once, so that a stretch on a rail counts as one however long it is.
    """
    values = np.unique(np.concatenate([np.empty(0), *found.glimpses]))
    step = float(abs(found.calibration(bits).gain))
    if len(values) < 2 or found.is_exact_in(bits) or step <= signal.measured_step:
        return
    fifth, tenth = (_narrowest(values, max(1, len(values) // parts)) for parts in (5, 10))
    # A filtered pulse dies away ever more finely, and a filtered level wavers in its last bits.
    is_flat = tenth < fifth / _TAPERING or fifth <= 1e-12 * abs(np.median(values))
    if fifth >= _FEWEST_STEPS * step or is_flat:
        return
    wider = "BDF, HDF5 or Parquet" if bits == 16 else "HDF5 or Parquet with physical values"
    extent = f"{readable(found.low, 6)} to {readable(found.high, 6)}"
    message = (
        f"a range from {extent} gives steps of {readable(step, 3)} in {bits} bits, while a fifth "
        f"of its values lie within {readable(fifth, 3)}. Write {wider}, cut the stretch off with "
        "--start and --end, or in EDF clip it with --physical-range LOW:HIGH --accept W44"
    )
    findings.add("W43", message, signal=signal.name)


def _narrowest(ordered: Array, count: int) -> float:
    return float((ordered[count:] - ordered[:-count]).min())
