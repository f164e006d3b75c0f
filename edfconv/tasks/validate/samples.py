"""One streaming pass over the samples. It yields notes only."""

from __future__ import annotations

import math
import os
from dataclasses import dataclass

from edfconv.base.arrays import Array, np
from edfconv.base.exact import readable
from edfconv.base.wording import counted
from edfconv.formats.edf.prefilter import LOG_LIMIT
from edfconv.model import BitField, Finding, Linear, Logarithmic, Recording, Signal
from edfconv.model.signal.blocks import blocks
from edfconv.rules.collector import Findings

_STAGE_CODES = (0, 1, 2, 3, 4, 5, 6, 9)
_ONE_PERCENT = 0.01


@dataclass
class _Tally:
    signal: Signal
    seen: int = 0
    values: int = 0
    low: float = math.inf
    high: float = -math.inf
    on_limits: int = 0
    outside: int = 0
    first_outside: int = 0
    first_odd_stage: int | None = None

    @property
    def limits(self) -> tuple[int, int] | None:
        match self.signal.calibration:
            case Linear(digital_min=one, digital_max=other):
                return min(one, other), max(one, other)
            case Logarithmic():
                return -LOG_LIMIT, LOG_LIMIT
        return None

    def add(self, stored: Array) -> None:
        values = stored[self._is_value(stored)]
        if len(values):
            low, high = float(values.min()), float(values.max())
            self.values += len(values)
            self.low, self.high = min(self.low, low), max(self.high, high)
            if (limits := self.limits) and (low <= limits[0] or high >= limits[1]):
                self._count_extremes(stored, values, *limits)
            if self.signal.label.lower() == "hypnogram" and self.first_odd_stage is None:
                odd = ~np.isin(np.rint(self.signal.to_physical(stored)), _STAGE_CODES)
                self.first_odd_stage = self.seen + int(odd.argmax()) if odd.any() else None
        self.seen += len(stored)

    def _is_value(self, stored: Array) -> Array | slice:
        if self.signal.bits is None:
            return ~np.isnan(stored)
        return slice(None) if self.signal.missing is None else stored != self.signal.missing

    def _count_extremes(self, stored: Array, values: Array, low: int, high: int) -> None:
        for limit in (low, high):
            # A leak of 0 on a scale from 0 is not cut off.
            if self.signal.to_physical(np.array([limit]))[0]:
                self.on_limits += int(np.count_nonzero(values == limit))
        outside = (values < low) | (values > high)
        if not self.outside and outside.any():
            positions = np.arange(len(stored))[self._is_value(stored)]
            self.first_outside = self.seen + int(positions[outside.argmax()])
        self.outside += int(np.count_nonzero(outside))


def check_samples(recording: Recording, path: str | os.PathLike[str]) -> tuple[Finding, ...]:
    tallies = [_Tally(signal) for signal in recording.signals]
    for block in blocks(recording.signals):
        for tally, stored in zip(tallies, block, strict=True):
            tally.add(stored)
    findings = Findings(path)
    for tally in tallies:
        if tally.values and not isinstance(tally.signal.calibration, BitField):
            _report(tally, findings)
    return findings.all()


def _report(tally: _Tally, findings: Findings) -> None:
    signal, limits = tally.signal, tally.limits

    def note(code: str, message: str, index: int = 0) -> None:
        locate = getattr(signal.source, "offset_of_sample", None)
        offset = locate(signal.channel, index) if locate else None
        findings.add(code, message, offset, signal=signal.label)

    if limits and tally.outside:
        code = "F05" if isinstance(signal.calibration, Logarithmic) else "D03"
        found = f"{counted(tally.outside, 'sample')} from {tally.low:.0f} to {tally.high:.0f}"
        note(code, f"found {found}, expected {limits[0]} to {limits[1]}", tally.first_outside)
    if tally.first_odd_stage is not None:
        note("X10", "found another code, expected 0 to 6 or 9", tally.first_odd_stage)
    if tally.low == tally.high:
        if tally.values > 1:
            note(
                "D10", f"found the stored value {readable(tally.low)} throughout, expected a signal"
            )
    elif limits and tally.on_limits >= max(3, _ONE_PERCENT * tally.values):
        share = tally.on_limits / tally.values
        note("D11", f"found {share:.0%} of the samples on the digital limits, expected under 1%")
    elif limits and tally.high - tally.low < _ONE_PERCENT * (limits[1] - limits[0]):
        found = f"{tally.low:.0f} to {tally.high:.0f}"
        note("X12", f"its samples use only {found} of the range {limits[0]} to {limits[1]}")
