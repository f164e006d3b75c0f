"""What all scoring readers share: from the cells of each row to a Scoring."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import suppress
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from edfconv.base import limits
from edfconv.base.exact import readable
from edfconv.base.wording import counted
from edfconv.model import Annotation, Clock, DamagedError
from edfconv.model.clock import DAY, UNIX_TIMES
from edfconv.model.scoring import Scoring
from edfconv.options.reading import DateOrder, ReadOptions
from edfconv.readers.scoring.doubts import doubt_of_clock_times
from edfconv.readers.scoring.lines import lines_of
from edfconv.readers.scoring.moments import elapsed, is_moment, moments
from edfconv.readers.text import numerals
from edfconv.readers.text.durations import elapsed_seconds
from edfconv.readers.text.times import DATE, clock_of, time_of_day, with_colons
from edfconv.rules.collector import Findings

LATEST = 10**12
_ROUNDING = 1  # second

_EARLY, _MONTH = 3600, 31 * DAY  # by which a row may lie before and after the stated start


class _Event(NamedTuple):
    onset: Fraction | str  # seconds, or a clock time as it was written
    duration: Fraction | None
    text: str
    channel: str | None


class Events:
    """`place` says in messages which row is meant: a line's number, or words."""

    def __init__(self, path: Path, options: ReadOptions, findings: Findings | None = None) -> None:
        self.path, self.options = path, options
        self.findings = findings or Findings(path)
        self._events: list[_Event] = []
        self._open_ends: dict[int, Fraction | Clock | None] = {}

    @property
    def onsets(self) -> list[Fraction | str]:
        return [event.onset for event in self._events]

    def lines(self) -> list[str]:
        return lines_of(self.path, self.options.encoding, self.findings)

    def seconds(self, cell: str, place: int | str) -> Fraction:
        """No scoring file groups digits, so a comma is a decimal mark unless a flag says not."""
        mark = self.options.decimal or ("comma" if "," in cell and "." not in cell else None)
        text = numerals.plain_number(cell, mark)
        if text is None or not abs(float(text)) < LATEST:
            raise fault(place, f"{cell[:40]!r} is no number of seconds")
        return Fraction(text)

    def length(self, cell: str, place: int | str) -> Fraction | None:
        if cell.strip() in numerals.EMPTY:
            return None
        span = elapsed_seconds(cell)
        return self.seconds(cell, place) if span is None else span

    def between(self, start: str, end: str, place: int | str) -> Fraction:
        """From one number of seconds to another, or from one clock time to another."""
        if not (is_moment(start) or is_moment(end)):
            return self.seconds(end, place) - self.seconds(start, place)
        span = elapsed(start, end, self.options.date_order)
        if DAY - _EARLY < span < DAY and not DATE.search(end):
            message = f"{_named(place)} ends before it starts, or if accepted a day later"
            self.findings.add("T12", message, field="end")
        return span

    def compare(
        self, duration: Fraction, until_end: Callable[[], Fraction], place: int | str
    ) -> None:
        """Where a row has both a duration and an end, a difference shows a wrong unit."""
        with suppress(DamagedError):  # the end is not needed
            if abs((span := until_end()) - duration) > _ROUNDING:
                message = (
                    f"{_named(place)} lasts {readable(duration)} s, but its end is "
                    f"{readable(span)} s after its start"
                )
                self.findings.add("T12", f"{message}; delete the wrong column", field="end")

    def add(
        self,
        place: int | str,
        onset: Fraction | str,
        duration: Fraction | None,
        text: str,
        channel: str | None = None,
    ) -> None:
        if isinstance(onset, str) and not is_moment(onset):
            onset = self.seconds(onset, place)
        if duration is not None and duration < 0:
            raise DamagedError(f"{_named(place)} ends before it starts")
        self.findings.require_within(len(self._events) + 1, limits.ANNOTATIONS, "annotations")
        self._events.append(_Event(onset, duration, text, channel or None))

    def end_next_at(self, end: Fraction | Clock | None) -> None:
        """As `Scoring.open_ends` has it."""
        self._open_ends[len(self._events)] = end

    def drop(self, names: Iterable[str]) -> None:
        if listed := ", ".join(repr(name[:40]) for name in dict.fromkeys(names) if name):
            self.findings.add("T09", f"dropped, as an annotation has no such field: {listed}")

    def add_on_each(
        self,
        place: int | str,
        onset: Fraction | str,
        duration: Fraction | None,
        text: str,
        channels: Iterable[str],
    ) -> None:
        for channel in [name.strip() for name in channels if name.strip()] or [""]:
            self.add(place, onset, duration, text, channel)

    def scoring(self, name: str, heading: str = "", start: str = "", **fields: Any) -> Scoring:
        """`heading` states the day, and `start` the time that counts as 0. Keywords set fields."""
        onsets = self.onsets
        start = start if is_moment(start) else ""
        if clocked := [onset for onset in onsets if isinstance(onset, str)]:
            seconds, fields = self._on_one_axis(clocked, heading or start, fields)
            if start and fields.get("counts_from_first_row"):
                lead = self._lead(start, fields["clock"])
                seconds = [time + lead for time in seconds]
                fields |= {"clock": fields["clock"].shifted(-lead), "counts_from_first_row": False}
            placed = iter(seconds)
            onsets = [next(placed) if isinstance(onset, str) else onset for onset in onsets]
        elif onsets and all(UNIX_TIMES[0] < Fraction(onset) < UNIX_TIMES[1] for onset in onsets):
            first = min(Fraction(onset) for onset in onsets)
            onsets = [Fraction(onset) - first for onset in onsets]
            fields |= {"clock": Clock.after_epoch(first, 0), "counts_from_first_row": True}
        elif start:
            (moment,), has_date, assumed, zone = moments([start], self.options.date_order)
            clock = Clock.after_epoch(moment, zone) if has_date else Clock(None, moment)
            fields |= {"clock": clock, "is_date_unsure": bool(assumed) or not has_date}
        annotations = tuple(
            Annotation(Fraction(onset), event.duration, event.text, event.channel)
            for onset, event in zip(onsets, self._events, strict=True)
        )
        if 0 < len(clocked) < len(annotations):
            pairs = zip(annotations, self.onsets, strict=True)
            fields["unclocked"] = frozenset(a for a, onset in pairs if not isinstance(onset, str))
            message = "it mixes seconds and clock times, which line up only beside its recording"
            self.findings.add("T05", message, field="time")
        fields["open_ends"] = {annotations[n]: end for n, end in self._open_ends.items()}
        return Scoring(annotations=annotations, format=name, findings=self.findings.all(), **fields)

    def _lead(self, start: str, first_row: Clock) -> Fraction:
        """How long before the first row the start is. Its date may be spelled otherwise."""
        leads = (first_row.since(_dated(start, order)) for order in ("dmy", "mdy"))
        likely = [lead for lead in leads if lead is not None and -_EARLY < lead < _MONTH]
        by_time_of_day = ((first_row.seconds or 0) - time_of_day(start) + _EARLY) % DAY - _EARLY
        return min(likely) if likely and first_row.date else by_time_of_day

    def _on_one_axis(
        self, texts: list[str], heading: str, fields: dict[str, Any]
    ) -> tuple[list[Fraction], dict[str, Any]]:
        seconds, has_dates, assumed, zone = moments(texts, self.options.date_order)
        if assumed:
            self._assume(texts[0], assumed)
        if doubt := doubt_of_clock_times(seconds, has_dates):
            self.findings.add("T12", doubt, field="time")
        first = min(seconds)
        if has_dates and abs(first) < 365 * DAY:  # MNE counts from 1970 where it knows no start
            return seconds, fields
        clock = Clock.after_epoch(first, zone)
        if not has_dates:
            day = self.clock_in(heading)
            clock = Clock(day.date, Fraction(0)).shifted(first)
            if first < (day.seconds or 0) - DAY // 2:  # the first row is after midnight
                clock = clock.shifted(Fraction(DAY))
        is_unsure = bool(assumed) or not has_dates
        origin = {"clock": clock, "is_date_unsure": is_unsure, "counts_from_first_row": True}
        return [s - first for s in seconds], fields | origin | {"has_clock_times": True}

    def clock_in(self, text: str) -> Clock:
        """The date in a heading. It places nothing, so one that cannot be read is no fault."""
        try:
            written = text if ":" in text else f"{text} 00:00:00"
            (seconds,), has_date, assumed, _ = moments([written], self.options.date_order)
        except DamagedError:
            return Clock()
        if assumed:
            self._assume(text, assumed)
        return Clock.after_epoch(seconds) if has_date else Clock()

    def _assume(self, text: str, order: str) -> None:
        self.findings.add("T05", f"{text!r} is read as --date-order {order}", field="--date-order")


def fault(place: int | str, cause: str) -> DamagedError:
    return DamagedError(f"{_named(place)}: {cause}")


def _dated(text: str, order: DateOrder) -> Clock:
    with suppress(DamagedError):
        clock = clock_of(with_colons(text), order)
        return clock if clock.date else Clock()
    return Clock()


def _named(place: int | str) -> str:
    return f"line {place}" if isinstance(place, int) else place


def require_cells(number: int, cells: list[str], count: int) -> None:
    if len(cells) < count:
        raise fault(number, f"found {counted(len(cells), 'cell')}, expected {count}")
