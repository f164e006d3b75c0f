"""Which integers and limits each signal gets. They are kept wherever they fit."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from edfconv.base.exact import exact, readable
from edfconv.formats.edf.header import BDF, STATUS_LABEL, Flavour
from edfconv.formats.edf.prefilter import LOG_LIMIT
from edfconv.model import BitField, Linear, Logarithmic, Signal
from edfconv.model.calibration import integer_range
from edfconv.model.signal.words import Words
from edfconv.options.writing import WriteOptions
from edfconv.rules.collector import Findings
from edfconv.writers.edf import numbers
from edfconv.writers.quantizing import Recoder, coded
from edfconv.writers.surveying import Survey, check_resolution, survey

_VOLTS = {"uV": 10**6, "mV": 10**3}
_WIDEST_LOG_RANGE = 1e30


def recode(
    signals: Sequence[Signal],
    flavour: Flavour,
    logarithmic: Collection[Signal],
    options: WriteOptions,
    findings: Findings,
) -> Recoder:
    """Its `signals` all have integers of the flavour's width, and limits of eight characters."""
    logarithmic = [signal for signal in logarithmic if not signal.holds_codes]
    signals = [_as_words(signal, flavour) for signal in signals]
    described = {s: None if s in logarithmic else _as_it_is(s, flavour) for s in signals}
    surveys = survey([signal for signal in signals if described[signal] is None], logarithmic)
    targets, unfit = {}, {}
    for signal, found in surveys.items():
        if signal in logarithmic:
            targets[signal] = _log_coded(signal, found)
        elif _is_status_words(signal, found, flavour):
            missing = -1 if found.has_holes else None
            targets[signal] = replace(signal, calibration=BitField(), bits=24, missing=missing)
        elif relimited := _with_new_limits(signal, found, flavour, findings):
            described[signal] = relimited
        else:
            unfit[signal] = found
    waves = {signal: found for signal, found in unfit.items() if not signal.holds_codes}
    for signal, found in (unfit | _ranges(waves, options, findings)).items():
        if not (options.given_range or signal.holds_codes):
            check_resolution(signal, found, flavour.bits, findings)
        targets[signal] = _requantised(signal, found, flavour)
    factors = {s: _VOLTS[t.unit] for s, t in targets.items() if t.unit != s.unit}
    recoder = Recoder(
        [described[signal] or signal for signal in signals], targets, surveys, factors
    )
    for signal, result in zip(signals, recoder.signals, strict=True):
        _warn(signal, result, flavour, findings)
    return recoder


def _as_words(signal: Signal, flavour: Flavour) -> Signal:
    """BDF reads the integers under this label as words, whatever limits stand beside them."""
    is_scaled = signal.bits is not None and not isinstance(signal.calibration, BitField)
    is_read_as_words = flavour is BDF and signal.label == STATUS_LABEL
    return Words([signal]).signals[0] if is_scaled and is_read_as_words else signal


def _is_status_words(signal: Signal, found: Survey, flavour: Flavour) -> bool:
    """Whether floats, as from a table, are to be stored as a bit field and not scaled."""
    is_wide = found.decimals == 0 and found.low >= 0 and 2**15 <= found.high < 2**24
    return signal.bits is None and signal.label == STATUS_LABEL and (flavour is BDF or is_wide)


def _as_it_is(signal: Signal, flavour: Flavour) -> Signal | None:
    """The signal, if it can be written without a look at its samples."""
    line = signal.calibration
    if isinstance(line, BitField):  # under another label, its words need limits
        return signal if signal.label == STATUS_LABEL else None
    if signal.bits is None or signal.bits > flavour.bits:
        return None
    if not isinstance(line, Linear):
        return signal
    low, high = sorted((line.digital_min, line.digital_max))
    first, last = integer_range(flavour.bits)
    if first <= low and high <= last:
        rounded, error = _rounded(line, low, high, 1)
        return None if error else replace(signal, calibration=rounded)
    return None


def _with_new_limits(
    signal: Signal, found: Survey, flavour: Flavour, findings: Findings
) -> Signal | None:
    """The same integers under limits that fit, if that moves no value by half a step."""
    first, last = integer_range(flavour.bits)
    if signal.bits is None or found.lowest_code < first or found.highest_code > last:
        return None
    line = signal.calibration
    if not isinstance(line, Linear):
        return None if isinstance(line, BitField) else signal
    options = [
        (*_rounded(line, low, high, factor, numbers.nearest), unit)
        for low, high in _digital_limits(line, found, first, last)
        for unit, factor in _units(signal)
    ]
    step = abs(line.gain)
    # Of those that are close enough, an exact one wins, and then the one that changes least.
    rounded, error, unit = min(options, key=lambda o: (max(o[1], step / 10), o[1] > 0))
    if error > step / 2:
        return None
    if error:
        size = f"{readable(error, 3)} {signal.unit}".strip()
        findings.add("W03", f"rounding its limits moves values by up to {size}", signal=signal.name)
    return replace(signal, calibration=rounded, unit=unit)


def _digital_limits(
    line: Linear, found: Survey, first: int, last: int
) -> Iterator[tuple[int, int]]:
    """The declared limits, then rounder ones around the samples, whose values may be shorter."""
    low, high = sorted((line.digital_min, line.digital_max))
    yield (max(low, first), min(high, last)) if low < last and high > first else (first, last)
    for size in (10**power for power in range(6, -1, -1)):
        low, high = found.lowest_code // size * size, (found.highest_code // size + 1) * size
        if first <= low and high <= last:
            yield low, high


def _units(signal: Signal) -> list[tuple[str, int]]:
    """Volts leave room for two or three digits of an EEG's limits; microvolts for seven."""
    return [(signal.unit, 1), *(_VOLTS.items() if signal.unit == "V" else ())]


def _rounded(
    line: Linear,
    low: int,
    high: int,
    factor: int,
    fit: Callable[[Fraction, Fraction], tuple[str, str]] = numbers.outward,
) -> tuple[Linear, Fraction]:
    """The line from `low` to `high` with limits that fit, and how far that moves them."""
    bottom, top = ((code * line.gain + line.offset) * factor for code in (low, high))
    new_bottom, new_top = map(Fraction, fit(bottom, top))
    error = max(abs(new_bottom - bottom), abs(new_top - top)) / factor
    return Linear(new_bottom, new_top, low, high), error


def _ranges(
    surveys: dict[Signal, Survey], options: WriteOptions, findings: Findings
) -> dict[Signal, Survey]:
    """Some viewers can subtract signals only if they share one scale."""
    if options.physical_range == "own":
        return surveys
    shared: dict[str, tuple[float, float, bool]] = {}
    for signal, found in surveys.items():
        low, high, has_holes = shared.get(signal.unit, (math.inf, -math.inf, False))
        shared[signal.unit] = (
            min(low, found.low),
            max(high, found.high),
            has_holes | found.has_holes,
        )
    widened = {}
    for signal, found in surveys.items():
        low, high, has_holes = shared[signal.unit]
        low, high = options.given_range or (low, high)
        if found.low < low or found.high > high:
            extent = f"{readable(found.low)} to {readable(found.high)}"
            findings.add("W44", f"runs from {extent}, outside --physical-range", signal=signal.name)
        widened[signal] = replace(found, low=low, high=high, decimals=None, has_holes=has_holes)
    return widened


def _requantised(signal: Signal, found: Survey, flavour: Flavour) -> Signal:
    target = coded(signal, found, flavour.bits)
    line = found.calibration(flavour.bits)
    is_small = 0 < max(abs(line.physical_min), abs(line.physical_max)) < Fraction(1, 100)
    unit, factor = ("uV", _VOLTS["uV"]) if signal.unit == "V" and is_small else (signal.unit, 1)
    rounded, error = _rounded(line, line.digital_min, line.digital_max, factor)
    if error:
        first, last = found.usable_codes(flavour.bits)
        rounded = replace(rounded, digital_min=first, digital_max=last)
    # Next to the values, so that other programs show no spike that dwarfs them.
    missing = rounded.digital_min - 1 if found.has_holes else None
    return replace(target, calibration=rounded, missing=missing, unit=unit)


def _log_coded(signal: Signal, found: Survey) -> Signal:
    largest = max(abs(found.low), abs(found.high)) if found.smallest < math.inf else 1.0
    smallest = max(min(found.smallest, largest), largest / _WIDEST_LOG_RANGE, 1e-90)
    # The floor itself is coded as 0, so it has to lie below the smallest value.
    floor = Fraction(numbers.closest(exact(smallest / 2), math.floor, exact(smallest / 8)))
    needed = math.log(max(largest, smallest) / floor) / LOG_LIMIT
    slope = Fraction(numbers.closest(exact(needed), math.ceil, exact(needed / 10)))
    missing = -LOG_LIMIT - 1 if found.has_holes else None
    return replace(signal, calibration=Logarithmic(floor, slope), bits=16, missing=missing)


def _warn(signal: Signal, result: Signal, flavour: Flavour, findings: Findings) -> None:
    def warn(code: str, message: str) -> None:
        findings.add(code, message, signal=signal.name)

    if result.unit != signal.unit:
        warn("W10", f"written in {result.unit}, not {signal.unit}, to keep its precision")
    if result.missing is not None:
        warn("W11", f'the code {result.missing} stands for "no value", as its prefilter field says')
    if isinstance(result.calibration, BitField) and flavour is not BDF:
        warn("W04", "EDF keeps only its low 16 bits, in which codes from 32768 are negative")
