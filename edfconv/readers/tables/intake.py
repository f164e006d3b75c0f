"""One pass over a table: its numbers and times go into a spool, and its texts become events."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import replace
from itertools import chain

from edfconv.base.arrays import Array, np
from edfconv.base.exact import exact
from edfconv.files.spool import Spool
from edfconv.formats.table import SIGNAL, VALUE
from edfconv.model import Clock, DamagedError, Span
from edfconv.options.reading import ReadOptions
from edfconv.readers.tables.block_starts import BlockStarts
from edfconv.readers.tables.columns import data_columns, holds_times
from edfconv.readers.tables.row_events import RowTexts, sample_rows
from edfconv.readers.tables.series import Series
from edfconv.readers.tables.table import Batch, Table
from edfconv.readers.tables.time_axis import find_axis
from edfconv.rules.collector import Findings

_TIMES = -1  # the spool's channel


class Intake:
    """`clock` is the start that a manifest gives, if there is one."""

    def __init__(
        self, table: Table, clock: Clock, options: ReadOptions, findings: Findings, spool: Spool
    ) -> None:
        names, batches = table.layout.names, table.batches()
        sample = next((batch for batch in batches if isinstance(batch, list)), None)
        if not sample:
            raise DamagedError("the table has no rows of data")
        if {SIGNAL, VALUE} <= set(names) and isinstance(sample[names.index(SIGNAL)], list):
            raise DamagedError("a long table needs its unchanged manifest; pivot it to a wide one")
        self.options, self.findings, self.spool = options, findings, spool
        self.layout = replace(
            table.layout,
            rate=table.layout.rate if options.input_rate is None else exact(options.input_rate),
            date_order=options.date_order or table.layout.date_order,
        )
        self.axis = find_axis(sample[: len(names)], self.layout, clock, options, findings)
        self.blocks = BlockStarts(self.layout, self.axis, findings)
        self.texts = RowTexts(names, findings)
        self.filled: Counter[int] = Counter()  # the cells with a number, for each column of numbers
        self.untimed = 0  # the rows whose time is empty
        self.resolution = 0.0  # of the times, where their type is too coarse for them
        self._used = data_columns(names, sample, self.axis.columns if self.axis else [], findings)
        # With no signals beside them, every row is an event.
        self._lists_events = all(isinstance(sample[number], list) for number in self._used)
        for batch in chain([sample], batches):
            if isinstance(batch, Clock):
                self.blocks.upcoming = batch
            else:
                self._check_last_row(batch)
                self._take(batch)

    @property
    def times(self) -> Series:
        return self.column(_TIMES)

    def column(self, number: int) -> Series:
        rows = self.spool.length(_TIMES)
        return Series(rows, lambda start, stop: self.spool.read([Span(number, start, stop)])[0])

    def _take(self, batch: Batch) -> None:
        done, comments = self.times.rows, range(len(self.layout.names), len(batch))
        texts = {n: cells for n in (*self._used, *comments) if isinstance(cells := batch[n], list)}
        numbers = {n: cells for n in self._used if not isinstance(cells := batch[n], list)}
        times = self._seconds(batch)
        is_sample = np.full(len(batch[0]), self._lists_events)
        for number, cells in numbers.items():
            is_filled = ~np.isnan(cells)
            is_sample |= is_filled
            self.filled[number] += int(np.count_nonzero(is_filled))
        if not is_sample.all():
            has_number, is_sample = is_sample, sample_rows(is_sample, texts.values(), times)
            if times is None and numbers and (empty := int((is_sample & ~has_number).sum())):
                message = 'a row without any value counts as a sample of "no value"'
                self.findings.add("T05", message, field="rows", count=empty)
        rows = done + np.cumsum(is_sample) - is_sample
        if times is None:
            times = rows / float(self.layout.rate or 1)
        times = times + self.blocks.offset_of(times[is_sample], done)
        for number, words in texts.items():
            self.filled.pop(number, None)  # a column may be empty before its first text
            self.texts.add(number, words, rows, times, self._lists_events or number in comments)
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
        for number, cells in enumerate(batch[: len(self.layout.names)]):
            is_skipped = isinstance(cells, list) and number not in self._used
            if is_skipped and holds_times("", cells) and re.fullmatch(r"\D+", cells[-1]):
                raise DamagedError(
                    f"found {cells[-1][:40]!r} among the times in column {number + 1}"
                )
