"""Writing Parquet, a row group at a time."""

from __future__ import annotations

import base64
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

import pyarrow as pa

from edfconv.files.output import Output
from edfconv.layouts import kept, manifest
from edfconv.layouts.annotation_lists import COLUMNS, annotation_rows
from edfconv.layouts.table import table_windows
from edfconv.model import Recording
from edfconv.model.blocks import in_order
from edfconv.model.options import WriteOptions
from edfconv.registry import Writer
from edfconv.writers.tables.cells import (
    TABLE_OPTIONS,
    column_names,
    required_origin,
    storage,
    tables,
)
from edfconv.writers.tables.parquet.assembly import Assembly, encode
from edfconv.writers.tables.parquet.columns import Block

_CODECS = ("snappy", "zstd", "gzip", "lz4", "brotli", "none")
BLOCK_CELLS = 1 << 20
# Each group repeats each column's dictionary of values, so small groups make a large file.
GROUP_BYTES = 40 << 20
GROUP_ROWS = 375_000
PORTABLE_FOOTER_BYTES = 100_000_000


def write_parquet(recording: Recording, output: Output, options: WriteOptions) -> None:
    codec = options.codec(*_CODECS)
    for tag, content in tables(recording, output, options):
        with output.file(tag).open("wb") as file:
            assembly = Assembly(file)
            add = _add_samples if content.signals else _add_annotations
            schema = add(assembly, content, options, codec)
            text = manifest.dumps(
                content, output.findings, **storage(content, options), rows=assembly.rows
            )
            metadata: dict[str, str | bytes] = {manifest.KEY: text}
            if packed := kept.pack(content, text, output.findings):
                metadata[kept.KEY] = base64.b64encode(packed)
            footer = assembly.finish(encode(pa.Table.from_batches([], schema), codec, metadata))
        if footer > PORTABLE_FOOTER_BYTES:
            message = (
                f"its manifest makes the footer {footer / 1e6:.0f} MB, and pyarrow and Spark "
                "refuse one of over 100 MB; narrow the range, or write HDF5"
            )
            output.findings.add("W23", message, field="manifest")
        # Arrow keeps freed memory, which would add up over the files of a batch.
        pa.default_memory_pool().release_unused()


def _add_annotations(assembly: Assembly, recording: Recording, _: WriteOptions, codec: str) -> Any:
    types = (pa.float64(), pa.float64(), pa.string(), pa.string(), pa.string())
    schema = pa.schema(zip(COLUMNS, types, strict=True))
    if recording.annotations:
        table = pa.Table.from_pylist(list(annotation_rows(recording)), schema)
        assembly.add_group(encode(table.select([name]), codec) for name in COLUMNS)
    return schema


def _add_samples(
    assembly: Assembly, recording: Recording, options: WriteOptions, codec: str
) -> Any:
    signals = recording.signals
    origin = round(required_origin(recording) * 10**9) if options.time == "clock" else 0
    read = partial(Block.read, signals, options, origin)
    # Columns that can have no empty cell are faster to write, and to read.
    has_holes = any(signal.bits is None or signal.missing is not None for signal in signals)
    is_nullable = has_holes or len({signal.timeline for signal in signals}) > 1
    nothing = read([(0, 0)] * len(signals))
    names = enumerate(column_names(signals, options))
    fields = [pa.field(name, nothing.column(n).type, is_nullable) for n, name in names]

    def encode_column(group: list[Block], number: int) -> memoryview:
        chunks = pa.chunked_array([block.column(number) for block in group])
        return encode(pa.Table.from_arrays([chunks], schema=pa.schema([fields[number]])), codec)

    # A long table has but three columns, so each of them is a large part of a group.
    most_rows = GROUP_ROWS // (4 if options.layout == "long" else 1)
    blocks = in_order(read, table_windows(signals, options.layout, BLOCK_CELLS), threads=1)
    for group in _groups(blocks, most_rows):
        assembly.add_group(in_order(partial(encode_column, group), range(len(fields)), threads=2))
    return pa.schema(fields)


def _groups(blocks: Iterable[Block], most_rows: int) -> Iterator[list[Block]]:
    group: list[Block] = []
    size = rows = 0
    for block in blocks:
        group.append(block)
        size, rows = size + block.size, rows + len(block.rows.times)
        if size >= GROUP_BYTES or rows >= most_rows:
            yield group
            group.clear()  # or the consumer's reference would keep it beside the next
            size = rows = 0
    if group:
        yield group


PARQUET = Writer(
    "parquet",
    (".parquet", ".pq"),
    write_parquet,
    "a table for pandas, polars and DuckDB",
    (*TABLE_OPTIONS, "exact"),
)
