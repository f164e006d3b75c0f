"""Other people's tables, and ours once they were edited: everything comes from the cells."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, partial
from itertools import chain

from edfconv.files.headings import label_and_unit
from edfconv.files.spool import Spool
from edfconv.layouts.table import SIGNAL, VALUE
from edfconv.model import Annotation, DamagedError, Recording, Signal, Span, limits
from edfconv.model.arrays import Array, np
from edfconv.model.errors import NoTimesError
from edfconv.model.exact import exact
from edfconv.model.options import ReadOptions
from edfconv.readers.tables import spacing
from edfconv.readers.tables.spacing import Fit, Times
from edfconv.readers.tables.table import Column, Table
from edfconv.readers.tables.time_axis import (
    TimeAxis,
    find_time_column,
    is_clock_column,
    is_date_column,
)
from edfconv.rules.collector import Findings

_TIMES = -1  # the spool's channel for the time column
_LATEST = 1e12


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
        self._findings, self._spool = findings, spool
        self._options = options
        self._rate = None if options.input_rate is None else exact(options.input_rate)
        self._known = {signal.name: signal for signal in described.signals}
        self._filled: dict[int, int] = {}  # the cells with a number, for each column
        self._labels: dict[int, str] = {}  # the latest text, for each column of texts
        self._lists_events = False  # with no signals beside them, every row is an event
        self._annotations: list[Annotation] = []
        self._resolution = 0.0  # of the times, where their type is too coarse for them

    def recording(self) -> Recording:
        names, batches = self._table.names, self._table.batches()
        sample = next((batch for batch in batches if batch and len(batch[0])), None)
        if sample is None:
            raise DamagedError("the table has no rows of data")
        if {SIGNAL, VALUE} <= set(names) and isinstance(sample[names.index(SIGNAL)], list):
            raise DamagedError("a long table needs its unchanged manifest; pivot it to a wide one")
        axis = self._axis(sample)
        used = [n for n in range(len(names)) if not (axis and n in axis.columns)]
        used = [n for n in used if self._is_data(n, sample[n])]
        self._lists_events = all(isinstance(sample[number], list) for number in used)
        for batch in chain([sample], batches):
            self._take(batch, axis, used)
        if axis and axis.columns[-1] in self._table.single_precision:
            self._resolution = axis.float32_step
        signals = [self._signal(n) for n, filled in self._filled.items() if filled or names[n]]
        if not any(self._filled.values()) and not self._annotations:
            raise DamagedError("the table has no column of numbers beside the time")
        return replace(
            self._described,
            signals=tuple(signals),
            annotations=(*self._described.annotations, *self._annotations),
            clock=axis.clock if axis else self._described.clock,
            closers=(self._spool.close,),
        )

    def _axis(self, sample: list[Column]) -> TimeAxis | None:
        names = self._table.names
        number = find_time_column(names, sample, self._options)
        if number is not None:
            clock = self._described.clock
            return TimeAxis(names, sample, number, clock, self._options, self._findings)
        if self._rate is None:
            raise NoTimesError(
                "the table has no time column; give the rate with --input-rate, or name the "
                "column with --time-column"
            )
        return None

    def _is_data(self, number: int, column: Column) -> bool:
        name = self._table.names[number]
        if is_clock_column(column) or is_date_column(column):
            self._findings.add("T06", f"the column {name!r} holds further times, and is skipped")
            return False
        is_unnamed = number == 0 and name in ("", "Unnamed: 0") and any(self._table.names)
        if is_unnamed and not isinstance(column, list) and (np.diff(column) % 1 == 0).all():
            self._findings.add("T06", "the first column numbers the rows, and is skipped")
            return False
        return True

    def _take(self, batch: list[Column], axis: TimeAxis | None, used: list[int]) -> None:
        done = self._spool.length(_TIMES)
        if axis is None:
            times = np.arange(done, done + len(batch[0])) / float(self._rate or 1)
        else:
            times = axis.seconds(batch)
        is_kept = ~np.isnan(times)
        self._check_order(times[is_kept], done)
        kept = slice(None) if is_kept.all() else is_kept
        for number in used:
            column = batch[number]
            is_filled = np.array(column, bool) if isinstance(column, list) else ~np.isnan(column)
            if (strays := is_filled & ~is_kept).any():
                raise DamagedError(f"data row {done + int(strays.argmax()) + 1} has no time")
            if isinstance(column, list):
                self._take_texts(number, column, times)
            elif number not in self._labels:
                count = int(np.count_nonzero(is_filled))
                self._filled[number] = self._filled.get(number, 0) + count
                self._spool.append(number, column[kept])
        self._spool.append(_TIMES, times[is_kept])

    def _check_order(self, times: Array, done: int) -> None:
        if not (np.abs(times) < _LATEST).all():
            raise DamagedError("the times are out of range; --time-unit gives their unit")
        last = self._spool.read([Span(_TIMES, done - 1, done)])[0] if done else [-np.inf]
        steps = np.diff(times, prepend=last)
        if self._rate is None and (steps <= 0).any():
            row = int((steps <= 0).argmax())
            fault = "repeats" if steps[row] == 0 else "goes back"
            raise DamagedError(
                f"the time {fault} in data row {done + row + 1}; if the rows are evenly spaced "
                "samples, --input-rate gives their rate"
            )

    def _take_texts(self, number: int, texts: list[str], times: Array) -> None:
        """A text becomes an annotation in each row where it changes."""
        name = self._table.names[number]
        if number not in self._labels:
            self._filled.pop(number, None)
            self._findings.add("T06", f"the column {name!r} holds text, and becomes annotations")
        before = self._labels.get(number, "")
        for text, time in zip(texts, times.tolist(), strict=True):
            if text and (text != before or self._lists_events):
                self._annotations.append(Annotation(round(time, 9), None, text))
            before = text
        self._labels[number] = before
        if len(self._annotations) > limits.ANNOTATIONS:
            raise DamagedError(f"the column {name!r} holds too many texts to be annotations")

    def _signal(self, number: int) -> Signal:
        name = self._table.names[number]
        known = self._known.get(name)
        channel, fit = number, None
        if self._filled[number] < self._spool.length(_TIMES):
            fit = self._own_fit(number, known)
        if fit:
            channel += len(self._table.names)
            for chunk in self._spool.chunks(number):
                self._spool.append(channel, chunk[~np.isnan(chunk)])
        fit = fit or self._table_fit or self._uneven
        if fit.shift > float(fit.timeline.period) / 50:
            rate = f"{float(fit.timeline.rate or 0):.10g} Hz"
            message = f"read as {rate}; the table's times are up to {fit.shift:.3g} s off that grid"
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

    def _own_fit(self, number: int, known: Signal | None) -> Fit | None:
        """A column with empty cells is a slower signal, or else has samples of "no value"."""
        fit = spacing.fit_even(
            partial(self._filled_times, number), known.timeline if known else None, self._resolution
        )
        if fit is None or len(fit.timeline.segments) > max(1, fit.timeline.samples // 4):
            return None
        had_no_holes = known is not None and known.bits is not None and known.missing is None
        if had_no_holes or self._table_fit is None:
            return fit
        return fit if fit.timeline.period > 1.01 * self._table_fit.timeline.period else None

    def _filled_times(self, number: int) -> Iterator[Array]:
        pending = np.empty(0)
        for times, values in zip(self._times(), self._spool.chunks(number), strict=True):
            pending = np.concatenate([pending, times[~np.isnan(values)]])
            if len(pending) >= len(times):
                yield pending
                pending = np.empty(0)
        if len(pending):
            yield pending

    @property
    def _times(self) -> Times:
        return partial(self._spool.chunks, _TIMES)

    @cached_property
    def _table_fit(self) -> Fit | None:
        if self._rate is not None:
            return spacing.fit_rate(self._times, self._rate, self._resolution)
        timelines = (signal.timeline for signal in self._described.signals)
        fastest = max(timelines, key=lambda timeline: timeline.rate or 0, default=None)
        return spacing.fit_even(self._times, fastest, self._resolution)

    @cached_property
    def _uneven(self) -> Fit:
        self._findings.add("T04", "the times follow no rate; --input-rate imposes one")
        return Fit(spacing.uneven(self._times), 0.0)
