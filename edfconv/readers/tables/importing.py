"""Other people's tables, and ours once they were edited: everything comes from the cells."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import cached_property, partial
from itertools import chain
from typing import Any

from edfconv.base.arrays import Array, np
from edfconv.base.exact import exact, readable
from edfconv.base.wording import counted
from edfconv.files.spool import Spool
from edfconv.formats.table import SIGNAL, VALUE
from edfconv.model import Clock, DamagedError, Recording, Signal
from edfconv.model.finding import NoTimesError
from edfconv.options.reading import ReadOptions
from edfconv.readers.tables import spacing, sparse
from edfconv.readers.tables.block_starts import BlockStarts
from edfconv.readers.tables.row_events import RowEvents, sample_rows
from edfconv.readers.tables.spacing import Fit
from edfconv.readers.tables.table import Column, NewBlock, Table
from edfconv.readers.tables.time_axis import TimeAxis
from edfconv.readers.tables.time_columns import (
    find_time_column,
    holds_times,
    is_time_denied,
    own_time_columns,
)
from edfconv.readers.tables.timing import TimeColumn, Timing
from edfconv.readers.text.headings import label_and_unit
from edfconv.rules.collector import Findings

_COUNTER = re.compile(
    r"(\w+[._ ])?counter|nseq|sample[ _]?(index|number|count(er)?|no\.?|#|interval)", re.IGNORECASE
)
_BEATS = re.compile(r"(?i)(ibi|r-?r|inter-?beat)(\W?intervals?)?\b.*")

_TELLING_ROWS, _FEW_TEXTS = 200, 20


def import_table(
    table: Table, described: Recording, options: ReadOptions, findings: Findings
) -> Recording:
    """`described` has what a manifest still says: the start, the subject, labels and units."""
    spool = Spool()
    try:
        return _Import(table, described, options, findings, spool).recording()
    except BaseException:
        spool.close()
        raise


class _Import:
    def __init__(
        self,
        table: Table,
        described: Recording,
        options: ReadOptions,
        findings: Findings,
        spool: Spool,
    ) -> None:
        self._table, self._described = table, described
        self._options, self._findings, self._spool = options, findings, spool
        self._given = None if options.input_rate is None else exact(options.input_rate)
        self._rate = self._given or table.layout.rate
        self._layout = table.layout
        self._known = {signal.name: signal for signal in described.signals}
        self._times = TimeColumn(spool, findings)
        self._events = RowEvents(table.names, findings)
        self._axis: TimeAxis | None = None
        self._filled: dict[int, int] = {}  # the cells with a number, for each column
        self._lists_events = False  # with no signals beside them, every row is an event
        self._resolution = 0.0  # of the times, where their type is too coarse for them
        self._blocks = BlockStarts(table.layout.start, self._rate, findings)

    def recording(self) -> Recording:
        names, batches = self._table.names, self._table.batches()
        sample = next((batch for batch in batches if batch and len(batch[0])), None)
        if sample is None:
            raise DamagedError("the table has no rows of data")
        if {SIGNAL, VALUE} <= set(names) and isinstance(sample[names.index(SIGNAL)], list):
            raise DamagedError("a long table needs its unchanged manifest; pivot it to a wide one")
        axis = self._axis = self._find_axis(sample[: len(names)])  # without the comments
        used = [n for n in range(len(names)) if not (axis and n in axis.columns)]
        used = [n for n in used if self._is_data(n, sample[n])]
        self._lists_events = all(isinstance(sample[number], list) for number in used)
        if not self._lists_events:
            used = [n for n in used if not self._has_many_texts(n, sample[n])]
        for batch in chain([sample], batches):
            if isinstance(batch, NewBlock):
                self._blocks.upcoming = batch.start
            elif len(batch[0]):
                self._take(batch, used)
        if axis and axis.number in self._table.single_precision:
            self._resolution = axis.float32_step
        if not any(self._filled.values()) and not self._events:
            raise DamagedError("the table has no column of numbers beside the time")
        self._check_shape()
        numeric = (n for n, filled in self._filled.items() if filled or names[n])
        own_times = own_time_columns(names, list(numeric), axis.number if axis else None)
        signals = [self._signal(number, times) for number, times in own_times.items()]
        timeline = self._timing.fit.timeline if signals and self._timing.fit else None
        events = self._events.annotations(
            len(self._times), timeline, bool(signals) and self._timing.is_imposed
        )
        described, layout, named = self._described, self._layout, self._events.subject
        subject = replace(
            layout.subject,
            name=layout.subject.name or named.name,
            code=layout.subject.code or named.code,
        )
        return replace(
            described,
            signals=tuple(signals),
            annotations=(*described.annotations, *events),
            clock=self._start(),
            subject=described.subject if described.signals else subject,
            details=described.details if described.signals else layout.details,
            facts={"table": self._understanding(bool(signals))},
            closers=(self._spool.close,),
        )

    def _find_axis(self, sample: list[Column]) -> TimeAxis | None:
        names = self._table.names
        number = find_time_column(names, sample, self._options)
        if number is not None:
            order = self._options.date_order or self._layout.date_order
            layout = replace(self._layout, rate=self._rate, date_order=order)
            clock = self._described.clock
            return TimeAxis(sample, number, clock, self._options, self._findings, layout)
        if self._rate is None:
            raise NoTimesError(
                "the table has no time column; give the rate with --input-rate, or name the "
                "column with --time-column"
            )
        return None

    def _is_data(self, number: int, column: Column) -> bool:
        name = self._table.names[number]
        if holds_times(name, column):
            self._findings.add("T06", f"the column {name!r} holds further times, and is skipped")
            return False
        is_unnamed = number == 0 and name in ("", "Unnamed: 0") and any(self._table.names)
        if is_unnamed and not isinstance(column, list) and (np.diff(column) % 1 == 0).all():
            self._findings.add("T06", "the first column numbers the rows, and is skipped")
            return False
        return True

    def _has_many_texts(self, number: int, column: Column) -> bool:
        """Such as a name for each row, which would bury the events."""
        head = column[:_TELLING_ROWS]
        has_many = isinstance(head, list) and len(set(head)) > max(_FEW_TEXTS, len(head) / 2)
        if has_many:
            message = f"the column {self._table.names[number]!r} has a new text in most rows"
            self._findings.add("T09", f"{message}, and is left out", field="text")
        return has_many

    def _take(self, batch: list[Column], used: list[int]) -> None:
        done, comments = len(self._times), range(len(self._table.names), len(batch))
        texts = {n: cells for n in (*used, *comments) if isinstance(cells := batch[n], list)}
        numbers = {n: cells for n in used if not isinstance(cells := batch[n], list)}
        is_empty = {n: np.isnan(cells) for n, cells in numbers.items() if np.isnan(cells.min())}
        has_number = np.full(len(batch[0]), len(is_empty) < len(numbers))
        for own in is_empty.values():
            has_number |= ~own
        times = self._axis.seconds(batch) if self._axis else None
        is_sample = self._sample_rows(has_number, bool(numbers), texts, times)
        rows = done + np.cumsum(is_sample) - is_sample
        if times is None:
            times = rows / float(self._rate or 1)
        times = times + self._blocks.offset_of(times[is_sample], self._axis, self._times)
        kept = slice(None) if is_sample.all() else is_sample
        self._check_last_row(batch, used)
        for number, words in texts.items():
            self._filled.pop(number, None)
            self._events.add_texts(
                number, words, rows, times, self._lists_events or number in comments
            )
        samples = {}
        for number, cells in numbers.items():
            if not self._events.is_text(number):
                filled = len(cells) - int(np.count_nonzero(is_empty.get(number, False)))
                samples[number] = self._counted(number, cells[kept], filled)
            if not self._known:  # a table of ours has its annotations in the manifest
                self._events.add_numbers(number, cells[kept], rows[kept], times[kept])
        self._spool.extend(samples)
        self._times.append(times[kept])

    def _check_last_row(self, batch: list[Column], used: list[int]) -> None:
        """A row of totals shows only in a column of times that is otherwise skipped."""
        for number, cells in enumerate(batch[: len(self._table.names)]):
            is_skipped = number not in used and isinstance(cells, list)
            is_skipped = is_skipped and holds_times("", cells)
            if is_skipped and cells[-1] and not re.search(r"(?i)\d|^[AP]M$", cells[-1]):
                raise DamagedError(
                    f"found {cells[-1][:40]!r} among the times in column {number + 1}"
                )

    def _sample_rows(
        self, has_number: Array, has_signals: bool, texts: dict[int, list[str]], times: Array | None
    ) -> Array:
        if has_number.all():
            return has_number
        has_texts = [np.array(words, bool) for words in texts.values()]
        if times is None or not self._lists_events:
            is_sample = sample_rows(has_number, has_texts, times)
            if times is None and has_signals and (empty := int((is_sample & ~has_number).sum())):
                message = 'a row without any value counts as a sample of "no value"'
                self._findings.add("T05", message, field="rows", count=empty)
            return is_sample
        if (strays := np.isnan(times) & np.any([*has_texts, has_number], 0)).any():
            raise DamagedError(
                f"data row {len(self._times) + int(strays.argmax()) + 1} has no time"
            )
        return ~np.isnan(times)

    def _counted(self, number: int, cells: Array, filled: int) -> Array:
        """The cells, with NaN for the export's own code for "no value"."""
        if number in self._layout.no_values:
            is_void = cells == self._layout.no_values[number]
            cells, filled = np.where(is_void, np.nan, cells), filled - int(is_void.sum())
        self._filled[number] = self._filled.get(number, 0) + filled
        return cells

    def _check_shape(self) -> None:
        rows, columns = len(self._times), len(self._filled)
        is_absurd = columns >= 100 and (rows == 1 or (10 * rows < columns and not self._axis))
        if is_absurd and self._options.header_row is None and not self._known:
            raise DamagedError(
                f"that would be {counted(rows, 'sample')} in each of {columns:,} signals; if each "
                "row is a signal, transpose the table"
            )
        length, seconds = self._layout.length, rows / float(self._rate or 1)
        is_met = length in (None, rows, rows * columns) or abs(seconds - (length or 0)) < 1
        if not is_met and not self._blocks.breaks:
            self._findings.add("T07", f"found {rows:,} rows, but the table states {length:,}")
        for number, stated in self._layout.counts.items():
            if self._filled.get(number, stated) != stated and not self._blocks.breaks:
                message = f"found {self._filled[number]:,} samples, but the table states {stated:,}"
                self._findings.add("T07", message, signal=self._table.names[number])

    def _signal(self, number: int, time_column: int | None) -> Signal:
        name = self._table.names[number]
        known = self._known.get(name)
        channel, fit = number, self._own_fit(number, time_column, known)
        if fit:
            channel += len(self._table.names)
            for chunk in self._spool.chunks(number):
                self._spool.append(channel, chunk[~np.isnan(chunk)])
        fit = fit or self._fit
        if fit.shift > float(fit.timeline.period) / 50 and (
            self._axis or not self._timing.is_imposed
        ):
            rate, shift = readable(fit.timeline.rate or 0, 10), readable(fit.shift, 3)
            message = f"read as {rate} Hz; the table's times are up to {shift} s off that grid"
            self._findings.add("T03", message, signal=name)
        label, unit = (known.label, known.unit) if known else label_and_unit(name)
        signal = Signal(
            label=label,
            unit=unit,
            timeline=fit.timeline,
            is_nullable=self._filled[number] < fit.timeline.samples,
            bits=None,
            source=self._spool,
            channel=channel,
        )
        if known is None:
            return signal
        return replace(signal, name=name, transducer=known.transducer, prefilter=known.prefilter)

    def _own_fit(self, number: int, time_column: int | None, known: Signal | None) -> Fit | None:
        """The timeline of a column's filled cells, where it is not that of the rows."""
        cells, name = partial(self._spool.chunks, number), self._table.names[number]
        if self._axis and time_column is not None:
            axis, chunks = self._axis, partial(self._spool.chunks, time_column)
            return sparse.fit_by_times(cells, lambda: map(axis.alike, chunks()), name)
        if self._filled[number] == len(self._times) or number in self._layout.no_values:
            return None
        table = self._timing.fit
        if (
            table
            and not known
            and sparse.is_at_the_top(cells, self._filled[number], len(self._times))
        ):
            is_counted = self._layout.counts.get(number) == self._filled[number]
            fit = sparse.spread_out(self._filled[number], table) if is_counted else None
            outcome = (
                "are read as a slower signal"
                if fit
                else "may be a slower signal's; if accepted, they keep their rows' times"
            )
            message = f"its values fill only the first {self._filled[number]:,} rows, and {outcome}"
            self._findings.add("T05" if fit else "T12", message, field="rate", signal=name)
            return fit
        return sparse.own_fit(cells, self._timing.times, table, known, self._resolution)

    @cached_property
    def _timing(self) -> Timing:
        timelines = (signal.timeline for signal in self._described.signals)
        fastest = max(timelines, key=lambda timeline: timeline.rate or 0, default=None)
        names, heeds_times = self._table.names, not is_time_denied(self._options)
        counters = (n for n in self._filled if heeds_times and _COUNTER.fullmatch(names[n].strip()))
        return self._times.timing(
            self._given,
            self._layout,
            fastest,
            self._resolution,
            next(counters, None),
            self._blocks.breaks,
            self._axis is not None,
        )

    @cached_property
    def _fit(self) -> Fit:
        fit, names = self._timing.fit, self._table.names
        # A heartbeat is nearly regular, and how it is not is what such a table is about.
        are_beats = not self._rate and any(_BEATS.fullmatch(names[n]) for n in self._filled)
        if fit is None or (are_beats and fit.shift > float(fit.timeline.period) / 200):
            self._findings.add("T04", "the times follow no rate; --input-rate imposes one")
            return Fit(spacing.uneven(self._timing.times), 0.0)
        return fit

    def _start(self) -> Clock:
        layout, axis = self._layout, self._axis
        own = axis.clock if axis else self._described.clock
        if layout.start_doubt and own.date is None:
            self._findings.add("T12", layout.start_doubt, field="start")
        if axis:
            return axis.start(layout.start)
        return layout.start if own.seconds is None else own

    def _understanding(self, has_signals: bool) -> dict[str, Any]:
        """What `info` shows of how the table was read."""
        layout, axis = self._layout, self._axis
        fit = self._timing.fit if has_signals else None
        sources = {kind: f"line {line}" for line, kind in sorted(layout.sources.items())}
        sources.pop("rate", None)
        sources.pop("units", None)
        if axis and axis.clock.seconds is not None:
            sources["start"] = f"column {axis.start_column + 1}"
        if fit:
            sources["rate"] = self._timing.source
        if stated := [
            f"the {kind} from {place}" for kind, place in sources.items() if "line" in place
        ]:
            self._findings.add("T10", f"took {', '.join(stated)}")
        return {
            "export": layout.device,
            "header_line": layout.header_line,
            "lines_skipped": layout.lines_above - bool(layout.header_line),
            "time_column": axis and self._table.names[axis.number],
            "rate": fit and float(fit.timeline.rate or 0),
            "sources": sources,
        }
