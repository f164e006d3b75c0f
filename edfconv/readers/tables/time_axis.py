"""Reading a table's time column as seconds. The first batch settles how."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from copy import copy
from fractions import Fraction

from edfconv.base.arrays import Array, np
from edfconv.base.exact import exact
from edfconv.model import Clock, DamagedError
from edfconv.model.clock import DAY, UNIX_TIMES
from edfconv.options.reading import ReadOptions
from edfconv.readers.tables import columns, time_units
from edfconv.readers.tables.clock_columns import ClockColumns
from edfconv.readers.tables.table import Batch, Column, Layout
from edfconv.readers.text import durations, headings, times
from edfconv.readers.text.durations import SECONDS
from edfconv.readers.text.numerals import is_no_value
from edfconv.readers.text.times import NOT_A_TIME, NS, ClockParser
from edfconv.rules.collector import Findings

SAME_START = 60  # seconds, as a stated start may be cut to the minute
_FORMS = {"mm:ss": "s", "min:s": "s", "hh:mm": "min"}
_ZONE_STEP, _WESTMOST = 900, -10 * 3600  # seconds


class TimeAxis:
    """Its seconds count from `clock`, which the first row sets if it is unknown."""

    def __init__(
        self,
        sample: Batch,
        number: int,
        layout: Layout,
        clock: Clock,
        options: ReadOptions,
        findings: Findings,
    ) -> None:
        self.number = self.start_column = number
        self.columns = [number]
        self.clock, self.has_clock_times = clock, False
        self._heading, self._layout, self._findings = layout.names[number], layout, findings
        self._spelled = headings.time_heading(self._heading) or headings.unit_in(self._heading)
        named = durations.time_unit(self._spelled or self._heading.lower())
        self.unit = options.time_unit or named or layout.time_unit
        column = sample[number]
        self._has_texts = isinstance(column, list)
        if columns.is_duration_column(column):
            self._read: Callable[..., Array] = lambda texts: np.array(list(map(_duration, texts)))
        elif isinstance(column, list) or column.dtype.kind == "M":
            self._read = self._of_clocks(sample, options.time_unit)
        elif options.time_unit == "min" and columns.are_hours_and_minutes(column):
            self._read = self._of_clocks(sample, None, factor=100)
        elif not self.unit and columns.are_compact_clocks(column):
            self._check_compact(column)
            self._read = self._of_clocks(sample, None)
        else:
            self._read = self._of_numbers(sample, column)

    def seconds(self, *cells: Column) -> Array:
        """Of its `columns`, or of another that is written alike. NaN where the cell is empty."""
        if isinstance(cells[self.columns.index(self.number)], list) != self._has_texts:
            raise DamagedError(f"the column {self._heading!r} has no time in its first rows")
        seconds = self._read(*cells)
        if (np.abs(seconds) >= 1e12).any():
            raise DamagedError("the times are out of range; --time-unit gives their unit")
        return seconds

    def _check_compact(self, column: Array) -> None:
        reading = "is read as clock times without their colons; --time-unit s reads seconds"
        if columns.are_hours_and_minutes(column):
            self._assume(f"{reading}, and min reads 0830 as half past eight", "T12")
        else:  # small numbers are as likely seconds with a gap
            is_sure = np.nanmax(column) >= 10_000 or columns.skips_to_a_hundred(column)
            self._assume(reading, "T05" if is_sure else "T12")

    def _of_clocks(
        self, sample: Batch, last_part: str | None, factor: int = 1
    ) -> Callable[..., Array]:
        """`factor` makes 83000 of 830."""
        parts = ClockColumns(self._layout.names, sample, self.number, self._findings, factor)
        self.columns = parts.numbers
        form = next((unit for text, unit in _FORMS.items() if text in self._heading.lower()), None)
        parser = ClockParser(self._layout.date_order, last_part or form)
        column = sample[self.number]
        if isinstance(column, list) and (frames := times.parts_per_second(column[:5000])):
            parser.parts_per_second = frames
            self._assume(f"is read as ending in a number of 1/{frames} seconds")
        trial = copy(parser)  # it counts the midnights that it has passed
        ticks = parts.ticks(trial, *(sample[number] for number in self.columns))
        origin = self.clock.since_epoch if trial.has_date else None
        if origin is None:
            if (ticks == NOT_A_TIME).all():
                raise DamagedError("data row 1 has no time")
            origin = Fraction(int(ticks[ticks != NOT_A_TIME][0]), NS)
            self.clock = trial.clock_at(origin)
        if trial.zone is not None:
            message = f"all times are given on the first row's clock, UTC{trial.zone / 60:+g}"
            self._findings.add("T08", message)
        self.has_clock_times, first = True, round(origin * NS)

        def read(*cells: Column) -> Array:
            ticks = parts.ticks(parser, *cells)
            if parser.leaps_a_year and not self._layout.date_order:
                raise DamagedError("its dates leap by a year; say --date-order ymd, dmy or mdy")
            return np.where(ticks == NOT_A_TIME, np.nan, (ticks - first) / NS)

        return read

    def _of_numbers(self, sample: Batch, column: Array) -> Callable[..., Array]:
        rows = np.flatnonzero(~np.isnan(column))[:1000]
        first = float(column[rows[0]]) if len(rows) else 0.0
        local = self._clock_beside(sample) if self.clock.seconds is None else None
        if self.unit == "d" and (day := times.as_day_number(first)):
            origin, scale, self.has_clock_times = first, SECONDS["d"], True
            self.clock = times.clock_of_day_number(day)
        elif unix := times.unix_unit(first, self.unit):
            self._check_unix(column[rows], unix)
            origin, scale, self.has_clock_times = first, SECONDS[unix], not local
            self.clock = local or Clock.after_epoch(exact(first) * exact(scale), utc_offset=0)
            if not local:
                self._assume(f"is read as Unix time in {unix}; the start is {self.clock}")
        else:
            origin, scale = 0, self._scale(sample, column, np.diff(column[rows]) / np.diff(rows))
            self.unit = next((unit for unit in SECONDS if SECONDS[unit] == scale), None)
            self.clock = local.shifted(-exact(round(first * scale, 9))) if local else self.clock
        if scale >= 1:
            return lambda cells: (cells - origin) * scale
        # Dividing by 1000 gives the nearest float, which multiplying by 0.001 does not.
        return lambda cells: (cells - origin) / round(1 / scale, 6)

    def _check_unix(self, unix_times: Array, unit: str) -> None:
        if not self.unit and time_units.may_be_uptime(np.diff(unix_times), unit):
            self._assume(f"may be nanoseconds or Unix time; say --time-unit ns or {unit}", "T12")
        # Six digits are a time to within three hours.
        if len(unix_times) > 1 and all(float(f"{time:.5e}") == time for time in unix_times):
            message = f"the times are rounded to {unix_times[0]:.5E}, as a spreadsheet saves them; "
            message += "--time-column none leaves them aside"
            self._findings.add("T12", message, field="--time-column")

    def _clock_beside(self, sample: Batch) -> Clock | None:
        """The first row's, from a column of clock times beside the numbers, if it can be read."""
        other = next((n for n, cells in enumerate(sample) if columns.is_clock_column(cells)), None)
        first = float(sample[self.number][0])
        if other is None or not math.isfinite(first):
            return None
        row = [cells[:1] for cells in sample]
        try:
            beside = TimeAxis(row, other, self._layout, Clock(), ReadOptions(), Findings()).clock
        except DamagedError:
            return None
        local = _dated(beside, first) if first > UNIX_TIMES[0] and beside.date is None else beside
        self.start_column = other if local else self.number
        return local

    def _scale(self, sample: Batch, column: Array, steps: Array) -> float:
        """The seconds in each unit of the column, whose `steps` are those from row to row."""
        if self.unit:
            return SECONDS[self.unit]
        rate, step = self._layout.rate, float(np.median(steps)) if len(steps) else 0.0
        if rate and len(steps) and (steps == 1).mean() > 0.9:
            if rate != 1 and not re.search("(?i)sample|index|#", self._heading):
                self._assume("rises by 1, and is read as counting the samples, not seconds")
            return float(1 / rate)
        for unit in ("s", "ms", "us", "ns"):  # with a known rate, the size of the steps tells it
            if rate and 0.7 < step * SECONDS[unit] * rate < 1.4:
                if unit != "s":
                    self._assume(f"names no unit, and is read as {unit}, which fits the rate")
                return SECONDS[unit]
        if len(steps) and time_units.may_be_days(column, step or float(steps.mean())):
            doubt = f"{np.nanmin(column)} may be seconds, or days as in a spreadsheet or MATLAB"
            raise DamagedError(f"{doubt}; say --time-unit s or d")
        if self._spelled:
            raise DamagedError(f"the unit of {self._heading!r} is unknown; give --time-unit")
        numeric = (self._layout.names[n] for n, x in enumerate(sample) if not isinstance(x, list))
        if time_units.may_be_milliseconds(
            step, [name for name in numeric if name != self._heading]
        ):
            self._assume("names no unit; say --time-unit s or ms", "T12")
        elif self._heading.strip().lower() != "time":
            self._assume("names no unit, and is read as seconds")
        return 1

    def _assume(self, what: str, code: str = "T05") -> None:
        self._findings.add(code, f"the column {self._heading!r} {what}", field="--time-unit")


def _dated(time_of_day: Clock, unix: float) -> Clock | None:
    """The local clock at that Unix time, if the two differ as zones do."""
    utc = times.clock_of_number(repr(unix))
    if utc is None or (ahead := time_of_day.since(utc)) is None:
        return None
    offset = round(ahead / _ZONE_STEP) * _ZONE_STEP
    if abs(ahead - offset) > SAME_START:
        return None
    return utc.in_zone(offset + DAY if offset < _WESTMOST else offset)


def _duration(text: str) -> float:
    seconds = durations.duration_of(text)
    if seconds is None and text and not is_no_value(text):
        raise DamagedError(f"cannot read the time {text[:40]!r}")
    return math.nan if seconds is None else seconds
