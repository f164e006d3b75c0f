"""Where in time each block of a table goes, when the lines above the data come again."""

from __future__ import annotations

import math

from edfconv.base.arrays import Array, np
from edfconv.model import Clock
from edfconv.model.clock import DAY
from edfconv.readers.tables.table import Layout
from edfconv.readers.tables.time_axis import TimeAxis
from edfconv.rules.collector import Findings

_UNKNOWN_PAUSE = 1  # second
_ROUNDED = 2  # seconds, by which two stated starts can be off together


class BlockStarts:
    def __init__(self, layout: Layout, axis: TimeAxis | None, findings: Findings) -> None:
        self.breaks: list[int] = []  # the first row of each block that starts anew
        self.upcoming: Clock | None = None  # the start of the block that is about to begin
        self._layout, self._axis, self._findings = layout, axis, findings
        self._offset, self._last = 0.0, -math.inf

    def offset_of(self, times: Array, row: int) -> float:
        """What to add to the times from that row on. They may run on, or begin anew."""
        if len(known := times[~np.isnan(times)]):
            if self.upcoming is not None:
                apart, self.upcoming = self.upcoming.since(self._layout.start), None
                self._begin(float(apart or 0), float(known[0]), row)
            self._last = float(known[-1]) + self._offset
        return self._offset

    def _begin(self, apart: float, first: float, row: int) -> None:
        """`apart` is how much later it is said to start than the first block, or 0."""
        axis, pause = self._axis, first + self._offset - self._last
        block = f"the block from data row {row + 1} on has no start"
        if axis and axis.has_clock_times:
            # Times of day do not show the days between.
            if axis.clock.date is None and apart:
                self._offset = round((apart - first) / DAY) * DAY
            elif axis.clock.date is None and pause > 60:
                self._findings.add("T12", f"{block}, so days may lie before it", field="blocks")
            return
        runs_on = axis is not None and pause > 0
        # The stated start is that of the block's time 0, or where its times run on, of its first.
        offset = apart - first if runs_on or not axis else apart
        shows_the_pause = runs_on and first > apart - _ROUNDED
        if apart and offset + first > self._last and not shows_the_pause:
            self._offset = offset
            self.breaks.append(row)
        elif not runs_on and row:
            period = math.ceil(1 / (self._layout.rate or 1))
            self._offset = math.ceil(self._last) + _UNKNOWN_PAUSE + period - first
            self.breaks.append(row)
            self._findings.add("T12", f"{block}, and follows after a short gap", field="blocks")
