"""The timeline of a table's rows, from its times and from what is said of its rate."""

from __future__ import annotations

import math
import re
from fractions import Fraction
from typing import NamedTuple

from edfconv.base.arrays import Array, np
from edfconv.base.exact import exact, readable
from edfconv.base.wording import counted
from edfconv.model import DamagedError, Timeline
from edfconv.model.annotation.stages import USUAL_EPOCH
from edfconv.readers.tables import arrivals, counters, row_order, spacing
from edfconv.readers.tables.columns import is_time_denied
from edfconv.readers.tables.intake import Intake
from edfconv.readers.tables.packets import with_packets_timed
from edfconv.readers.tables.series import Series
from edfconv.readers.tables.spacing import Fit

_COUNTER = re.compile(
    r"(?i)(?!step|beat|pulse|breath|lap|rep|event|error)(\w+[._ ])?counter"
    r"|nseq|sample[ _]?(index|number|count(er)?|no\.?|#|interval)"
)
_BEATS = re.compile(r"(?i)(ibi|r-?r|inter-?beat)(\W?intervals?)?\b.*")
_CLOSE = 0.02  # the share by which a device's clock can be off, with room for a short table


class Timing(NamedTuple):
    times: Series
    fit: Fit | None = None  # None if the times follow no rate
    source: str = "the times"  # of the rate
    is_imposed: bool = False  # the rate places the rows, not their own times

    def onset(self, row: int, time: float) -> Fraction:
        """Of an event, at its own time if it has one and no rate has placed the rows.

        `row` is that of its sample, or of the next.
        """
        last = self.times.rows - 1
        if self.fit and (self.is_imposed or math.isnan(time)):
            timeline = self.fit.timeline
            return timeline.time_of(row) if row <= last else timeline.end_of(timeline.segments[-1])
        if math.isnan(time) and last >= 0:  # the last row lasts as long as the one before it
            at = self.times.at
            time = at(row) if row <= last else 2 * at(last) - at(max(0, last - 1))
        if math.isnan(time):
            raise DamagedError(f"data row {row + 1} has no time")
        return exact(round(time, 9))

    def spans(
        self, row: int, time: float, end: int, end_time: float
    ) -> list[tuple[Fraction, Fraction | None]]:
        """Of some rows of a stage. A long gap parts it, between two of its epochs."""
        if self.fit:
            cut = self.fit.timeline.cut(row, end)
            first, parts = cut.segments[0].onset, list[list[Fraction]]()
            for segment in cut.segments:
                onset = segment.onset - (segment.onset - first) % USUAL_EPOCH
                if not parts or onset - parts[-1][1] >= USUAL_EPOCH:
                    parts.append([onset, onset])
                parts[-1][1] = cut.end_of(segment)
            return [(onset, stop - onset) for onset, stop in parts]
        onset = self.onset(row, time)
        duration = self.onset(end, end_time) - onset
        return [(onset, duration if duration > 0 else None)]


def timing_of(intake: Intake, known: Timeline | None) -> Timing:
    """Times on a clean grid decide. Others are taken for times of arrival, if a rate fits them."""
    if not (intake.signal_columns and intake.times.rows):
        return Timing(intake.times)
    layout, stated = intake.layout, intake.layout.rate
    is_given = intake.options.input_rate is not None
    source = "--input-rate" if is_given else f"line {layout.line_of('rate')}"
    times, of_packets = with_packets_timed(intake) if intake.untimed else (intake.times, None)
    fault = row_order.first_fault(times) if intake.axis else None
    row_order.check_order(intake, times, fault)
    if stated and (is_given or not intake.axis):
        return _imposed(intake, times, stated, source)
    expected = Timeline(stated, ()) if stated else known
    fit = None if fault else spacing.fit_even(times, expected, intake.resolution)
    measured = _measured_rate(times.head())
    may_be_arrivals = not (fit and fit.is_clean) and not row_order.begin_anew(times)
    if stated and may_be_arrivals and _may_have(stated, measured, times.rows):
        return _imposed(intake, times, stated, source)
    shown = float(fit.timeline.rate or 0) if fit else measured
    if stated and not _is_close(stated, shown):
        message = f"{source} states {readable(stated)} Hz, but the times show {readable(shown)} Hz"
        intake.findings.add("T12", message, field="--input-rate")
    usual = (exact(rate) for rate in layout.usual_rates if _is_close(rate, measured))
    if may_be_arrivals and (rate := next(usual, None if fit else of_packets)):
        message = f"the times are those of arrival, and show a rate of {readable(rate)} Hz"
        intake.findings.add("T05", message, field="--input-rate")
        return _imposed(intake, times, rate, "the times")
    if fault:
        advice = "if the rows are evenly spaced samples, --input-rate gives their rate"
        raise DamagedError(f"{fault}; {advice}")
    return _followed(intake, times, fit, source)


def _imposed(intake: Intake, times: Series, rate: Fraction, source: str) -> Timing:
    losses = _losses(intake)
    if intake.axis:
        losses = losses.without(_overruled(intake, set(counters.unseen_in(times, rate, losses))))
    if losses.before:
        message = f"its counter skips at least {counted(sum(losses.before.values()), 'sample')}"
        intake.findings.add("T11", message, count=len(losses.before))
    timeline = arrivals.timeline_at(times, rate, losses, intake.resolution, intake.blocks.breaks)
    return Timing(times, spacing.fit_of(times, timeline), source, is_imposed=True)


def _followed(intake: Intake, times: Series, fit: Fit | None, source: str) -> Timing:
    names, stated = intake.layout.names, intake.layout.rate
    # A heartbeat is nearly regular, and how it is not is what such a table is about.
    are_beats = not stated and any(_BEATS.fullmatch(names[number]) for number in intake.filled)
    if fit is None or (are_beats and not fit.is_within(1 / 200)):
        return Timing(times)
    if fit.is_clean:
        _overruled(intake, _losses(intake).before.keys() - fit.timeline.bounds)
    return Timing(times, fit, source if fit.timeline.rate == stated else "the times")


def _overruled(intake: Intake, unseen: set[int]) -> set[int]:
    """Of the rows at which the counter jumps and the times do not, those where the times count."""
    garbled = unseen & {1, intake.times.rows - 1}  # a lone first or last cell
    doubtful = unseen - garbled if intake.options.input_rate is None else set()
    if doubtful:
        message = f"its counter jumps in data row {min(doubtful) + 1}, but its times run on, and "
        message += "are followed; --input-rate follows the counter"
        intake.findings.add("T12", message, field="counter", count=len(doubtful))
    return garbled | doubtful


def _losses(intake: Intake) -> counters.Losses:
    named = [n for n in intake.filled if _COUNTER.fullmatch(intake.layout.names[n].strip())]
    if not named or is_time_denied(intake.options):
        return counters.Losses({})
    return counters.losses_of(intake.column(named[0]), intake.blocks.breaks)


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
