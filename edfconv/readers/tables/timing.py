"""The timeline of a table's rows, from its times and from what is said of its rate."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from edfconv.base.arrays import Array, np
from edfconv.base.exact import exact, readable
from edfconv.base.wording import counted
from edfconv.files.spool import Spool
from edfconv.model import DamagedError, Span, Timeline
from edfconv.readers.tables import arrivals, spacing
from edfconv.readers.tables.layout import Layout
from edfconv.readers.tables.spacing import Fit
from edfconv.rules.collector import Findings

TIMES, _COMPLETED = -1, -2  # the spool's channels for the time column
_FEWEST_PACKETS = 3


class Timing(NamedTuple):
    fit: Fit | None  # None if the times follow no rate
    source: str  # of the rate
    times: spacing.Times
    is_imposed: bool = False  # the rate places the rows, not their own times


@dataclass
class TimeColumn:
    """It is filled as the rows come, and asked for their timing after the last."""

    spool: Spool
    findings: Findings
    channel: int = TIMES
    fault: str | None = None  # the first place where the times do not rise
    first_blank: int | None = None
    blanks: int = 0
    last: float = -np.inf

    def __len__(self) -> int:
        return self.spool.length(TIMES)

    def append(self, times: Array) -> None:
        is_blank = np.isnan(times)
        known = times[~is_blank]
        if not (np.abs(known) < 1e12).all():
            raise DamagedError("the times are out of range; --time-unit gives their unit")
        steps = np.diff(known, prepend=self.last)
        if self.fault is None and (steps <= 0).any():
            at = int((steps <= 0).argmax())
            row = len(self) + int(np.flatnonzero(~is_blank)[at]) + 1
            self.fault = (
                f"the time {'repeats' if steps[at] == 0 else 'goes back'} in data row {row}"
            )
        if self.first_blank is None and is_blank.any():
            self.first_blank = len(self) + int(is_blank.argmax())
        self.blanks += len(times) - len(known)
        self.last = float(known[-1]) if len(known) else self.last
        self.spool.append(TIMES, times)

    def rows(self, start: int, stop: int, channel: int | None = None) -> Array:
        return self.spool.read([Span(self.channel if channel is None else channel, start, stop)])[0]

    def timing(
        self,
        given: Fraction | None,
        layout: Layout,
        known: Timeline | None,
        resolution: float,
        counter: int | None,
        breaks: Sequence[int],
        has_times: bool,
    ) -> Timing:
        """`given` is the rate of --input-rate, and `counter` a column that may count samples."""
        stated, line = layout.rate, f"line {layout.line_of('rate')}"
        of_packets = self._complete_packets(given or stated) if self.blanks else None
        times = partial(self.spool.chunks, self.channel)
        if given:
            return Timing(self._at(given, resolution, counter, breaks), "--input-rate", times, True)
        if stated and not has_times:
            return Timing(self._at(stated, resolution, counter, breaks), line, times, True)
        fit = None
        if self.fault is None:
            fit = spacing.fit_even(times, Timeline(stated, ()) if stated else known, resolution)
        is_clean = fit is not None and fit.shift <= float(fit.timeline.period) / 50
        measured = arrivals.measured_rate(self.rows, len(self))
        if fit and is_clean:
            self._compare_with_counter(fit.timeline, counter)
        if stated and fit and (is_clean or not self._may_have(stated, measured)):
            return self._by_times(fit, stated, line, times)
        if stated and self._may_have(stated, measured):
            return Timing(self._at(stated, resolution, counter, breaks), line, times, True)
        if stated:
            message = f"{line} states {readable(stated)} Hz, which the times do not bear out"
            self.findings.add("T12", message, field="--input-rate")
        usual = (exact(rate) for rate in layout.usual_rates if arrivals.is_close(rate, measured))
        if not is_clean and (rate := next(usual, None) or (of_packets if fit is None else None)):
            message = f"the times are those of arrival, and show a rate of {readable(rate)} Hz"
            self.findings.add("T05", message, field="--input-rate")
            return Timing(self._at(rate, resolution, counter, breaks), "the times", times, True)
        if self.fault:
            advice = "if the rows are evenly spaced samples, --input-rate gives their rate"
            raise DamagedError(f"{self.fault}; {advice}")
        return Timing(fit, "the times", times)

    def _jumps(self, counter: int | None) -> tuple[dict[int, int], int]:
        cells = partial(self.rows, channel=counter)
        return (None if counter is None else arrivals.counter_jumps(cells, len(self))) or ({}, 0)

    def _compare_with_counter(self, timeline: Timeline, counter: int | None) -> None:
        if unseen := sorted(self._jumps(counter)[0].keys() - timeline.bounds):
            message = (
                f"its counter jumps in data row {unseen[0] + 1}, but its times run on, and are "
                "followed; --input-rate follows the counter"
            )
            self.findings.add("T12", message, field="counter", count=len(unseen))

    def _by_times(self, fit: Fit, stated: Fraction, line: str, times: spacing.Times) -> Timing:
        rate = float(fit.timeline.rate or 0)
        if not arrivals.is_close(stated, rate):
            message = f"{line} states {readable(stated)} Hz, but the times show {readable(rate)} Hz"
            self.findings.add("T12", message, field="--input-rate")
        return Timing(fit, line if fit.timeline.rate == stated else "the times", times)

    def _may_have(self, rate: Fraction, measured: float | None) -> bool:
        """Gaps lower the measured rate, and a few seconds of bursts measure it poorly."""
        return measured is None or 0.6 < measured / float(rate) < (
            1.25 if len(self) < 20 * rate else 1.05
        )

    def _at(
        self, rate: Fraction, resolution: float, counter: int | None, breaks: Sequence[int]
    ) -> Fit:
        lost, cycle = self._jumps(counter)
        lost = {row: count for row, count in lost.items() if row not in breaks}
        # A counter shows every loss but that of whole cycles.
        shortest_gap = max(1.01 * resolution, float(cycle / rate) / 2)
        timeline = arrivals.timeline_at(
            self.rows, len(self), rate, lost, shortest_gap, breaks, cycle
        )
        if lost:
            message = f"its counter skips at least {counted(sum(lost.values()), 'sample')}"
            self.findings.add("T11", message, count=len(lost))
        return Fit(
            timeline, spacing.largest_shift(partial(self.spool.chunks, self.channel), timeline)
        )

    def _complete_packets(self, rate: Fraction | None) -> Fraction:
        """Give a time to the rows between those that have one. Returns their rate."""
        stamps = len(self) - self.blanks
        if self.blanks < stamps or stamps < (1 if rate else _FEWEST_PACKETS):
            raise DamagedError(f"data row {(self.first_blank or 0) + 1} has no time")
        done, rows, times = 0, [], []
        for chunk in self.spool.chunks(TIMES):
            rows.append(done + np.flatnonzero(~np.isnan(chunk)))
            times.append(chunk[rows[-1] - done])
            done += len(chunk)
        at, stamped = np.concatenate(rows), np.concatenate(times)
        rate = rate or spacing.rate_of_packets(at, stamped)
        done = 0
        for chunk in self.spool.chunks(TIMES):
            own = np.arange(done, done := done + len(chunk))
            packet = np.maximum(np.searchsorted(at, own, "right") - 1, 0)
            completed = stamped[packet] + (own - at[packet]) / float(rate)
            self.spool.append(_COMPLETED, completed)
        self.channel = _COMPLETED
        return rate
