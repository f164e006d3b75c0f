"""A new file from any recording."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any

from edfconv.base import limits
from edfconv.base.errors import WriteError
from edfconv.base.exact import decimal_text, exact, readable
from edfconv.formats.edf import identity
from edfconv.formats.edf.header import (
    PORTABLE_SIGNALS,
    RECOMMENDED_RECORD_BYTES,
    Flavour,
    RecordLayout,
    fixed_fields,
)
from edfconv.formats.edf.marks import escaped, filler_marks
from edfconv.model import Recording, Segment, Timeline
from edfconv.model.signal.filler import repeating
from edfconv.model.signal.names import matching, retied
from edfconv.options.writing import WriteOptions
from edfconv.rules.collector import Findings
from edfconv.writers.edf import tal
from edfconv.writers.edf.coding import recode
from edfconv.writers.edf.duration import MOST_RECORDS, Demands, choose_grid
from edfconv.writers.edf.grid import Grid, fill
from edfconv.writers.edf.header import HeaderTexts, layout_of, subsecond
from edfconv.writers.edf.holes import no_value_marks
from edfconv.writers.edf.records import record_bytes

_TIMING_BYTES = 32  # an estimate, for a time stamp or an annotation's onset and duration


def conforming_bytes(
    source: Recording, flavour: Flavour, options: WriteOptions, findings: Findings
) -> Iterator[Any]:
    logarithmic = matching(source.signals, options.log_encode or ())
    recording = _writable(source, findings)
    grid = _grid(recording, source, flavour, options, findings)
    recoder = recode(recording.signals, flavour, logarithmic, options, findings)
    signals = repeating(fill(recoder.signals, grid, findings))

    first = grid.records.segments[0].onset
    if first and recording.clock.seconds is None:
        moved = f"times now count from the first sample, at {readable(first)} s"
        message = f"the start is unknown, so {moved}"
        findings.add("W13", message, field="start time")
    if recording.clock.utc_offset is not None:
        findings.add("W13", f"EDF has no zone, and its start is {recording.clock}", field="zone")
    marks = [*filler_marks(signals), *no_value_marks(signals, findings)]
    carried = escaped(recording.annotations, signals)
    is_signed = bool(marks) or carried != list(recording.annotations)
    recording = replace(
        recording,
        signals=signals,
        annotations=(*carried, *marks),
        clock=recording.clock.shifted(first),
    )
    texts = HeaderTexts(recording, flavour, is_plus=False)
    is_plus = bool(texts.annotations) or not _can_be_plain(recording, source, grid)
    if is_plus:
        texts = HeaderTexts(recording, flavour, is_plus=True)
    findings.extend(replace(finding, file=findings.file) for finding in texts.findings.all())

    shift = subsecond(recording.clock) - first
    annotations = [
        *(note.shifted(first) for note in texts.annotations),
        *retied(recording.annotations, texts.channels),
    ]
    lists = [tal.encode(annotation, shift, findings) for annotation in annotations]
    homes = [grid.record_at(annotation.onset) for annotation in annotations]
    room, shares = tal.share_out(lists, homes, grid.records.samples)
    counts = [signal.samples // grid.records.samples for signal in signals]
    annotation_bytes = room + _longest_stamp(grid, shift) if is_plus else 0
    layout = layout_of(counts, annotation_bytes, flavour)
    _require_portable(layout, grid, flavour, findings)

    def areas(records: range) -> bytes:
        if not is_plus:
            return b""
        stamps = tal.stamps(grid.records.cut(records.start, records.stop).shifted(shift))
        return b"".join(
            (stamp + shares.get(n, b"")).ljust(layout.annotation_bytes, b"\0")
            for n, stamp in zip(records, stamps, strict=True)
        )

    is_continuous = not signals or (grid.duration and len(grid.records.segments) == 1)
    yield texts.pack(
        layout, grid.records.samples, grid.duration, "C" if is_continuous else "D", is_signed
    )
    yield from record_bytes(signals, layout, grid.records.samples, areas)
    recoder.report(findings)


def _writable(recording: Recording, findings: Findings) -> Recording:
    """Without what EDF has no place for."""
    signals = tuple(signal for signal in recording.signals if signal.samples)
    if not signals and not recording.annotations:
        raise WriteError("the recording has neither samples nor annotations; --exact copies it")
    for signal in recording.signals:
        if not signal.samples:
            findings.add("W12", "has no samples, and is left out", signal=signal.name)
    if recording.days:
        message = "EDF has no place for the table of days; `edfconv therapy` exports it"
        findings.add("W12", message, field="days")
    return replace(recording, signals=signals)


def _grid(
    recording: Recording,
    source: Recording,
    flavour: Flavour,
    options: WriteOptions,
    findings: Findings,
) -> Grid:
    sizes = [
        len(a.bound_text.encode(errors="replace")) + _TIMING_BYTES for a in recording.annotations
    ]
    total, longest = sum(sizes), max(sizes, default=0)
    if not recording.signals:
        records = min(len(sizes), 1 + 2 * total // RECOMMENDED_RECORD_BYTES)
        return Grid(Timeline(None, (Segment(Fraction(0), 1),) * records), {}, {})
    stated = source.facts.get("record_duration")
    demands = Demands(
        recording.signals,
        flavour,
        lambda records: 3 * _TIMING_BYTES + longest + total // records,
        None if options.record_duration is None else exact(options.record_duration),
        exact(stated) if stated else None,
    )
    return choose_grid(demands, findings)


def _can_be_plain(recording: Recording, source: Recording, grid: Grid) -> bool:
    """Plain stays plain, unless something needs EDF+. Only plain EDF can be older than 1985."""
    if recording.annotations or subsecond(recording.clock):
        return False
    if not grid.duration or len(grid.records.segments) > 1:
        return False
    if recording.clock.date and recording.clock.date.year < identity.FIRST_YEAR:
        return True
    if source.original:
        return b"DF+" not in fixed_fields(source.original.header)["reserved"].raw[:4].upper()
    return source.format in ("EDF", "BDF")


def _longest_stamp(grid: Grid, shift: Fraction) -> int:
    def decimals(value: Fraction) -> int:
        return len(decimal_text(value).partition(".")[2])

    starts = [onset + shift for onset, _ in grid.records.segments]
    last = grid.records.end_of(grid.records.segments[-1]) + shift
    places = max(map(decimals, [grid.duration, *starts]))
    length = len(tal.stamp(Fraction(last // 1 + 1)))
    return length + len(".") + places if places else length


def _require_portable(
    layout: RecordLayout, grid: Grid, flavour: Flavour, findings: Findings
) -> None:
    for value, limit, what in (
        (layout.size, flavour.largest_record, "bytes in a record"),
        (grid.records.samples, MOST_RECORDS, "records"),
    ):
        if value > limit:
            excess = limits.past(value, limit, what)
            raise WriteError(f"readers would refuse {excess}. Choose another --record-duration")
    if len(layout.counts) > limits.SIGNALS:
        signals = limits.past(len(layout.counts), limits.SIGNALS, "signals")
        raise WriteError(f"the {flavour.name} file would have {signals}. Use --channels")
    if len(layout.counts) > PORTABLE_SIGNALS:
        findings.add("H23", f"some readers refuse more than {PORTABLE_SIGNALS} signals")
