"""The way back: a source file's bytes, from its samples and what was kept beside them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate
from typing import Any

from edfconv.base import limits
from edfconv.base.errors import WriteError
from edfconv.formats.edf.header import RecordLayout, flavour_of
from edfconv.model import Original, Recording, Signal
from edfconv.model.signal.splice import Piece, splice
from edfconv.writers.edf.records import record_bytes

_MISMATCH = "the kept EDF bytes do not belong to these samples"


def original_bytes(recording: Recording, original: Original) -> Iterator[Any]:
    if original.content:
        yield from original.content()
        return
    layout = RecordLayout(flavour_of(original.header).width, *original.layout)
    recording = replace(recording, signals=tuple(_as_stored(s, layout) for s in recording.signals))
    _require_match(recording, original, layout)
    remainder, pending = original.remainder(), bytearray()

    def areas(records: range) -> bytes:
        size = len(records) * layout.annotation_bytes
        while len(pending) < size:
            chunk = next(remainder, None)
            if chunk is None:
                raise WriteError(_MISMATCH)
            pending.extend(chunk)
        taken = bytes(pending[:size])
        del pending[:size]
        return taken

    yield original.header
    yield from record_bytes(_in_file_order(recording, original), layout, original.records, areas)
    yield bytes(pending)
    yield from remainder


def _as_stored(signal: Signal, layout: RecordLayout) -> Signal:
    """Other formats have "no value" where the source had its filler."""
    if not signal.filler:
        return signal
    pieces, done = [], 0
    for start, stop, _, code in signal.filler:
        if code is None:
            raise WriteError(_MISMATCH)
        constant = Signal.from_array("", [code], None)
        pieces += [Piece(signal, done, start - done), Piece(constant, 0, stop - start, True)]
        done = stop
    pieces.append(Piece(signal, done, signal.samples - done))
    return splice([(replace(signal, bits=8 * layout.width), signal.timeline, pieces)])[0]


def _require_match(recording: Recording, original: Original, layout: RecordLayout) -> None:
    is_sound = (
        set(layout.annotation_channels) <= set(range(len(layout.counts)))
        and min(layout.counts, default=-1) >= 0
        and layout.size
        and (not original.records or layout.annotation_bytes <= limits.ANNOTATION_BYTES_PER_RECORD)
        and [original.records * layout.counts[channel] for channel in layout.ordinary_channels]
        == [signal.samples for signal in recording.signals]
        and all(signal.bits == 8 * layout.width for signal in recording.signals)
        and all(count > 0 for _, count in original.order)
        and sum(count for _, count in original.order) in (0, original.records)
    )
    if not is_sound:
        raise WriteError(_MISMATCH)


def _in_file_order(recording: Recording, original: Original) -> tuple[Signal, ...]:
    """The reader sorts records by their time stamps. This undoes that."""
    if not original.order:
        return recording.signals
    positions = accumulate((count for _, count in original.order), initial=0)
    runs = sorted(zip(original.order, positions, strict=False))

    def pieces(signal: Signal) -> list[Piece]:
        each = signal.samples // original.records
        return [Piece(signal, position * each, count * each) for (_, count), position in runs]

    return splice([(signal, signal.timeline, pieces(signal)) for signal in recording.signals])
