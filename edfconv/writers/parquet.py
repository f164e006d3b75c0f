"""Writing Parquet, a row group at a time."""

from __future__ import annotations

import base64
import os
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from edfconv.layouts import arrow, kept, manifest
from edfconv.layouts.annotation_lists import COLUMNS, annotation_rows
from edfconv.layouts.table import TIME, Rows, rows_of, table_windows
from edfconv.model import Recording, Signal
from edfconv.model.arrays import Array, np
from edfconv.model.blocks import Window, in_order, read_window
from edfconv.options import WriteOptions
from edfconv.output import Output
from edfconv.registry import Writer
from edfconv.writers import tables
from edfconv.writers.parquet_cells import LONGEST_CHUNK, CompactColumn

_CODECS = ("snappy", "zstd", "gzip", "lz4", "brotli", "none")
BLOCK_CELLS = 1 << 21
GROUP_BYTES = 72 << 20
GROUP_ROWS = 1 << 20


def write_parquet(recording: Recording, output: Output, options: WriteOptions) -> None:
    codec = options.codec(*_CODECS)
    for tag, content in tables.tables(recording, output, options):
        path = output.file(tag)
        schema, groups = _samples(content, options) if content.signals else _annotations(content)
        # Times never repeat, so they get no dictionary. Only they are worth statistics.
        repeating = [name for name in schema.names if name != TIME]
        settings = {"use_dictionary": repeating, "write_statistics": [TIME], "store_schema": False}
        rows = 0
        with (
            pa.OSFile(os.fsencode(path) if os.name == "posix" else str(path), "wb") as file,
            pq.ParquetWriter(file, schema, compression=codec, **settings) as writer,
        ):
            for group in groups:
                writer.write_table(group, row_group_size=max(1, len(group)))
                rows += len(group)
                del group  # or it would stay in memory beside the next
            text = manifest.dumps(content, **tables.storage(content, options), rows=rows)
            writer.add_key_value_metadata({manifest.KEY: text})
            if packed := kept.pack(content, text, output.findings):
                writer.add_key_value_metadata({kept.KEY: base64.b64encode(packed)})


def _annotations(recording: Recording) -> tuple[Any, Iterable[Any]]:
    types = (pa.float64(), pa.float64(), pa.string(), pa.string(), pa.string())
    schema = pa.schema(zip(COLUMNS, types, strict=True))
    return schema, [pa.Table.from_pylist(list(annotation_rows(recording)), schema)]


def _samples(recording: Recording, options: WriteOptions) -> tuple[Any, Iterable[Any]]:
    signals = recording.signals
    origin = round(tables.required_origin(recording) * 10**9) if options.time == "clock" else 0
    compact = [CompactColumn(signal, options) for signal in signals]

    def fetch(window: Window) -> tuple[Rows, list[Array]]:
        return rows_of(signals, window, options.layout), read_window(signals, window)

    def columns(rows: Rows, arrays: list[Array]) -> list[Any]:
        time = _time_column(rows, origin, options)
        if options.layout == "long":
            return time + _long_columns(signals, arrays, rows, options)
        chunks = zip(compact, arrays, rows.places, strict=True)
        return time + [column.chunk(stored, at, len(rows.times)) for column, stored, at in chunks]

    schema = _schema(signals, columns(*fetch([(0, 0)] * len(signals))), options)
    cells = min(BLOCK_CELLS, (LONGEST_CHUNK - len(signals)) * (len(signals) + 1))
    blocks = in_order(fetch, table_windows(signals, options.layout, cells), threads=1)
    batches = (pa.RecordBatch.from_arrays(columns(*block), schema=schema) for block in blocks)
    return schema, _row_groups(batches, compact)


def _schema(signals: Sequence[Signal], columns: list[Any], options: WriteOptions) -> Any:
    # Columns that can have no empty cell are faster to write, and to read.
    has_holes = any(signal.bits is None or signal.missing is not None for signal in signals)
    is_nullable = has_holes or len({signal.timeline for signal in signals}) > 1
    named = zip(tables.column_names(signals, options), columns, strict=True)
    return pa.schema(pa.field(name, column.type, is_nullable) for name, column in named)


def _row_groups(batches: Iterable[Any], compact: list[CompactColumn]) -> Iterator[Any]:
    group: list[Any] = []
    for batch in batches:
        group.append(batch)
        waiting = sum(column.waiting_bytes for column in compact)
        if waiting >= GROUP_BYTES or sum(map(len, group)) >= GROUP_ROWS:
            yield pa.Table.from_batches(group)
            group.clear()
            for column in compact:
                column.waiting_bytes = 0
    if group:
        yield pa.Table.from_batches(group)


def _time_column(rows: Rows, origin: int, options: WriteOptions) -> list[Any]:
    if options.time == "clock":
        nanoseconds = np.rint(rows.times * 1e9).astype(np.int64) + origin
        return [arrow.from_numpy(nanoseconds).view(pa.timestamp("ns"))]
    return [] if options.time == "none" else [arrow.from_numpy(rows.times)]


def _long_columns(
    signals: Sequence[Signal], arrays: list[Array], rows: Rows, options: WriteOptions
) -> list[Any]:
    cells = [
        tables.values_of(s, stored, options) for s, stored in zip(signals, arrays, strict=True)
    ]
    numbers = tables.interleave([np.array(n) for n in range(len(signals))], rows, "int32")
    names = arrow.from_strings([signal.name for signal in signals])
    dtype = "int32" if options.values == "digital" else "float64"
    validity = [np.array(True) if own.is_valid is None else own.is_valid for own in cells]
    return [
        pa.DictionaryArray.from_arrays(arrow.from_numpy(numbers), names),
        arrow.from_numpy(
            tables.interleave([own.values for own in cells], rows, dtype),
            tables.interleave(validity, rows, "bool"),
        ),
    ]


PARQUET = Writer(
    "parquet",
    (".parquet", ".pq"),
    write_parquet,
    "a table for pandas, polars and DuckDB",
    (*tables.TABLE_OPTIONS, "exact"),
)
