"""Finding a table's time column, and reading it as seconds."""

from __future__ import annotations

import datetime as dt
import re
from contextlib import suppress
from fractions import Fraction

from edfconv.files import headings
from edfconv.files.clock_texts import DATE, NOT_A_TIME, NS, ClockTexts, is_clock_text
from edfconv.model import Clock, DamagedError, UsageError
from edfconv.model.arrays import Array, np
from edfconv.model.clock import DAY, EPOCH, UNIX_TIMES
from edfconv.model.exact import exact
from edfconv.model.options import ReadOptions
from edfconv.readers.tables.table import Column
from edfconv.rules.collector import Findings

_LIKE_TIME = re.compile(r"\d\D{1,2}\d\d\D{1,2}\d\d")
_FORMS = {"mm:ss": "s", "min:s": "s", "hh:mm": "min"}
# 1980 to 2100 as a spreadsheet counts them, in days from its day 0.
DAY_NUMBERS, _DAY_ZERO = (29_000, 73_000), dt.datetime(1899, 12, 30)


def clock_of_day_number(days: float) -> Clock:
    return Clock.of(_DAY_ZERO).shifted(round(exact(days) * DAY, 3))


def holds_times(name: str, column: Column, is_export: bool) -> bool:
    """Whether a column that is not the time column holds times all the same."""
    if is_clock_column(column) or is_date_column(column):
        return True
    if isinstance(column, list):  # in a spelling that is not known, but new in nearly every row
        head = column[:200]
        return len(set(head)) > max(20, len(head) / 2) and all(_LIKE_TIME.search(t) for t in head)
    known = column[~np.isnan(column)]
    is_rising = len(known) > 1 and known[-1] > known[0] and bool(np.mean(np.diff(known) >= 0) > 0.9)
    return is_rising and known[0] > UNIX_TIMES[0] and (is_export or "timestamp" in name.lower())


def is_clock_column(column: Column) -> bool:
    if isinstance(column, list):
        return is_clock_text(next(filter(None, column), ""))
    return column.dtype.kind == "M"


def is_date_column(column: Column) -> bool:
    return isinstance(column, list) and bool(DATE.fullmatch(next(filter(None, column), "").strip()))


def find_time_column(names: list[str], sample: list[Column], options: ReadOptions) -> int | None:
    wanted = options.time_column
    if wanted is None:
        # A lone T that is not the first column is more likely a temperature.
        named = [
            number
            for number, name in enumerate(names)
            if headings.time_heading(name) is not None
            and (number == 0 or headings.label_and_unit(name)[0] != "T")
        ]
        clocks = [number for number, column in enumerate(sample) if is_clock_column(column)]
        # A device's own count is finer than the clock of the phone that received the samples.
        stamps = [
            number
            for number, name in enumerate(names)
            if "timestamp" in name.lower() and headings.time_unit(headings.unit_in(name))
        ]
        return next(iter(named + stamps + clocks), None)
    for number, name in enumerate(names):
        if wanted.casefold() in (name.casefold(), headings.label_and_unit(name)[0].casefold()):
            return number
    if wanted in map(str, range(1, len(names) + 1)):
        return int(wanted) - 1
    if wanted.lower() != "none":
        raise UsageError(f"there is no column {wanted!r}; the first are {names[:5]}")
    return None


class TimeAxis:
    """Turns batches into seconds from `clock`, which is set by the first time if it is unknown."""

    def __init__(
        self,
        names: list[str],
        sample: list[Column],
        number: int,
        clock: Clock,
        options: ReadOptions,
        findings: Findings,
        rate: Fraction | None = None,
    ) -> None:
        self.clock = clock
        self.columns = [number]
        self.start_column = number
        self.has_clock_times = is_clock_column(sample[number])
        self._rate = rate
        if is_clock_column(sample[number]) and isinstance(sample[number], list):
            # A date may stand in a column of its own.
            has_date = any(
                DATE.match(text.strip(" '[")) or re.search(r"[A-Za-z]{3}.* \d{4}", text)
                for text in sample[number][:10]
            )
            dates = [n for n, column in enumerate(sample) if is_date_column(column)]
            self.columns = ([] if has_date else dates[:1]) + self.columns
        self._heading = names[number]
        self._options = options
        self._findings = findings
        form = next((unit for text, unit in _FORMS.items() if text in self._heading.lower()), None)
        self._texts = ClockTexts(options.date_order, options.time_unit or form)
        self._origin: float | None = None
        self._unit = 1.0
        self._largest = 0.0
        if clock.seconds is None and not self.has_clock_times:
            self._take_start_from_another(sample, number)

    def _take_start_from_another(self, sample: list[Column], number: int) -> None:
        """From a column of clock times beside the numbers, if its first row can be read."""
        numbers = sample[number]
        other = next((n for n, column in enumerate(sample) if is_clock_column(column)), None)
        if other is None or isinstance(numbers, list) or not np.isfinite(numbers[0]):
            return
        texts = ClockTexts(self._options.date_order)
        with suppress(DamagedError):
            (ticks,) = texts.parse([str(sample[other][0]).replace("NaT", "")]).tolist()
            is_unix = numbers[0] > UNIX_TIMES[0]
            if ticks != NOT_A_TIME and (texts.has_date or not is_unix):
                self._settle_unit(numbers[~np.isnan(numbers)], is_unix)
                self._origin, self.start_column = float(numbers[0]) * is_unix, other
                first = exact(round((float(numbers[0]) - self._origin) * self._unit, 9))
                midnight = Clock(EPOCH if texts.has_date else None, Fraction(0))
                self.clock = midnight.shifted(Fraction(ticks, NS) - first)

    @property
    def float32_step(self) -> float:
        """The seconds between neighbouring float32 numbers, at the largest time so far."""
        return float(np.spacing(np.float32(self._largest))) * self._unit

    def seconds(self, batch: list[Column]) -> Array:
        """NaN where the cell is empty."""
        column = batch[self.columns[-1]]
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
        elapsed: Array = column - (self._origin or 0)
        # Dividing by 1000 gives the nearest float, which multiplying by 0.001 does not.
        return elapsed * self._unit if self._unit >= 1 else elapsed / round(1 / self._unit, 6)

    def _from_ticks(self, ticks: Array) -> Array:
        known = ticks[ticks != NOT_A_TIME]
        if self._origin is None and len(known):
            origin = self.clock.since_epoch if self._texts.has_date else None
            if origin is None:
                origin = Fraction(int(known[0]), NS)
                self.clock = Clock(EPOCH if self._texts.has_date else None, Fraction(0)).shifted(
                    origin
                )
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
        if unix := _unix_unit(first, unit):
            self._unit, self.has_clock_times = headings.SECONDS[unix], True
            self.clock = Clock.after_epoch(exact(first) * exact(self._unit))
            self._assume(f"read as Unix time in {unix}; the start, {self.clock}, is in UTC")
            return first
        is_day_number = DAY_NUMBERS[0] < first < DAY_NUMBERS[1]
        if is_day_number and unit == "d":
            self._unit, self.has_clock_times = headings.SECONDS[unit], True
            self.clock = clock_of_day_number(first)
            return first
        if is_day_number and unit is None and 0 < np.ptp(numbers[:100]) < len(numbers[:100]) / 1200:
            raise DamagedError(
                f"{first} may be seconds or a spreadsheet's date; say --time-unit s or d"
            )
        self._settle_unit(numbers, False)
        return 0

    @property
    def _spelled_unit(self) -> str:
        return headings.time_heading(self._heading) or headings.unit_in(self._heading)

    def _stated_unit(self) -> str | None:
        return self._options.time_unit or headings.time_unit(self._spelled_unit)

    def _settle_unit(self, numbers: Array, may_be_unix: bool) -> None:
        unit = self._stated_unit() or (_unix_unit(float(numbers[0]), None) if may_be_unix else None)
        if unit is None and self._rate and len(numbers) > 1:
            # With a known rate, the size of the steps tells the unit.
            per_second = float(np.median(np.diff(numbers[:1000]))) * float(self._rate)
            units = ("s", "ms", "us", "ns")
            unit = next((u for u in units if 0.7 < per_second * headings.SECONDS[u] < 1.4), None)
            if (np.diff(numbers[:1000]) == 1).mean() > 0.9:
                self._unit = float(1 / self._rate)  # it counts the samples
                return
            if unit not in (None, "s"):
                self._assume(f"names no unit, and is read as {unit}, which fits the rate")
        if unit is None and self._spelled_unit:
            raise DamagedError(f"the unit of {self._heading!r} is unknown; give --time-unit")
        if unit is None and self._heading.strip().lower() != "time":
            self._assume("names no unit, and is read as seconds")
        self._unit = headings.SECONDS[unit or "s"]

    def _assume(self, what: str) -> None:
        self._findings.add("T05", f"the column {self._heading!r} {what}", field="--time-unit")


def _unix_unit(number: float, stated: str | None) -> str | None:
    """The unit in which the number is a likely Unix time."""
    units = [stated] if stated else ["s", "ms", "us", "ns"]
    return next(
        (u for u in units if UNIX_TIMES[0] <= number * headings.SECONDS[u] <= UNIX_TIMES[1]), None
    )
