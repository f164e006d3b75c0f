"""One Parquet file from columns that pyarrow encoded separately.

pyarrow encodes a table on one thread, and wants a whole row group as float64 first. So each
column of a group becomes a small file of its own, on any thread. Here their pages are put end to
end, under a footer that has their entries with the new offsets.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, BinaryIO

import pyarrow as pa
import pyarrow.parquet as pq

from edfconv.layouts.table import TIME
from edfconv.writers.tables.parquet import thrift
from edfconv.writers.tables.parquet.thrift import I64, LIST, STRUCT

_MAGIC = b"PAR1"
# Field ids of parquet.thrift: of FileMetaData, RowGroup, ColumnChunk and ColumnMetaData.
_FILE_ROWS, _FILE_GROUPS = 3, 4
_COLUMNS, _GROUP_BYTES, _GROUP_ROWS, _GROUP_OFFSET, _GROUP_PACKED_BYTES = 1, 2, 3, 5, 6
_CHUNK_OFFSET, _CHUNK_METADATA = 2, 3
_PAGE_OFFSETS = (9, 10, 11)  # of the data, index and dictionary pages


def encode(table: Any, codec: str, metadata: Mapping[str, str | bytes] | None = None) -> memoryview:
    """A whole file of one row group, or of none if the table is empty."""
    sink = pa.BufferOutputStream()
    with pq.ParquetWriter(
        sink,
        table.schema,
        compression=codec,
        # Times never repeat, so they get no dictionary. Only they are worth statistics.
        use_dictionary=[name for name in table.column_names if name != TIME],
        write_statistics=[TIME],
        write_page_index=False,
        store_schema=False,
    ) as writer:
        if len(table):
            writer.write_table(table, row_group_size=len(table))
        if metadata:
            writer.add_key_value_metadata(metadata)
    return memoryview(sink.getvalue()).cast("B")


class Assembly:
    def __init__(self, file: BinaryIO) -> None:
        self.rows = 0
        self._file = file
        self._groups: list[bytes] = []
        file.write(_MAGIC)

    def add_group(self, columns: Iterable[memoryview]) -> None:
        """Each column is a file from `encode`, and all have the same rows."""
        start, chunks, size, rows = self._file.tell(), [], 0, 0
        for column in columns:
            pages, footer = _split(column)
            (group,) = footer[_FILE_GROUPS][1][1]
            (chunk,) = group[_COLUMNS][1][1]
            shift = self._file.tell() - len(_MAGIC)
            _move(chunk, [_CHUNK_OFFSET], shift)
            _move(chunk[_CHUNK_METADATA][1], _PAGE_OFFSETS, shift)
            chunks.append(chunk)
            size, rows = size + group[_GROUP_BYTES][1], group[_GROUP_ROWS][1]
            self._file.write(pages)
        merged: thrift.Struct = {
            _COLUMNS: (LIST, (STRUCT, chunks)),
            _GROUP_BYTES: (I64, size),
            _GROUP_ROWS: (I64, rows),
            _GROUP_OFFSET: (I64, start),
            _GROUP_PACKED_BYTES: (I64, self._file.tell() - start),
        }
        self._groups.append(thrift.encode(merged))
        self.rows += rows

    def finish(self, empty: memoryview) -> int:
        """`empty` is a file without rows but with schema and metadata. Gives the footer's size."""
        footer = _split(empty)[1]
        footer[_FILE_ROWS] = I64, self.rows
        footer[_FILE_GROUPS] = LIST, (STRUCT, self._groups)
        encoded = thrift.encode(footer)
        self._file.writelines([encoded, len(encoded).to_bytes(4, "little"), _MAGIC])
        return len(encoded)


def _split(file: memoryview) -> tuple[memoryview, thrift.Struct]:
    """A file is the magic, the pages, the footer, its length, and the magic again."""
    end = len(file) - 8 - int.from_bytes(file[-8:-4], "little")
    return file[len(_MAGIC) : end], thrift.decode(bytes(file[end:-8]))


def _move(struct: thrift.Struct, offsets: Iterable[int], shift: int) -> None:
    for number in offsets:
        if struct.get(number, (I64, 0))[1]:
            struct[number] = I64, struct[number][1] + shift
