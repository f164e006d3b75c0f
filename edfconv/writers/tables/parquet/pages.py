"""One column of a row group as Parquet's pages. The numbers are those of `parquet.thrift`."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import accumulate
from typing import NamedTuple

import pyarrow as pa

from edfconv.base.arrays import Array, np
from edfconv.writers.tables.parquet.dictionary import Values, index_width
from edfconv.writers.tables.parquet.levels import Levels
from edfconv.writers.tables.parquet.packing import Parts, hybrid, sized
from edfconv.writers.tables.parquet.thrift import Value, i32, struct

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


def chunk(values: Values, levels: list[Levels], codec: str) -> Chunk:
    entries, indices = values
    counts = [page.values for page in levels]
    if indices is None:
        bodies = ([_plain(of_page)] for of_page in np.split(entries, list(accumulate(counts[:-1]))))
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
        return b"".join(sized(text.encode()) for text in entries)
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
