"""The signals of a table: each column of numbers, with its timeline."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

from edfconv.base.exact import readable
from edfconv.model import Signal
from edfconv.readers.tables import spacing, sparse
from edfconv.readers.tables.intake import Intake
from edfconv.readers.tables.spacing import Fit
from edfconv.readers.tables.timing import Timing
from edfconv.readers.text.headings import label_and_unit


def signals_of(intake: Intake, timing: Timing, known: Mapping[str, Signal]) -> Iterator[Signal]:
    """`known` are those that a manifest describes."""
    names, of_rows = intake.layout.names, timing.fit
    for number in intake.signal_columns:
        name, channel = names[number], number
        if fit := _own_fit(intake, timing, number, known.get(name)):
            channel, cells = number + len(names), intake.column(number)
            for chunk in cells.beside(cells):
                intake.spool.append(channel, chunk)
        elif of_rows is None:
            if timing.times.rows:
                intake.findings.add("T04", "the times follow no rate; --input-rate imposes one")
            fit = of_rows = spacing.uneven(timing.times)
        else:
            fit = of_rows
        if intake.axis and not fit.is_clean:
            rate, shift = readable(fit.timeline.rate or 0, 10), readable(fit.shift, 3)
            message = f"read as {rate} Hz; the table's times are up to {shift} s off that grid"
            intake.findings.add("T03", message, signal=name)
        label, unit = label_and_unit(name)
        signal = Signal(
            label=label,
            unit=unit,
            timeline=fit.timeline,
            is_nullable=intake.filled[number] < fit.timeline.samples,
            bits=None,
            source=intake.spool,
            channel=channel,
        )
        kept = ("label", "unit", "name", "transducer", "prefilter") if name in known else ()
        yield replace(signal, **{field: getattr(known[name], field) for field in kept})


def _own_fit(intake: Intake, timing: Timing, number: int, known: Signal | None) -> Fit | None:
    """The timeline of a column's filled cells, where it is not that of the rows."""
    layout, cells, filled = intake.layout, intake.column(number), intake.filled[number]
    if filled == cells.rows or number in layout.no_values:
        return None
    if known or not (timing.fit and sparse.is_at_the_top(cells, filled)):
        return sparse.own_fit(cells, timing.times, timing.fit, known, intake.resolution)
    fit = sparse.spread_out(filled, timing.fit) if layout.counts.get(number) == filled else None
    doubt = "may be a slower signal's; if accepted, they keep their rows' times"
    outcome = "are read as a slower signal" if fit else doubt
    message = f"its values fill only the first {filled:,} rows, and {outcome}"
    intake.findings.add("T05" if fit else "T12", message, field="rate", signal=layout.names[number])
    return fit
