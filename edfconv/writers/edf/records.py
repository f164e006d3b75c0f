"""Interleaving samples and annotation bytes into data records."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from edfconv.base.arrays import Array, np
from edfconv.base.threads import in_order
from edfconv.files.byte_source import SLAB_BYTES
from edfconv.formats.edf.header import RecordLayout
from edfconv.formats.edf.samples import pack_into
from edfconv.model import Signal, read_together


def record_bytes(
    signals: Sequence[Signal], layout: RecordLayout, count: int, areas: Callable[[range], bytes]
) -> Iterator[Any]:
    """All records, some at a time. `areas` is asked, in order, for their annotation bytes."""
    counts = [layout.counts[channel] for channel in layout.ordinary_channels]
    step = max(1, 2 * SLAB_BYTES // layout.size)

    def build(batch: tuple[range, bytes]) -> Any:
        records, texts = batch
        spans = zip(signals, counts, strict=True)
        arrays = read_together([(s, records.start * n, records.stop * n) for s, n in spans])
        return interleave(arrays, texts, layout, len(records))

    batches = (range(first, min(first + step, count)) for first in range(0, count, step))
    return in_order(build, ((records, areas(records)) for records in batches), threads=2)


def interleave(arrays: Sequence[Array], texts: bytes, layout: RecordLayout, records: int) -> Any:
    matrix = np.empty((records, layout.size), np.uint8)
    for channel, samples in zip(layout.ordinary_channels, arrays, strict=True):
        start, stop = layout.offsets[channel : channel + 2]
        pack_into(matrix[:, start:stop], samples, layout.width)
    rows = np.frombuffer(texts, np.uint8).reshape(records, layout.annotation_bytes)
    for start, stop in layout.areas:
        matrix[:, start:stop], rows = rows[:, : stop - start], rows[:, stop - start :]
    return matrix.reshape(-1).data
