"""The timeline of a table's rows, from its times and from what is said of its rate."""

from __future__ import annotations

import re
from fractions import Fraction
from typing import NamedTuple

from edfconv.base.arrays import Array, np
from edfconv.base.exact import exact, readable
from edfconv.base.wording import counted
from edfconv.model import DamagedError, Timeline
from edfconv.readers.tables import arrivals, spacing
from edfconv.readers.tables.columns import is_time_denied
from edfconv.readers.tables.intake import Intake
from edfconv.readers.tables.series import Series
from edfconv.readers.tables.spacing import Fit

_COUNTER = re.compile(
    r"(?i)(\w+[._ ])?counter|nseq|sample[ _]?(index|number|count(er)?|no\.?|#|interval)"
)
_BEATS = re.compile(r"(?i)(ibi|r-?r|inter-?beat)(\W?intervals?)?\b.*")
_FEWEST_PACKETS = 3
_LATEST_ARRIVAL = 10  # seconds
_CLOSE = 0.02  # the share by which a device's clock can be off, with room for a short table


class Timing(NamedTuple):
    times: Series
    fit: Fit | None = None  # None if the times follow no rate
    source: str = "the times"  # of the rate
    is_imposed: bool = False  # the rate places the rows, not their own times


def timing_of(intake: Intake, known: Timeline | None) -> Timing:
    """Times on a clean grid decide. Others are taken for times of arrival, if a rate fits them."""
    layout, findings, stated = intake.layout, intake.findings, intake.layout.rate
    is_given = intake.options.input_rate is not None
    source = "--input-rate" if is_given else f"line {layout.line_of('rate')}"
    times, of_packets = _with_packets_timed(intake) if intake.untimed else (intake.times, None)
    breaks = intake.blocks.breaks
    losses = arrivals.losses_of(_counter(intake), breaks)

    def impose(rate: Fraction, source: str) -> Timing:
        if losses.before:
            message = f"its counter skips at least {counted(sum(losses.before.values()), 'sample')}"
            findings.add("T11", message, count=len(losses.before))
        timeline = arrivals.timeline_at(times, rate, losses, intake.resolution, breaks)
        return Timing(times, spacing.fit_of(times, timeline), source, True)

    if stated and (is_given or not intake.axis):
        return impose(stated, source)
    fault = _first_fault(times)
    expected = Timeline(stated, ()) if stated else known
    fit = None if fault else spacing.fit_even(times, expected, intake.resolution)
    clean = fit.timeline if fit and fit.is_clean else None
    measured = _measured_rate(times.head())
    may_be_arrivals = not clean and not _begin_anew(times)
    if stated and may_be_arrivals and _may_have(stated, measured, times.rows):
        return impose(stated, source)
    shown = float(fit.timeline.rate or 0) if fit else measured
    if stated and not _is_close(stated, shown):
        message = f"{source} states {readable(stated)} Hz, but the times show {readable(shown)} Hz"
        findings.add("T12", message, field="--input-rate")
    if clean and (unseen := sorted(losses.before.keys() - clean.bounds)):
        message = f"its counter jumps in data row {unseen[0] + 1}, but its times run on, and are "
        message += "followed; --input-rate follows the counter"
        findings.add("T12", message, field="counter", count=len(unseen))
    usual = (exact(rate) for rate in layout.usual_rates if _is_close(rate, measured))
    if may_be_arrivals and (rate := next(usual, None if fit else of_packets)):
        message = f"the times are those of arrival, and show a rate of {readable(rate)} Hz"
        findings.add("T05", message, field="--input-rate")
        return impose(rate, "the times")
    if fault:
        advice = "if the rows are evenly spaced samples, --input-rate gives their rate"
        raise DamagedError(f"{fault}; {advice}")
    # A heartbeat is nearly regular, and how it is not is what such a table is about.
    are_beats = not stated and any(_BEATS.fullmatch(layout.names[n]) for n in intake.filled)
    if fit is None or (are_beats and not fit.is_within(1 / 200)):
        return Timing(times)
    return Timing(times, fit, source if fit.timeline.rate == stated else "the times")


def _counter(intake: Intake) -> Series | None:
    named = (n for n in intake.filled if _COUNTER.fullmatch(intake.layout.names[n].strip()))
    return None if is_time_denied(intake.options) else next(map(intake.column, named), None)


def _first_fault(times: Series) -> str | None:
    runs = times.runs(np.less)
    if len(runs.firsts) < 2:
        return None
    how = "repeats" if runs.firsts[1] == runs.lasts[0] else "goes back"
    return f"the time {how} in data row {runs.bounds[1] + 1}"


def _begin_anew(times: Series) -> bool:
    """As those of two recordings in one file do, between which any time may have passed."""
    runs = times.runs(lambda earlier, later: earlier - later < _LATEST_ARRIVAL)
    return bool((np.abs(runs.firsts[1:] - runs.firsts[0]) < _LATEST_ARRIVAL).any())


def _measured_rate(times: Array) -> float:
    """Over many rows at a time, so that neither bursts nor a few gaps count. 0 if there is none."""
    lag = max(1, min(len(times) // 2, 2000))
    seconds = float(np.median(times[lag:] - times[:-lag])) if len(times) > 1 else 0
    return lag / seconds if seconds > 0 else 0


def _is_close(rate: float | Fraction, measured: float) -> bool:
    return abs(measured / float(rate) - 1) < _CLOSE


def _may_have(rate: Fraction, measured: float, rows: int) -> bool:
    """Gaps lower the measured rate, and a few seconds of bursts measure it poorly."""
    return not measured or 0.6 < measured / rate < (1.25 if rows < 20 * rate else 1.05)


def _with_packets_timed(intake: Intake) -> tuple[Series, Fraction]:
    """Only one row of each packet needs a time. Those below follow at the rate."""
    times, rate = intake.times, intake.layout.rate
    timed = times.rows - intake.untimed
    if intake.untimed < timed or timed < (1 if rate else _FEWEST_PACKETS):
        runs = times.runs(lambda earlier, later: np.isnan(earlier) == np.isnan(later))
        raise DamagedError(
            f"data row {runs.bounds[np.isnan(runs.firsts).argmax()] + 1} has no time"
        )
    firsts, stamps = (
        np.concatenate(list(part)) for part in (times.filled_rows(), times.beside(times))
    )
    rate = rate or _rate_of_packets(np.diff(firsts), np.diff(stamps))

    def read(start: int, stop: int) -> Array:
        rows = np.arange(start, stop)
        packets = np.maximum(np.searchsorted(firsts, rows, "right") - 1, 0)
        completed: Array = stamps[packets] + (rows - firsts[packets]) / float(rate)
        return completed

    return Series(times.rows, read), rate


def _rate_of_packets(samples: Array, seconds: Array) -> Fraction:
    typical = np.quantile(seconds / samples, 0.5, method="lower")
    if seconds.min() < 0 or not 1e-11 < typical < 1e11:
        raise DamagedError("the times of the packets do not rise; --input-rate gives the rate")
    is_regular = np.abs(seconds / samples / typical - 1) < 0.5
    samples, seconds = samples[is_regular], seconds[is_regular]
    period = float(seconds.sum() / samples.sum())
    scatter = float(np.abs(seconds - samples * period).max()) + 1e-6
    return spacing.simplest_rate(period, 2 * scatter / samples.sum())
