"""One column of a row group as Parquet's pages. The numbers are those of `parquet.thrift`."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import accumulate, pairwise
from typing import NamedTuple

import pyarrow as pa

from edfconv.model.arrays import Array, np
from edfconv.writers.tables.parquet.dictionary import Values, index_width
from edfconv.writers.tables.parquet.packing import GROUP, Parts, hybrid
from edfconv.writers.tables.parquet.thrift import Value, i32, struct, varint

# Parquet's number and Arrow's name of each codec. The first is the default.
CODECS = {
    "snappy": (1, "snappy"),
    "zstd": (6, "zstd"),
    "gzip": (2, "gzip"),
    "lz4": (7, "lz4_raw"),
    "brotli": (4, "brotli"),
    "none": (0, None),
}
PLAIN, RLE, RLE_DICTIONARY = 0, 3, 8
_DATA_PAGE, _DICTIONARY_PAGE = 0, 2


class Page(NamedTuple):
    header: bytes
    body: bytes | memoryview
    unpacked_size: int

    @property
    def size(self) -> int:
        return len(self.header) + len(self.body)


class Chunk(NamedTuple):
    data: Iterable[Page]
    dictionary: Page | None = None
    bounds: tuple[bytes, bytes] | None = None  # the lowest and the highest value


class Levels(NamedTuple):
    """The cells of one page, how many of them have a value, and which."""

    rows: int
    values: int
    encoded: bytes


def levels_of(
    rows: int, page_values: int, is_nullable: bool, is_filled: Array | None = None
) -> list[Levels]:
    """The definition levels of pages of about so many values. Without `is_filled`, all are."""
    values = rows if is_filled is None else int(np.count_nonzero(is_filled))
    step = GROUP * -(-page_values // GROUP)
    firsts = list(range(step, values, step))  # of the values of each page but the first
    starts = (
        firsts if is_filled is None or not firsts else np.flatnonzero(is_filled)[firsts].tolist()
    )
    pages = []
    for (start, stop), (first, last) in zip(
        pairwise([0, *starts, rows]), pairwise([0, *firsts, values]), strict=True
    ):
        encoded = _run(stop - start, 1)
        if is_filled is not None:
            encoded = b"".join(next(hybrid(is_filled[start:stop], 1, [stop - start])))
        pages.append(Levels(stop - start, last - first, _sized(encoded) if is_nullable else b""))
    return pages


def list_levels(rows: int, size: int, goes_on: bool) -> Levels:
    """Of one page of lists that are all filled, or of more of the last page's list."""
    first = 1 if goes_on else 0  # a value begins a new list, or repeats within one
    repetition = (_run(1, first) + _run(size - 1, 1)) * rows if size > 1 else _run(rows, first)
    definition = _run(rows * size, 3)  # there is a list, it has an element, and that has a value
    return Levels(rows * size, rows * size, _sized(repetition) + _sized(definition))


def _run(count: int, level: int) -> bytes:
    return varint(count << 1) + bytes([level])


def _sized(encoded: bytes) -> bytes:
    return len(encoded).to_bytes(4, "little") + encoded


def chunk(values: Values, levels: list[Levels], codec: str) -> Chunk:
    entries, indices = values
    counts = [page.values for page in levels]
    if indices is None:
        bodies = ([_plain(own)] for own in np.split(entries, list(accumulate(counts[:-1]))))
        return Chunk(_data_pages(levels, bodies, PLAIN, codec))
    width = index_width(len(entries))
    bodies = ([bytes([width]), *parts] for parts in hybrid(indices, width, counts))
    description = struct({1: i32(len(entries)), 2: i32(PLAIN)})
    dictionary = _page(_plain(entries), {1: i32(_DICTIONARY_PAGE), 7: description}, codec)
    return Chunk(_data_pages(levels, bodies, RLE_DICTIONARY, codec), dictionary)


def bounds_of(ascending: Array) -> tuple[bytes, bytes]:
    low, high = ascending[[0, -1]]
    if ascending.dtype.kind == "f":  # Parquet wants a zero as -0.0 below, and +0.0 above
        low, high = low or -0.0, high or 0.0
    return bytes(_plain(np.array([low]))), bytes(_plain(np.array([high])))


def _plain(entries: Array) -> bytes | memoryview:
    if entries.dtype == object:
        return b"".join(_sized(text.encode()) for text in entries)
    stored = f"<{entries.dtype.kind}{max(4, entries.itemsize)}"  # there is no narrower type
    return np.ascontiguousarray(entries, stored).view(np.uint8).data


def _data_pages(
    levels: list[Levels], bodies: Iterable[Parts], encoding: int, codec: str
) -> list[Page]:
    pages = []
    for (rows, _, encoded), parts in zip(levels, bodies, strict=True):
        description = struct({1: i32(rows), 2: i32(encoding), 3: i32(RLE), 4: i32(RLE)})
        content = b"".join([encoded, *parts]) if encoded or len(parts) > 1 else parts[0]
        pages.append(_page(content, {1: i32(_DATA_PAGE), 5: description}, codec))
    return pages


def _page(content: bytes | memoryview, fields: dict[int, Value], codec: str) -> Page:
    _, name = CODECS[codec]
    body = pa.compress(content, name, asbytes=True) if name else content
    header = struct(fields | {2: i32(len(content)), 3: i32(len(body))}).encoded
    return Page(header, body, len(header) + len(content))
