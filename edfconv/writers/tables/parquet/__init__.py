"""Writing Parquet, a row group at a time."""

from __future__ import annotations

import base64
import math
import os
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import partial

import pyarrow as pa

from edfconv.base.arrays import np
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
from edfconv.writers.tables.parquet.container import TYPES, Container, Field, Keys
from edfconv.writers.tables.parquet.dictionary import Values
from edfconv.writers.tables.parquet.levels import levels_of
from edfconv.writers.tables.parquet.pages import CODECS, Chunk, chunk

BLOCK_SAMPLES = 3 << 20
# Each group repeats each column's dictionary of values, so small groups make a large file.
GROUP_BYTES = 40 << 20
GROUP_ROWS = 1_100_000
PORTABLE_FOOTER_BYTES = 100_000_000
_PAGE_ANNOTATIONS = 1 << 16
# Under the name `time`, a query over many files would compare the seconds of the others as text.
_ANNOTATION_FIELDS = [
    *(Field(name, TYPES["float64"], True) for name in COLUMNS[:2]),
    *(Field(name, TYPES["string"], True) for name in (*COLUMNS[2:-1], CLOCK_TIME)),
]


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
            if content.signals:
                container = Container(file, fields_of(content.signals, options, is_member), codec)
                _write_samples(container, content, options)
            else:
                container = Container(file, _ANNOTATION_FIELDS, codec)
                _write_annotations(container, content)
            container.finish(*_keys(content, options, is_member, output.findings, container.rows))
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


def _keys(
    recording: Recording, options: WriteOptions, is_member: bool, findings: Findings, rows: int
) -> tuple[Keys, Keys]:
    """Those that go along with the table, and those that name the person."""
    text, person = manifest.dumps_apart(
        recording, findings, **storage(recording, options), rows=rows, has_units=is_member
    )
    if is_member:
        return {manifest.KEY: text}, {}
    private: dict[str, str | bytes] = {manifest.PERSON_KEY: person}
    if packed := pack_original(recording, text + person, findings):
        private[ORIGINAL_KEY] = base64.b64encode(packed)
    return {manifest.KEY: text}, private


def _write_annotations(container: Container, recording: Recording) -> None:
    rows = list(annotation_rows(recording))

    def encode(name: str, field: Field) -> Chunk:
        filled = np.flatnonzero([row[name] is not None for row in rows])
        kind = object if field.type == TYPES["string"] else float
        cells = np.array([rows[number][name] for number in filled], kind)
        levels = levels_of(len(rows), _PAGE_ANNOTATIONS, True, filled)
        return chunk(Values(cells), levels, container.codec)

    if rows:
        container.add_group(map(encode, COLUMNS, container.fields), len(rows))


def _write_samples(container: Container, recording: Recording, options: WriteOptions) -> None:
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
