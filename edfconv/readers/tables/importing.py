"""Other people's tables, and ours once they were edited: everything comes from the cells."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import replace
from fractions import Fraction
from typing import Any

from edfconv.base.exact import readable
from edfconv.base.wording import counted
from edfconv.model import Annotation, Clock, DamagedError, Recording, Signal, Subject
from edfconv.options.reading import ReadOptions
from edfconv.readers.tables.intake import Intake, take_in
from edfconv.readers.tables.row_events import markers
from edfconv.readers.tables.signals import signals_of
from edfconv.readers.tables.table import Table
from edfconv.readers.tables.time_axis import SAME_START
from edfconv.readers.tables.timing import Timing, timing_of
from edfconv.readers.text.headings import ELAPSED
from edfconv.readers.text.people import subject_in
from edfconv.rules.collector import Findings

_SAME_DAY = 4 * 3600  # seconds between two times of day


def import_table(
    table: Table, described: Recording, options: ReadOptions, findings: Findings
) -> Recording:
    """`described` has what a manifest still says: the start, the subject, labels and units."""
    with ExitStack() as spools:
        parts = take_in(table, described.clock, options, findings, spools)
        if not any(part.filled.total() or part.texts.events for part in parts):
            raise DamagedError("the table has no column of numbers beside the time")
        for part in parts:
            _check_shape(part, is_ours=bool(described.signals))
        timelines = (signal.timeline for signal in described.signals)
        fastest = max(timelines, key=lambda timeline: timeline.rate or 0, default=None)
        timings = [timing_of(part, fastest) for part in parts]
        signals, annotations = _contents(parts, timings, described)
        if not described.signals:
            described = replace(described, subject=_subject(parts), details=table.layout.details)
        return replace(
            described,
            signals=tuple(signals),
            annotations=(*described.annotations, *annotations),
            clock=_start(parts[0], described.clock),
            facts={"table": _understanding(parts[0], timings[0])},
            closers=(spools.pop_all().close,),
        )


def _contents(
    parts: list[Intake], timings: list[Timing], described: Recording
) -> tuple[list[Signal], list[Annotation]]:
    known = {signal.name: signal for signal in described.signals}
    signals: list[Signal] = []
    annotations: list[Annotation] = []
    for part, timing in zip(parts, timings, strict=True):
        own_signals, events = [*signals_of(part, timing, known)], [*part.texts.annotations(timing)]
        if not known:  # a table of ours has its markers in the manifest
            for number in part.signal_columns:
                events += markers(part.layout.names[number], part.column(number), timing)
        if lag := _lag(part, parts[0]):
            own_signals = [replace(s, timeline=s.timeline.shifted(lag)) for s in own_signals]
            events = [event.shifted(lag) for event in events]
        signals += own_signals
        annotations += events
    return signals, annotations


def _subject(parts: list[Intake]) -> Subject:
    stated = parts[0].layout.subject
    named = subject_in(pair for part in parts for pair in part.texts.constants())
    return replace(stated, name=stated.name or named.name, code=stated.code or named.code)


def _lag(part: Intake, first: Intake) -> Fraction:
    """Of the time 0 of one part of a table behind that of the first."""
    if not (part.axis and first.axis and part.times.rows):
        return Fraction(0)
    if part.axis.has_clock_times != first.axis.has_clock_times:
        raise DamagedError("some of its time columns have clock times, and others do not")
    lag = part.axis.clock.since(first.axis.clock)
    if not (lag and part.axis.has_clock_times):
        return Fraction(0)
    if abs(lag) > _SAME_DAY and not (part.axis.clock.date and first.axis.clock.date):
        message = (
            f"its time columns begin {readable(lag / 3600, 3)} hours apart, or a day more or less"
        )
        part.findings.add("T12", message, field="start")
    return lag


def _check_shape(intake: Intake, is_ours: bool) -> None:
    layout, rows, columns = intake.layout, intake.times.rows, len(intake.filled)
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
        is_elapsed = ELAPSED.search(intake.layout.names[axis.number])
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
