"""Where in time each block of a table goes, when the lines above the data come again."""

from __future__ import annotations

import math
from fractions import Fraction

from edfconv.base.arrays import Array, np
from edfconv.model import Clock
from edfconv.model.clock import DAY
from edfconv.readers.tables.time_axis import TimeAxis
from edfconv.readers.tables.timing import TimeColumn
from edfconv.rules.collector import Findings

_UNKNOWN_PAUSE = 1  # second


class BlockStarts:
    def __init__(self, first: Clock, rate: Fraction | None, findings: Findings) -> None:
        self.breaks: list[int] = []  # the first row of each block that starts anew
        self.upcoming: Clock | None = None  # the start of the block that is about to begin
        self._first, self._rate, self._findings = first, rate, findings
        self._offset = 0.0

    def offset_of(self, times: Array, axis: TimeAxis | None, so_far: TimeColumn) -> float:
        """What to add to a batch's times. They may run on, or begin anew in each block."""
        known = times[~np.isnan(times)]
        if self.upcoming is None or not len(known):
            return self._offset
        apart, self.upcoming = self.upcoming.since(self._first), None
        block = f"the block from data row {len(so_far) + 1} on has no start"
        first, last = float(known[0]), so_far.last
        runs_on = axis is not None and first + self._offset > last
        if axis and axis.has_clock_times:
            # Times of day do not show the days between.
            if axis.clock.date is None and apart:
                self._offset = round((float(apart) - first) / DAY) * DAY
            elif axis.clock.date is None and first + self._offset - last > 60:
                self._findings.add("T12", f"{block}, so days may lie before it", field="blocks")
            return self._offset
        # The stated start is that of the block's time 0, or where its times run on, of its first.
        offset = float(apart or 0) - (first if runs_on or not axis else 0)
        if apart and offset + first > last and not (runs_on and first > float(apart) - 2):
            self._offset = offset
        elif not runs_on and len(so_far):
            pause = _UNKNOWN_PAUSE + math.ceil(1 / (self._rate or 1))
            self._offset = math.ceil(last) + pause - first
            self._findings.add("T12", f"{block}, and follows after a short gap", field="blocks")
        else:
            return self._offset
        self.breaks.append(len(so_far))
        return self._offset
