"""Reading a table's time column as seconds."""

from __future__ import annotations

import math
import re
from contextlib import suppress
from fractions import Fraction

from edfconv.base.arrays import Array, np
from edfconv.base.exact import exact
from edfconv.model import Clock, DamagedError
from edfconv.model.clock import DAY, UNIX_TIMES
from edfconv.model.signal.kinds import OF_THE_BRAIN, kind_by_label
from edfconv.options.reading import ReadOptions
from edfconv.readers.tables.layout import Layout
from edfconv.readers.tables.table import Column
from edfconv.readers.tables.time_columns import (
    are_compact_clocks,
    is_clock_column,
    is_duration_column,
    parts_of_times,
)
from edfconv.readers.text import headings
from edfconv.readers.text.numerals import is_no_value
from edfconv.readers.text.times import (
    NOT_A_TIME,
    NS,
    SECONDS,
    ClockParser,
    clock_of_day_number,
    clock_of_number,
    compact_as_text,
    duration_of,
    is_day_number,
    parts_per_second,
    time_unit,
    unix_unit,
)
from edfconv.rules.collector import Findings

SAME_START = 60  # seconds, as a stated start may be cut to the minute
_FORMS = {"mm:ss": "s", "min:s": "s", "hh:mm": "min"}

_USUAL_SECONDS = (30, 60, 300, 900, 3600)  # between two rows
_ZONE_STEP, _WESTMOST = 900, -10 * 3600  # seconds


class TimeAxis:
    """Turns batches into seconds from `clock`, which is set by the first time if it is unknown."""

    def __init__(
        self,
        sample: list[Column],
        number: int,
        clock: Clock,
        options: ReadOptions,
        findings: Findings,
        layout: Layout,
    ) -> None:
        self.clock = clock
        self.number = self.start_column = number
        self._heading, self._layout = layout.names[number], layout
        self._signals = [
            name
            for name, column in zip(layout.names, sample, strict=True)
            if name != self._heading and not isinstance(column, list)
        ]
        self._options, self._findings = options, findings
        self._origin: float | None = None
        self._unit = 1.0
        self._largest = 0.0
        column = sample[number]
        self._are_durations = is_duration_column(column)
        self._is_compact = not self._stated_unit() and are_compact_clocks(column)
        if self._is_compact:
            self._assume("is read as clock times without their colons")
        self.has_clock_times = self._is_compact or (
            is_clock_column(column) and not self._are_durations
        )
        self.columns = parts_of_times(sample, number)
        form = next((unit for text, unit in _FORMS.items() if text in self._heading.lower()), None)
        self._texts = ClockParser(layout.date_order, options.time_unit or form)
        if isinstance(column, list) and (parts := parts_per_second(column[:5000])):
            self._texts.parts_per_second = parts
            self._assume(f"is read as ending in a number of 1/{parts} seconds")
        if clock.seconds is None and not self.has_clock_times:
            self._take_start_from_another(sample, number)

    def _take_start_from_another(self, sample: list[Column], number: int) -> None:
        """From a column of clock times beside the numbers, if its first row can be read."""
        numbers = sample[number]
        other = next((n for n, column in enumerate(sample) if is_clock_column(column)), None)
        if other is None or isinstance(numbers, list) or not np.isfinite(numbers[0]):
            return
        texts = ClockParser(self._layout.date_order)
        cells = (str(sample[n][0]).replace("NaT", "") for n in parts_of_times(sample, other))
        with suppress(DamagedError):
            (ticks,) = texts.parse([" ".join(cells)]).tolist()
            is_unix = numbers[0] > UNIX_TIMES[0]
            if ticks == NOT_A_TIME:
                return
            local: Clock | None = texts.clock_at(Fraction(ticks, NS))
            if local and is_unix and not texts.has_date:
                local = _dated(local, float(numbers[0]))
            if local:
                self._settle_unit(numbers[~np.isnan(numbers)], is_unix)
                self._origin, self.start_column = float(numbers[0]) * is_unix, other
                first = exact(round((float(numbers[0]) - self._origin) * self._unit, 9))
                self.clock = local.shifted(-first)

    def start(self, stated: Clock) -> Clock:
        """The clock at time 0, with what the lines above the table say of it."""
        own = self.clock
        if own.seconds is None:
            return stated
        later = own.since(stated)
        is_off = later is not None and abs(later) > SAME_START
        if is_off and own.date and stated.date and own.utc_offset == stated.utc_offset:
            message = f"the times begin at {own}, and not at the stated {stated}"
            self._findings.add("T05", message, field="start")
        if own.date is None and self.has_clock_times:
            if re.search("(?i)elapsed|relative", self._heading) or (is_off and own.seconds <= 1):
                return stated.shifted(own.seconds)  # the times count from the start
            if is_off:
                message = f"the times begin at {own.time}, and not at the stated {stated.time}"
                self._findings.add("T05", message, field="start")
        return (
            stated.shifted(later) if own.date is None and stated.date and later is not None else own
        )

    def alike(self, numbers: Array) -> Array:
        """The seconds of a further column that is written as this one is."""
        elapsed: Array = numbers - (self._origin or 0)
        # Dividing by 1000 gives the nearest float, which multiplying by 0.001 does not.
        return elapsed * self._unit if self._unit >= 1 else elapsed / round(1 / self._unit, 6)

    @property
    def float32_step(self) -> float:
        """The seconds between neighbouring float32 numbers, at the largest time so far."""
        return float(np.spacing(np.float32(self._largest))) * self._unit

    def seconds(self, batch: list[Column]) -> Array:
        """NaN where the cell is empty."""
        column = batch[self.number]
        if self._is_compact and not isinstance(column, list):
            return self._from_ticks(self._texts.parse(list(map(compact_as_text, column.tolist()))))
        if isinstance(column, list) and self._are_durations:
            return np.array(list(map(_seconds_of, column)))
        if isinstance(column, list):
            cells = zip(*(batch[number] for number in self.columns), strict=True)
            return self._from_ticks(self._texts.parse([" ".join(map(str, c)) for c in cells]))
        if column.dtype.kind == "M":
            self._texts.has_date = True
            return self._from_ticks(column.view(np.int64))
        known = column[~np.isnan(column)]
        if self._origin is None and len(known):
            self._origin = self._begin(known)
        self._largest = float(np.abs(known).max(initial=self._largest))
        return self.alike(column)

    def _from_ticks(self, ticks: Array) -> Array:
        known = ticks[ticks != NOT_A_TIME]
        if self._origin is None and len(known):
            origin = self.clock.since_epoch if self._texts.has_date else None
            if origin is None:
                origin = Fraction(int(known[0]), NS)
                self.clock = self._texts.clock_at(origin)
            self._origin = round(origin * NS)
            if self._texts.zone is not None:
                message = (
                    f"all times are given on the first row's clock, UTC{self._texts.zone / 60:+g}"
                )
                self._findings.add("T08", message)
        return np.where(ticks == NOT_A_TIME, np.nan, (ticks - (self._origin or 0)) / NS)

    def _begin(self, numbers: Array) -> float:
        """Settle the unit, and return the number that stands for time 0."""
        first, unit = float(numbers[0]), self._stated_unit()
        if unix := unix_unit(first, unit):
            self._unit, self.has_clock_times = SECONDS[unix], True
            self.clock = Clock.after_epoch(exact(first) * exact(self._unit), utc_offset=0)
            self._assume(f"is read as Unix time in {unix}; the start is {self.clock}")
            return first
        may_be_days = is_day_number(first)
        if may_be_days and unit == "d":
            self._unit, self.has_clock_times = SECONDS[unit], True
            self.clock = clock_of_day_number(first)
            return first
        if may_be_days and unit is None and 0 < np.ptp(numbers[:100]) < len(numbers[:100]) / 1200:
            raise DamagedError(
                f"{first} may be seconds or a spreadsheet's date; say --time-unit s or d"
            )
        self._settle_unit(numbers, False)
        return 0

    @property
    def _spelled_unit(self) -> str:
        return headings.time_heading(self._heading) or headings.unit_in(self._heading)

    def _stated_unit(self) -> str | None:
        return self._options.time_unit or time_unit(self._spelled_unit) or self._layout.time_unit

    def _settle_unit(self, numbers: Array, may_be_unix: bool) -> None:
        unit = self._stated_unit() or (unix_unit(float(numbers[0]), None) if may_be_unix else None)
        steps, rate = np.diff(numbers[:1000]), self._layout.rate
        step = float(np.median(steps)) if len(steps) else 0.0
        if unit is None and rate and len(steps):
            if (steps == 1).mean() > 0.9:
                self._unit = float(1 / rate)
                if rate != 1 and not re.search("(?i)sample|index|#", self._heading):
                    self._assume("rises by 1, and is read as counting the samples, not seconds")
                return
            # With a known rate, the size of the steps tells the unit.
            units = ("s", "ms", "us", "ns")
            unit = next((u for u in units if 0.7 < step * SECONDS[u] * rate < 1.4), None)
            if unit not in (None, "s"):
                self._assume(f"names no unit, and is read as {unit}, which fits the rate")
        if unit is None and self._spelled_unit:
            raise DamagedError(f"the unit of {self._heading!r} is unknown; give --time-unit")
        if unit is None and _may_be_milliseconds(step, self._signals):
            message = f"the column {self._heading!r} names no unit; say --time-unit s or ms"
            self._findings.add("T12", message, field="--time-unit")
        elif unit is None and self._heading.strip().lower() != "time":
            self._assume("names no unit, and is read as seconds")
        self._unit = SECONDS[unit or "s"]

    def _assume(self, what: str) -> None:
        self._findings.add("T05", f"the column {self._heading!r} {what}", field="--time-unit")


def _may_be_milliseconds(step: float, signals: list[str]) -> bool:
    """Whether they would give these signals as likely a rate as seconds do."""
    kinds = {kind_by_label(*headings.label_and_unit(name)) for name in signals}
    if kinds & {*OF_THE_BRAIN, "eog", "ecg", "emg"}:
        return step >= 0.5
    is_slow = kinds == {"level"} and step <= 10
    return bool(kinds) and step >= 1.5 and step not in _USUAL_SECONDS and not is_slow


def _dated(time_of_day: Clock, unix: float) -> Clock | None:
    """The local clock at that Unix time, if the two differ as zones do."""
    utc = clock_of_number(repr(unix))
    ahead = time_of_day.since(utc) if utc else None
    if utc is None or ahead is None:
        return None
    offset = round(ahead / _ZONE_STEP) * _ZONE_STEP
    if abs(ahead - offset) > SAME_START:
        return None
    return utc.in_zone(offset + DAY if offset < _WESTMOST else offset)


def _seconds_of(duration: str) -> float:
    seconds = duration_of(duration)
    if seconds is None and duration and not is_no_value(duration):
        raise DamagedError(f"cannot read the time {duration[:40]!r}")
    return math.nan if seconds is None else seconds
