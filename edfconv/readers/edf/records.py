"""The data records: how many there are, and the bytes and samples in them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, pairwise

from edfconv.base.arrays import Array, np
from edfconv.base.wording import counted
from edfconv.files.byte_source import SLAB_BYTES, ByteSource, Reading
from edfconv.formats.edf.header import BDF, EDF, RecordLayout
from edfconv.formats.edf.samples import LEAD, unpack_into, unpacked
from edfconv.model import Span
from edfconv.model.signal import storage_type
from edfconv.options.reading import ReadOptions
from edfconv.readers.edf.header import Header

# From this size on, seeking over the rest of a record beats reading through it.
_SEEK_BYTES = 8192
_PIECES = 4096  # of records, that are read at once


@dataclass(frozen=True, eq=False)
class Records:
    """A Source whose channels are the signals of the file."""

    source: ByteSource
    start: int
    count: int
    layout: RecordLayout

    @property
    def end(self) -> int:
        return self.offset_of(self.count)

    def offset_of(self, record: int) -> int:
        return self.start + record * self.layout.size

    def offset_of_sample(self, channel: int, index: int) -> int:
        record, within = divmod(index, self.layout.counts[channel])
        return self.offset_of(record) + self.layout.offsets[channel] + within * self.layout.width

    def read(self, spans: Sequence[Span]) -> list[Array]:
        size, costs = self.layout.size, self._seeking_costs
        if size > SLAB_BYTES // 2:
            with self.source.open() as reading:
                return [self._by_itself(reading, span) for span in spans]
        if sum(costs[span.channel] for span in spans) <= size:
            return [self._by_seeking(*span) for span in spans]
        with self.source.open() as reading:
            return self._from_slabs(reading, spans)

    def _by_itself(self, reading: Reading, span: Span) -> Array:
        """Where records are huge, read only the bytes that are asked for."""
        count, width = self.layout.counts[span.channel], self.layout.width
        samples = np.empty((1, span.stop - span.start), storage_type(8 * width))
        for record in self._holding(span):
            first, last = max(span.start, record * count), min(span.stop, (record + 1) * count)
            offset = self.offset_of_sample(span.channel, first)
            data = reading.at(offset - LEAD, (last - first) * width + LEAD)
            unpack_into(samples[:, first - span.start : last - span.start], data, width, 0, 0)
        return samples.reshape(-1)

    @cached_property
    def _seeking_costs(self) -> list[int]:
        """For each signal, the bytes of a record that take as long as seeking to its part."""
        return [count * self.layout.width + _SEEK_BYTES for count in self.layout.counts]

    def _by_seeking(self, channel: int, start: int, stop: int) -> Array:
        """Where a signal is a small part of each record, read only that part."""
        count, width = self.layout.counts[channel], self.layout.width
        first, within = divmod(start, count)
        offsets = self._part_offsets[channel][first : -(-stop // count)]
        if len(offsets) <= _PIECES:
            samples = unpacked(self.source.pieces(offsets, count * width), width)
            return samples[within : within + stop - start]
        edges = [start, *range((first + _PIECES) * count, stop, _PIECES * count), stop]
        return np.concatenate([self._by_seeking(channel, *part) for part in pairwise(edges)])

    @cached_property
    def _part_offsets(self) -> list[range]:
        """Where each signal's part of each record begins."""
        return [
            range(self.start + at, self.end + at, self.layout.size) for at in self.layout.offsets
        ]

    def _from_slabs(self, reading: Reading, spans: Sequence[Span]) -> list[Array]:
        """Read each run of records once, and take every span's share out of it."""
        layout = self.layout
        groups = self._alike_neighbours(spans)
        needed = [self._holding(span) for span, _ in groups]
        dtype = storage_type(8 * layout.width)
        # Each has its group's signals, by records, by the samples of a record.
        matrices = [
            np.empty((signals, len(records), layout.counts[span.channel]), dtype)
            for (span, signals), records in zip(groups, needed, strict=True)
        ]
        done = 0
        while waiting := [records for records in needed if records.stop > done]:
            first = max(done, min(records.start for records in waiting))
            reach = first + 2 * SLAB_BYTES // layout.size
            done = min(reach, max(records.stop for records in waiting if records.start < reach))
            data = reading.at(self.offset_of(first) - LEAD, (done - first) * layout.size + LEAD)
            for (span, _), records, matrix in zip(groups, needed, matrices, strict=True):
                low, high = max(records.start, first), min(records.stop, done)
                if low < high:
                    offset = (low - first) * layout.size + layout.offsets[span.channel]
                    rows = matrix[:, low - records.start : high - records.start]
                    unpack_into(rows, data, layout.width, offset, layout.size)

        arrays = []
        for (span, _), matrix in zip(groups, matrices, strict=True):
            skipped = span.start % layout.counts[span.channel]
            wanted = slice(skipped, skipped + span.stop - span.start)
            arrays += [whole_records.reshape(-1)[wanted] for whole_records in matrix]
        return arrays

    def _alike_neighbours(self, spans: Sequence[Span]) -> list[tuple[Span, int]]:
        """Like spans of neighbouring signals are unpacked in one step: the first, and how many."""
        counts = self.layout.counts
        groups: list[tuple[Span, int]] = []
        for span in spans:
            if groups:
                first, size = groups[-1]
                is_next = span == (first.channel + size, first.start, first.stop)
                if is_next and counts[span.channel] == counts[first.channel]:
                    groups[-1] = first, size + 1
                    continue
            groups.append((span, 1))
        return groups

    def _holding(self, span: Span) -> range:
        count = self.layout.counts[span.channel]
        return range(span.start // count, -(-span.stop // count))

    def annotation_areas(self) -> Iterator[list[bytes]]:
        """The bytes of each annotation signal, record after record, in batches."""
        size, areas = self.layout.size, self.layout.areas
        if not areas:
            return
        seeks = size >= _SEEK_BYTES
        bytes_a_record = max(1, self.layout.annotation_bytes) if seeks else size
        step = max(1, min(_PIECES, SLAB_BYTES // bytes_a_record))
        for first in range(0, self.count, step):
            start, stop = self.offset_of(first), self.offset_of(min(first + step, self.count))
            if seeks:
                each = [self._areas_at(range(start + a, stop, size), b - a) for a, b in areas]
                yield list(chain.from_iterable(zip(*each, strict=True)))
            else:
                data = self.source.read(start, stop - start)
                yield [data[at + a : at + b] for at in range(0, len(data), size) for a, b in areas]

    def _areas_at(self, offsets: range, size: int) -> list[bytes]:
        data = bytes(self.source.pieces(offsets, size))
        return [data[number * size : (number + 1) * size] for number in range(len(offsets))]

    def remainder(self) -> Iterator[bytes]:
        """Every byte after the header that is not a sample."""
        yield from map(b"".join, self.annotation_areas())
        yield from self.source.stream(self.end)


def locate_records(source: ByteSource, header: Header, options: ReadOptions) -> Records:
    """Take the record count from the file's size, and report where the header differs."""
    fields, declared, size = header.fields, header.declared_records, header.layout.size
    start = _data_start(source, header)
    other = EDF if header.flavour is BDF else BDF
    if declared and source.size - start == declared * sum(header.layout.counts) * other.width:
        message = (
            f"found the size that {other.name} would have, expected that of {header.flavour.name}; "
            f"--from {other.name.lower()} reads it as that"
        )
        fields.report("D12", "version", message)
    count = (source.size - start) // size
    if declared is not None and options.records == "declared":
        count = min(count, declared)
    records = Records(source, start, count, header.layout)

    leftover = source.size - records.end
    sizes = (
        f"the file has {source.size} bytes, the header implies {records.offset_of(declared or 0)}"
    )
    if declared is not None and count != declared:
        message = f"found {counted(count, 'whole record')}, expected {declared:,} ({sizes})"
        if count < declared:
            fields.report("D01", "record count", f"truncated: {message}")
        else:
            fields.report("D09", "record count", f"{message}; --records declared stops there")
    elif count == 0:
        fields.report("H17", "record count", "found no data record, expected at least one")
    if leftover and (declared is None or count < declared):
        message = f"found {counted(leftover, 'byte')} of a last record, expected {size}"
        fields.findings.add("D07", message, records.end)
    elif leftover:
        message = (
            f"found {counted(leftover, 'byte')} after the last record, expected none ({sizes})"
        )
        fields.findings.add("D08", message, records.end)
    return records


def _data_start(source: ByteSource, header: Header) -> int:
    """A larger header size is believed if it explains the file's size, or if spaces fill it."""
    stated = header.declared_size or 0
    if not header.size < stated <= source.size:
        return header.size
    data = (header.declared_records or 0) * header.layout.size
    if source.size in (header.size + data, stated + data):
        return source.size - data
    extra = source.read(header.size, min(stated - header.size, SLAB_BYTES))
    return header.size if extra.strip(b" ") else stated
