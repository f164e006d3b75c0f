"""Writing Parquet, a row group at a time."""

from __future__ import annotations

import base64
import os
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from edfconv.layouts import arrow, kept, manifest
from edfconv.layouts.annotation_lists import COLUMNS, annotation_rows
from edfconv.layouts.table import SIGNAL, TIME, VALUE, Rows, rows_of, table_windows
from edfconv.model import Recording, Signal
from edfconv.model.arrays import np
from edfconv.model.blocks import Window, in_order, read_window
from edfconv.options import WriteOptions
from edfconv.output import Output
from edfconv.registry import Writer
from edfconv.writers import tables
from edfconv.writers.tables import Cells

_CODECS = ("snappy", "zstd", "gzip", "lz4", "brotli", "none")
GROUP_CELLS = 4 << 20


def write_parquet(recording: Recording, output: Output, options: WriteOptions) -> None:
    codec = options.codec(*_CODECS)
    for tag, content in tables.tables(recording, output, options):
        path = output.file(tag)
        schema, groups = _samples(content, options) if content.signals else _annotations(content)
        rows = 0
        with (
            pa.OSFile(os.fsencode(path) if os.name == "posix" else str(path), "wb") as file,
            pq.ParquetWriter(file, schema, compression=codec, store_schema=False) as writer,
        ):
            for group in groups:
                writer.write_table(group, row_group_size=max(1, len(group)))
                rows += len(group)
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
    origin = tables.required_origin(recording) if options.time == "clock" else 0
    build = partial(_row_group, signals, options, round(origin * 10**9))
    windows = table_windows(signals, options.layout, GROUP_CELLS)
    return build([(0, 0)] * len(signals)).schema, in_order(build, windows, threads=1)


def _row_group(
    signals: Sequence[Signal], options: WriteOptions, origin: int, window: Window
) -> Any:
    rows = rows_of(signals, window, options.layout)
    cells = [
        tables.values_of(signal, stored, options)
        for signal, stored in zip(signals, read_window(signals, window), strict=True)
    ]
    columns = {}
    if options.time == "seconds":
        columns[TIME] = arrow.from_numpy(rows.times)
    elif options.time == "clock":
        nanoseconds = np.rint(rows.times * 1e9).astype(np.int64) + origin
        columns[TIME] = arrow.from_numpy(nanoseconds).view(pa.timestamp("ns"))
    if options.layout == "long":
        columns |= _long_columns(signals, cells, rows, options)
    else:
        for signal, own, place in zip(signals, cells, rows.places, strict=True):
            columns[signal.name] = arrow.from_numpy(*tables.spread(own, place, len(rows.times)))
    return pa.Table.from_arrays(list(columns.values()), list(columns))


def _long_columns(
    signals: Sequence[Signal], cells: list[Cells], rows: Rows, options: WriteOptions
) -> dict[str, Any]:
    numbers = tables.interleave([np.array(n) for n in range(len(signals))], rows, "int32")
    names = arrow.from_strings([signal.name for signal in signals])
    dtype = "int32" if options.values == "digital" else "float64"
    validity = [np.array(True) if own.is_valid is None else own.is_valid for own in cells]
    return {
        SIGNAL: pa.DictionaryArray.from_arrays(arrow.from_numpy(numbers), names),
        VALUE: arrow.from_numpy(
            tables.interleave([own.values for own in cells], rows, dtype),
            tables.interleave(validity, rows, "bool"),
        ),
    }


PARQUET = Writer(
    "parquet",
    (".parquet", ".pq"),
    write_parquet,
    "a table for pandas, polars and DuckDB",
    (*tables.TABLE_OPTIONS, "exact"),
)
