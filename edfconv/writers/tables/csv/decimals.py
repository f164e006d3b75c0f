"""The fewest decimals that lose nothing that matters."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import count
from typing import NamedTuple

from edfconv.base.arrays import np
from edfconv.base.exact import common_step, readable
from edfconv.formats.table import rows_of, table_windows
from edfconv.model import Linear, Logarithmic, Signal
from edfconv.options.writing import WriteOptions
from edfconv.rules.collector import Findings

_HALF = Fraction(1, 2)
_MOST_TIME_DECIMALS = 12


class Spelling(NamedTuple):
    decimals: Sequence[int | None]  # of each signal
    time_decimals: int
    origin: Fraction  # of clock times


def value_decimals(signal: Signal, options: WriteOptions) -> int | None:
    """None stands for as many digits as each float needs."""
    if options.values == "digital":
        return 0
    return _needed_decimals(signal) if options.decimals is None else options.decimals


def _needed_decimals(signal: Signal) -> int | None:
    line = signal.calibration
    if signal.bits is None or isinstance(line, Logarithmic):
        return None
    if not isinstance(line, Linear):
        return 0
    step = abs(line.gain)
    places = next(n for n in count() if _worst_error(line.offset, step, n) < step / 10)
    return places if places <= 17 else None


def warn_of_rounding(signals: Sequence[Signal], options: WriteOptions, findings: Findings) -> None:
    if options.decimals is None or options.values == "digital":
        return
    for signal in signals:
        needed = _needed_decimals(signal)
        if needed is None or needed > options.decimals:
            size = f"{readable(0.5 / 10**options.decimals)} {signal.unit}".strip()
            findings.add("W14", f"values are rounded by up to {size}", signal=signal.name)


def time_decimals(signals: Sequence[Signal], origin: Fraction) -> int:
    """Each time within a hundredth of the shortest period, and distinct instants distinct."""
    timelines = [t for t in {signal.timeline for signal in signals} if t.samples]
    starts = {((origin + onset) % 1, t.period) for t in timelines for onset, _ in t.segments}
    spacing = common_step(value for start in starts for value in start)
    # A sample without a period is written in full, or to the nanosecond.
    tolerance = min((t.period for t in timelines), default=Fraction(0)) / 100 or _HALF / 10**9
    places = 0
    while places < _MOST_TIME_DECIMALS and any(
        _worst_error(start, period, places) >= tolerance for start, period in starts
    ):
        places += 1
    # All instants are multiples of `spacing`. Only if that is too fine do we have to look.
    if len(timelines) > 1 and common_step([spacing, Fraction(1)]) < Fraction(1, 10**places):
        return _separating_decimals(signals, float(origin % 1), places)
    return places


def _worst_error(start: Fraction, step: Fraction, places: int) -> Fraction:
    """The largest error in rounding any `start + k * step` to so many decimals."""
    scale: int = 10**places
    # In units of the last decimal, the fractional parts are evenly spread, this far apart.
    spacing = Fraction(1, (step * scale).denominator)
    short_of_half = (_HALF - start * scale) % spacing
    return (_HALF - min(short_of_half, spacing - short_of_half)) / scale


def _separating_decimals(signals: Sequence[Signal], origin: float, places: int) -> int:
    one_of_each = list({signal.timeline: signal for signal in signals}.values())
    fewest = None
    while fewest != places:  # times that are apart at five decimals can meet again at six
        fewest, last = places, np.empty(0)
        for window in table_windows(one_of_each, "wide", 1 << 20):
            times = np.concatenate([last, rows_of(one_of_each, window, "wide").times + origin])
            while places < _MOST_TIME_DECIMALS and not np.diff(np.rint(times * 10**places)).all():
                places += 1
            last = times[-1:]
    return places
