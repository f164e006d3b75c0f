"""One column of a row group as Parquet's pages. The numbers are those of `parquet.thrift`."""

from __future__ import annotations

from typing import NamedTuple

import pyarrow as pa

from edfconv.model.arrays import Array, np
from edfconv.writers.tables.parquet.dictionary import Values, index_width
from edfconv.writers.tables.parquet.packing import hybrid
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
    data: list[Page]
    dictionary: Page | None = None
    bounds: tuple[bytes, bytes] | None = None  # the lowest and the highest value


class Levels(NamedTuple):
    """The rows of one page, how many of them have a value, and which."""

    rows: int
    values: int
    encoded: bytes


def levels_of(
    rows: int, page_rows: int, is_nullable: bool, is_filled: Array | None = None
) -> list[Levels]:
    """The definition levels of each page. Without `is_filled`, every row has a value."""
    pages = []
    for first in range(0, rows, page_rows):
        count = values = min(page_rows, rows - first)
        encoded = varint(count << 1) + b"\1"
        if is_filled is not None:
            own = is_filled[first : first + count]
            values, encoded = int(np.count_nonzero(own)), b"".join(hybrid(own, 1))
        sized = len(encoded).to_bytes(4, "little") + encoded
        pages.append(Levels(count, values, sized if is_nullable else b""))
    return pages


def chunk(values: Values, levels: list[Levels], codec: str) -> Chunk:
    entries, indices = values
    width, pages, done = index_width(len(entries)), [], 0
    for rows, count, encoded in levels:
        own = slice(done, done := done + count)
        if indices is None:
            pages.append(_data_page([encoded, _plain(entries[own])], rows, PLAIN, codec))
        else:
            parts = [encoded, bytes([width]), *hybrid(indices[own], width)]
            pages.append(_data_page(parts, rows, RLE_DICTIONARY, codec))
    if indices is None:
        return Chunk(pages)
    description = struct({1: i32(len(entries)), 2: i32(PLAIN)})
    return Chunk(pages, _page(_plain(entries), {1: i32(_DICTIONARY_PAGE), 7: description}, codec))


def bounds_of(ascending: Array) -> tuple[bytes, bytes]:
    low, high = ascending[[0, -1]]
    if ascending.dtype.kind == "f":  # Parquet wants a zero as -0.0 below, and +0.0 above
        low, high = low or -0.0, high or 0.0
    return bytes(_plain(np.array([low]))), bytes(_plain(np.array([high])))


def _plain(entries: Array) -> bytes | memoryview:
    if entries.dtype == object:
        texts = [text.encode() for text in entries]
        return b"".join(len(text).to_bytes(4, "little") + text for text in texts)
    stored = f"<{entries.dtype.kind}{max(4, entries.itemsize)}"  # there is no narrower type
    return np.ascontiguousarray(entries, stored).view(np.uint8).data


def _data_page(parts: list[bytes | memoryview], rows: int, encoding: int, codec: str) -> Page:
    description = struct({1: i32(rows), 2: i32(encoding), 3: i32(RLE), 4: i32(RLE)})
    return _page(b"".join(parts), {1: i32(_DATA_PAGE), 5: description}, codec)


def _page(content: bytes | memoryview, fields: dict[int, Value], codec: str) -> Page:
    _, name = CODECS[codec]
    body = pa.compress(content, name, asbytes=True) if name else content
    header = struct(fields | {2: i32(len(content)), 3: i32(len(body))}).encoded
    return Page(header, body, len(header) + len(content))
