"""The vertical scale of each waveform. Signals of one kind share theirs, so that they compare."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from statistics import median
from typing import TypeAlias

from edfconv.base.arrays import np
from edfconv.model import Signal
from edfconv.reports.plots.traces import Trace
from edfconv.reports.scales import multiples, round_step

Limits: TypeAlias = tuple[float, float]

_KIND = re.compile(r"(?i)e[ckom]g|exg|resp|pres")
_OUTLIER = 8  # times the usual span; a loose electrode must not flatten the others
_MARGIN = 0.08


def limits_of(traces: Mapping[Signal, Trace]) -> dict[Signal, Limits]:
    """Nothing is cut off. Where offsets differ, a kind shares the height of its scale only."""
    kinds: dict[tuple[str, str], dict[Signal, Limits]] = {}
    for signal, trace in traces.items():
        values = np.concatenate([trace.low, trace.high])
        values = values[np.isfinite(values)]
        if len(values):
            kinds.setdefault(_kind(signal), {})[signal] = float(values.min()), float(values.max())
    limits = {}
    for extremes in kinds.values():
        usual = median([high - low for low, high in extremes.values() if high > low] or [0])
        alike = {
            s: (low, high) for s, (low, high) in extremes.items() if high - low <= _OUTLIER * usual
        }
        span = max(high - low for low, high in alike.values())
        lowest = min(low for low, _ in alike.values())
        highest = max(high for _, high in alike.values())
        for signal, (low, high) in extremes.items():
            if signal in alike and highest - lowest <= 2 * span:
                low, high = lowest, highest
            elif signal in alike:
                low, high = (low + high - span) / 2, (low + high + span) / 2
            margin = _MARGIN * (high - low) or max(abs(low) / 10, 1 if low == 0 else 0)
            limits[signal] = low - margin, high + margin
    return limits


def ticks_within(limits: Limits) -> list[float]:
    """Two or three round numbers, clear of the edges and so of the next row's."""
    low, high = limits
    if not 1e-300 < high - low < math.inf:
        return []
    inset = (high - low) * _MARGIN / 2
    step = round_step((high - low) / 3)
    while len(ticks := multiples(step, low + inset, high - inset)) < 2:
        step = round_step(step / 2.5)
    return ticks if len(ticks) <= 3 else ticks[::2]


def _kind(signal: Signal) -> tuple[str, str]:
    """Voltages that name no other kind are taken for EEG."""
    named = _KIND.search(signal.label)
    other = "eeg" if signal.unit.endswith("V") else signal.label
    return signal.unit, named[0].lower().replace("k", "c") if named else other
