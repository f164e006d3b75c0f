"""One pass over a table: its numbers and times go into a spool, and its texts become events."""

from __future__ import annotations

import re
from collections import Counter
from contextlib import ExitStack, closing
from dataclasses import replace
from itertools import chain

from edfconv.base.arrays import Array, np
from edfconv.base.exact import exact
from edfconv.files.spool import Spool
from edfconv.formats.table import SIGNAL, VALUE
from edfconv.model import Clock, DamagedError, Span
from edfconv.model.finding import NoTimesError
from edfconv.options.reading import ReadOptions
from edfconv.readers.tables.block_starts import BlockStarts
from edfconv.readers.tables.columns import (
    data_columns,
    find_time_column,
    holds_times,
)
from edfconv.readers.tables.row_events import RowTexts
from edfconv.readers.tables.series import Series
from edfconv.readers.tables.side_by_side import parts_of
from edfconv.readers.tables.table import Batch, Layout, Table
from edfconv.readers.tables.time_axis import TimeAxis
from edfconv.readers.text.numerals import is_no_value
from edfconv.rules.collector import Findings

_TIMES = -1  # the spool's channel


def take_in(
    table: Table, clock: Clock, options: ReadOptions, findings: Findings, spools: ExitStack
) -> list[Intake]:
    """One for each time column, with the columns to its right. `clock` is that of a manifest."""
    names, batches = table.layout.names, table.batches()
    sample = next((batch for batch in batches if isinstance(batch, list)), None)
    if not sample:
        raise DamagedError("the table has no rows of data")
    if {SIGNAL, VALUE} <= set(names) and isinstance(sample[names.index(SIGNAL)], list):
        raise DamagedError("a long table needs its unchanged manifest; pivot it to a wide one")
    layout, time_column = (
        _with_flags(table.layout, options),
        find_time_column(names, sample, options),
    )
    if time_column is None and layout.rate is None:
        advice = "give the rate with --input-rate, or name the column with --time-column"
        raise NoTimesError(f"the table has no time column; {advice}")
    parts: list[Intake] = []
    columns_of_parts = parts_of(names, sample, time_column)
    for columns in columns_of_parts:
        own, cells = layout.of_columns(columns), [sample[column] for column in columns]
        number = 0 if parts else time_column
        axis = None if number is None else TimeAxis(cells, number, own, clock, options, findings)
        spool = spools.enter_context(closing(Spool()))
        parts.append(Intake(cells, own, axis, options, findings, spool))
        if axis and not layout.time_unit:  # for later time columns that name none
            layout = replace(layout, time_unit=axis.unit)
    for batch in chain([sample], batches):
        for columns, part in zip(columns_of_parts, parts, strict=True):
            if isinstance(batch, Clock):
                part.blocks.upcoming = batch
            else:
                comments = batch[len(names) :] if part is parts[0] else []
                part.take([batch[column] for column in columns], comments)
    if len(parts) > 1 and any(part.texts.lack_a_time for part in parts):
        raise DamagedError("a text stands in a row in which its time column is empty")
    return parts


def _with_flags(layout: Layout, options: ReadOptions) -> Layout:
    rate = layout.rate if options.input_rate is None else exact(options.input_rate)
    return replace(layout, rate=rate, date_order=options.date_order or layout.date_order)


class Intake:
    """What has been read of one part of a table."""

    def __init__(
        self,
        sample: Batch,
        layout: Layout,
        axis: TimeAxis | None,
        options: ReadOptions,
        findings: Findings,
        spool: Spool,
    ) -> None:
        self.layout, self.axis, self.spool = layout, axis, spool
        self.options, self.findings = options, findings
        self.blocks = BlockStarts(layout, axis, findings)
        self.texts = RowTexts(layout.names, findings)
        self.filled: Counter[int] = Counter()  # the cells with a number, for each column of numbers
        self.untimed = 0  # the rows whose time is empty
        self.resolution = 0.0  # of the times, where their type is too coarse for them
        self._used = data_columns(layout.names, sample, axis.columns if axis else [], findings)
        # With no signals beside them, every row is an event.
        self._lists_events = all(isinstance(sample[number], list) for number in self._used)

    @property
    def signal_columns(self) -> list[int]:
        return [n for n, filled in self.filled.items() if filled or self.layout.names[n]]

    @property
    def times(self) -> Series:
        return self.column(_TIMES)

    def column(self, number: int) -> Series:
        rows = self.spool.length(_TIMES)
        return Series(rows, lambda start, stop: self.spool.read([Span(number, start, stop)])[0])

    def take(self, batch: Batch, comments: Batch) -> None:
        self._check_last_row(batch)
        columns = {n: batch[n] for n in self._used} | dict(enumerate(comments, len(batch)))
        texts = {n: cells for n, cells in columns.items() if isinstance(cells, list)}
        numbers = {n: cells for n, cells in columns.items() if not isinstance(cells, list)}
        done, times = self.times.rows, self._seconds(batch)
        has_number = np.zeros(len(batch[0]), bool)
        for number, cells in numbers.items():
            is_filled = ~np.isnan(cells)
            has_number |= is_filled
            self.filled[number] += int(np.count_nonzero(is_filled))
        self.texts.count(texts, len(has_number))
        if self._lists_events:  # all rows count, but for blank ones
            is_timed = ~has_number if times is None else ~np.isnan(times)
            is_sample = np.any([is_timed, *(np.array(words, bool) for words in texts.values())], 0)
        elif has_number.all():
            is_sample = has_number
        else:
            is_sample = self.texts.sample_rows(has_number, texts, times)
        rows = done + np.cumsum(is_sample) - is_sample
        if times is None:
            times = rows / float(self.layout.rate or 1)
        times = times + self.blocks.offset_of(times[is_sample], done)
        for number, words in texts.items():
            self.filled.pop(number, None)  # a column may be empty before its first text
            self.texts.add(number, words, rows, times, self._lists_events or number >= len(batch))
        kept = slice(None) if is_sample.all() else is_sample
        samples = {number: cells[kept] for number, cells in numbers.items()}
        self.untimed += int(np.isnan(times[kept]).sum())
        self.spool.extend({**samples, _TIMES: times[kept]})

    def _seconds(self, batch: Batch) -> Array | None:
        if self.axis is None:
            return None
        if self.axis.number in self.layout.single_precision:
            largest = np.abs(np.nan_to_num(batch[self.axis.number], posinf=0, neginf=0)).max()
            neighbours = np.array([largest, largest + np.spacing(np.float32(largest))])
            self.resolution = max(self.resolution, float(np.ptp(self.axis.seconds(neighbours))))
        return self.axis.seconds(*(batch[number] for number in self.axis.columns))

    def _check_last_row(self, batch: Batch) -> None:
        """A row of totals shows only in a column of times that is otherwise skipped."""
        for number, cells in enumerate(batch):
            last = cells[-1][:40] if isinstance(cells, list) and number not in self._used else ""
            if re.fullmatch(r"\D+", last) and not is_no_value(last) and holds_times("", cells):
                raise DamagedError(f"found {last!r} among the times in column {number + 1}")
