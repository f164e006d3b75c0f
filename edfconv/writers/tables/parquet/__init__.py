"""Writing Parquet, a row group at a time."""

from __future__ import annotations

import base64
import math
import os
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from functools import partial
from typing import BinaryIO, TypeAlias

import pyarrow as pa

from edfconv.base.threads import in_order_on, workers
from edfconv.files.output import Output, open_staged
from edfconv.formats import manifest
from edfconv.formats.annotation_list import CLOCK_TIME, COLUMNS
from edfconv.formats.original import ORIGINAL_KEY, pack_original
from edfconv.formats.table import samples_per_row
from edfconv.model import Recording
from edfconv.model.signal.blocks import weight_of, windows
from edfconv.options.writing import EPOCH_OPTIONS, WriteOptions
from edfconv.registry import Writer
from edfconv.rules.collector import Findings
from edfconv.writers.annotation_lists import annotation_rows
from edfconv.writers.tables.cells import TABLE_OPTIONS, required_origin, storage, tables
from edfconv.writers.tables.parquet.columns import Block, Group, fields_of
from edfconv.writers.tables.parquet.container import Container
from edfconv.writers.tables.parquet.pages import CODECS

BLOCK_SAMPLES = 3 << 20
# Each group repeats each column's dictionary of values, so small groups make a large file.
GROUP_BYTES = 40 << 20
GROUP_ROWS = 1_100_000
PORTABLE_FOOTER_BYTES = 100_000_000

# From the number of rows to the keys and values for the footer.
_Describe: TypeAlias = Callable[[int], dict[str, str | bytes]]


def write_parquet(
    recording: Recording, output: Output, options: WriteOptions, is_member: bool = False
) -> None:
    """The members of a data set share a schema: any cell may be empty, and long rows have units."""
    codec = options.codec(*CODECS)
    if options.layout == "epochs":
        from edfconv.writers.tables.parquet.epochs import write_epochs

        write_epochs(recording, output, options, codec)
        return
    for tag, content in tables(recording, output, options):
        with open_staged(output.file(tag)) as file:
            describe = partial(_metadata, content, options, is_member, output.findings)
            if content.signals:
                fields = fields_of(content.signals, options, is_member)
                _write_samples(Container(file, fields, codec), content, options, describe)
            else:
                _write_annotations(file, content, codec, describe)
            file.seek(-8, os.SEEK_END)
            footer = int.from_bytes(file.read(4), "little")
        if footer > PORTABLE_FOOTER_BYTES:
            message = (
                f"its manifest makes the footer {footer / 1e6:.0f} MB, and pyarrow and Spark "
                "refuse one of over 100 MB; narrow the range, or write HDF5"
            )
            output.findings.add("W23", message, field="manifest")
        # Arrow keeps freed memory, which would add up over the files of a batch.
        pa.default_memory_pool().release_unused()


def _metadata(
    recording: Recording, options: WriteOptions, is_member: bool, findings: Findings, rows: int
) -> dict[str, str | bytes]:
    text = manifest.dumps(
        recording, findings, **storage(recording, options), rows=rows, has_units=is_member
    )
    packed = pack_original(recording, text, findings)
    return {manifest.KEY: text, **({ORIGINAL_KEY: base64.b64encode(packed)} if packed else {})}


def _write_annotations(
    file: BinaryIO, recording: Recording, codec: str, describe: _Describe
) -> None:
    import pyarrow.parquet as pq

    types = (pa.float64(), pa.float64(), pa.string(), pa.string(), pa.string())
    # A query over many files would compare the seconds of the others as text.
    schema = pa.schema(zip((*COLUMNS[:-1], CLOCK_TIME), types, strict=True))
    rows = [row | {CLOCK_TIME: row["time"]} for row in annotation_rows(recording)]
    with pq.ParquetWriter(
        file, schema, compression=codec, write_statistics=False, store_schema=False
    ) as writer:
        if recording.annotations:
            writer.write_table(pa.Table.from_pylist(rows, schema))
        writer.add_key_value_metadata(describe(len(recording.annotations)))


def _write_samples(
    container: Container, recording: Recording, options: WriteOptions, describe: _Describe
) -> None:
    signals, fields, codec = recording.signals, container.fields, container.codec
    origin = required_origin(recording) if options.time == "clock" else Fraction(0)
    share = weight_of(signals)
    # A long table has but three columns, so each of them is a large part of a group.
    most_rows = GROUP_ROWS // (7 if options.layout == "long" else share)
    part_of_a_group = math.ceil(most_rows / 2 * samples_per_row(signals, options.layout))
    spans = windows(signals, min(BLOCK_SAMPLES // share, part_of_a_group))
    # Brotli takes 25 MiB on each thread.
    with workers(1 if codec == "brotli" and share > 1 else 2) as pool:
        # Part of the next group is read before this one is encoded.
        blocks = in_order_on(pool, partial(Block.read, signals, options), spans, ahead=1)
        for waiting in _groups(blocks, most_rows, GROUP_BYTES // share):
            group = Group(waiting, signals, options, origin)
            encode = partial(group.encode, fields, codec)
            container.add_group(in_order_on(pool, encode, range(len(fields)), ahead=8), group.rows)
    container.finish(describe(container.rows))


def _groups(blocks: Iterable[Block], most_rows: int, most_bytes: int) -> Iterator[list[Block]]:
    group: list[Block] = []
    size = rows = 0
    for block in blocks:
        group.append(block)
        size, rows = size + block.size, rows + len(block.rows.times)
        if size >= most_bytes or rows >= most_rows:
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
    (*TABLE_OPTIONS, "exact", *EPOCH_OPTIONS),
)
