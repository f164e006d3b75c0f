"""Other people's tables, and ours once they were edited: everything comes from the cells."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

from edfconv.base.exact import exact, readable
from edfconv.base.wording import counted
from edfconv.files.spool import Spool
from edfconv.model import Clock, DamagedError, Recording, Signal
from edfconv.options.reading import ReadOptions
from edfconv.readers.tables import spacing, sparse
from edfconv.readers.tables.columns import own_time_columns
from edfconv.readers.tables.intake import Intake
from edfconv.readers.tables.row_events import markers
from edfconv.readers.tables.series import Series
from edfconv.readers.tables.spacing import Fit
from edfconv.readers.tables.table import Table
from edfconv.readers.tables.time_axis import SAME_START
from edfconv.readers.tables.timing import Timing, timing_of
from edfconv.readers.text.headings import label_and_unit
from edfconv.rules.collector import Findings


def import_table(
    table: Table, described: Recording, options: ReadOptions, findings: Findings
) -> Recording:
    """`described` has what a manifest still says: the start, the subject, labels and units."""
    with Spool().closed_on_error() as spool:
        return _recording(Intake(table, described.clock, options, findings, spool), described)


def _recording(intake: Intake, described: Recording) -> Recording:
    layout, axis, known = intake.layout, intake.axis, {s.name: s for s in described.signals}
    _check_shape(intake, is_ours=bool(known))
    numeric = [n for n, filled in intake.filled.items() if filled or layout.names[n]]
    time_columns = own_time_columns(layout.names, numeric, axis.number if axis else None)
    timelines = (signal.timeline for signal in described.signals)
    fastest = max(timelines, key=lambda timeline: timeline.rate or 0, default=None)
    timing = timing_of(intake, fastest) if time_columns else Timing(intake.times)
    onset_of = partial(_onset, timing)
    annotations = [*described.annotations, *intake.texts.annotations(timing.times.rows, onset_of)]
    if not known:  # a table of ours has its markers in the manifest
        for number in time_columns:
            cells = intake.column(number)
            annotations += markers(layout.names[number], cells, timing.times, onset_of)
        stated, named = layout.subject, intake.texts.subject
        subject = replace(stated, name=stated.name or named.name, code=stated.code or named.code)
        described = replace(described, subject=subject, details=layout.details)
    return replace(
        described,
        signals=tuple(_signals(intake, timing, time_columns, known)),
        annotations=tuple(annotations),
        clock=_start(intake, described.clock),
        facts={"table": _understanding(intake, timing)},
        closers=(intake.spool.close,),
    )


def _check_shape(intake: Intake, is_ours: bool) -> None:
    layout, rows, columns = intake.layout, intake.times.rows, len(intake.filled)
    if not (intake.filled.total() or intake.texts.events):
        raise DamagedError("the table has no column of numbers beside the time")
    is_absurd = columns >= 100 and (rows == 1 or (10 * rows < columns and not intake.axis))
    if is_absurd and intake.options.header_row is None and not is_ours:
        shape = f"that would be {counted(rows, 'sample')} in each of {columns:,} signals"
        raise DamagedError(f"{shape}; if each row is a signal, transpose the table")
    if intake.blocks.breaks:  # what is stated is that of the first block
        return
    length, seconds = layout.length, rows / float(layout.rate or 1)
    if length is not None and length not in (rows, rows * columns) and abs(seconds - length) >= 1:
        intake.findings.add("T07", f"found {rows:,} rows, but the table states {length:,}")
    for number, stated in layout.counts.items():
        if intake.filled.get(number, stated) != stated:
            message = f"found {intake.filled[number]:,} samples, but the table states {stated:,}"
            intake.findings.add("T07", message, signal=layout.names[number])


def _signals(
    intake: Intake, timing: Timing, time_columns: dict[int, int | None], known: dict[str, Signal]
) -> Iterator[Signal]:
    names, of_rows = intake.layout.names, timing.fit
    for number, time_column in time_columns.items():
        name, channel = names[number], number
        if fit := _own_fit(intake, timing, number, time_column, known.get(name)):
            channel, cells = number + len(names), intake.column(number)
            for chunk in cells.beside(cells):
                intake.spool.append(channel, chunk)
        elif of_rows is None:
            intake.findings.add("T04", "the times follow no rate; --input-rate imposes one")
            fit = of_rows = spacing.uneven(timing.times)
        else:
            fit = of_rows
        if intake.axis and not fit.is_clean:
            rate, shift = readable(fit.timeline.rate or 0, 10), readable(fit.shift, 3)
            message = f"read as {rate} Hz; the table's times are up to {shift} s off that grid"
            intake.findings.add("T03", message, signal=name)
        label, unit = label_and_unit(name)
        has_holes = intake.filled[number] < fit.timeline.samples
        signal = Signal(
            label=label,
            unit=unit,
            timeline=fit.timeline,
            is_nullable=has_holes,
            bits=None,
            source=intake.spool,
            channel=channel,
        )
        kept = ("label", "unit", "name", "transducer", "prefilter") if name in known else ()
        yield replace(signal, **{field: getattr(known[name], field) for field in kept})


def _own_fit(
    intake: Intake, timing: Timing, number: int, time_column: int | None, known: Signal | None
) -> Fit | None:
    """The timeline of a column's filled cells, where it is not that of the rows."""
    layout, axis = intake.layout, intake.axis
    cells, filled, name = intake.column(number), intake.filled[number], layout.names[number]
    if axis and time_column is not None:
        numbers = intake.column(time_column)
        times = Series(cells.rows, lambda start, stop: axis.seconds(numbers.read(start, stop)))
        return sparse.fit_by_times(times.beside(cells), name)
    if filled == cells.rows or number in layout.no_values:
        return None
    if known or not (timing.fit and sparse.is_at_the_top(cells, filled)):
        return sparse.own_fit(cells, timing.times, timing.fit, known, intake.resolution)
    fit = sparse.spread_out(filled, timing.fit) if layout.counts.get(number) == filled else None
    doubt = "may be a slower signal's; if accepted, they keep their rows' times"
    outcome = "are read as a slower signal" if fit else doubt
    message = f"its values fill only the first {filled:,} rows, and {outcome}"
    intake.findings.add("T05" if fit else "T12", message, field="rate", signal=name)
    return fit


def _onset(timing: Timing, row: int, time: float) -> Fraction:
    """Where a rate has placed the rows, an event goes with its row, not with its own time."""
    last = timing.times.rows - 1
    if timing.fit and (timing.is_imposed or math.isnan(time)):
        timeline = timing.fit.timeline
        return timeline.time_of(row) if row <= last else timeline.end_of(timeline.segments[-1])
    if math.isnan(time):  # the last row lasts as long as the one before it
        at = timing.times.at
        time = at(row) if row <= last else 2 * at(last) - at(max(0, last - 1))
    if math.isnan(time):
        raise DamagedError(f"data row {row + 1} has no time")
    return exact(round(time, 9))


def _start(intake: Intake, described: Clock) -> Clock:
    """The clock at time 0: that of the rows, with what the lines above them say."""
    axis, stated = intake.axis, intake.layout.start
    own = axis.clock if axis else described
    if intake.layout.start_doubt and own.date is None:
        intake.findings.add("T12", intake.layout.start_doubt, field="start")
    later = own.since(stated)
    if own.seconds is None:
        return stated
    is_off = later is not None and abs(later) > SAME_START
    are_times_of_day = axis and axis.has_clock_times and own.date is None
    if axis and are_times_of_day:
        is_elapsed = re.search("(?i)elapsed|relative", intake.layout.names[axis.number])
        if is_elapsed or (is_off and own.seconds <= 1):
            return stated.shifted(own.seconds)  # the times count from the start
    are_alike = own.date and stated.date and own.utc_offset == stated.utc_offset
    if axis and is_off and (are_times_of_day or are_alike):
        message = f"the times begin at {own if own.date else own.time}, and not at {stated}"
        intake.findings.add("T05", f"{message}, as is stated", field="start")
    return stated.shifted(later or Fraction(0)) if own.date is None and stated.date else own


def _understanding(intake: Intake, timing: Timing) -> dict[str, Any]:
    """What `info` shows of how the table was read."""
    layout, axis = intake.layout, intake.axis
    facts = sorted(layout.sources.items())
    sources = {kind: f"line {line}" for line, kind in facts if kind not in ("rate", "units")}
    if axis and axis.clock.seconds is not None:
        sources["start"] = f"column {axis.start_column + 1}"
    if timing.fit:
        sources["rate"] = timing.source
    if stated := [f"the {kind} from {place}" for kind, place in sources.items() if "line" in place]:
        intake.findings.add("T10", f"took {', '.join(stated)}")
    return {
        "export": layout.device,
        "header_line": layout.header_line,
        "lines_skipped": layout.lines_above - bool(layout.header_line),
        "time_column": axis and layout.names[axis.number],
        "rate": timing.fit and float(timing.fit.timeline.rate or 0),
        "sources": sources,
    }
