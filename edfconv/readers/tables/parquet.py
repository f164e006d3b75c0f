"""Reading Parquet: ours with its manifest, or any table of samples."""

from __future__ import annotations

import base64
import binascii
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import accumulate, groupby
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from edfconv.base import limits
from edfconv.base.errors import UnknownFormatError
from edfconv.formats import manifest
from edfconv.formats.epochs import EPOCHS_KEY, EPOCHS_REFUSAL
from edfconv.formats.original import ORIGINAL_KEY, unpack_original
from edfconv.model import DamagedError, Recording
from edfconv.options.reading import ReadOptions
from edfconv.readers.manifests import finished, is_edited
from edfconv.readers.tables.range_index import with_range_index
from edfconv.readers.tables.reading import read_table
from edfconv.readers.tables.row_groups import BUFFER_BYTES, batches_of
from edfconv.readers.tables.table import Column, Layout, Table
from edfconv.readers.text.headings import time_heading
from edfconv.rules.collector import Findings

# Parquet stores a constant in next to nothing, so the bound on its growth is a loose one.
_CELLS_PER_BYTE = 10_000
_FEW_ROWS = 4096


def read_parquet(path: Path, options: ReadOptions) -> Recording:
    findings = Findings(path)
    with _opened(path) as file:
        metadata, fields = file.metadata.metadata or {}, list(file.schema_arrow)
        if manifest.KEY.encode() in metadata:
            metadata |= _keys_of_first_column(file)
        # DuckDB's intervals reach Arrow as 12 bytes each, like a text.
        skipped = {column.path for column in file.schema if column.converted_type == "INTERVAL"}
        rows = sum(file.metadata.row_group(n).num_rows for n in range(file.num_row_groups))
        if rows < (stated := file.metadata.num_rows):
            raise pa.ArrowInvalid(f"the row groups have {rows:,} rows, and the file {stated:,}")
    if EPOCHS_KEY.encode() in metadata:
        raise UnknownFormatError(EPOCHS_REFUSAL, path)
    most_cells = max(limits.UNPACKED_BYTES // 8, _CELLS_PER_BYTE * path.stat().st_size)
    if rows * len(fields) > most_cells:
        cells = limits.past(rows * len(fields), most_cells, "cells")
        raise findings.fatal("G03", f"the table claims {cells}, for a file of its size")
    if len({field.name for field in fields}) < len(fields):
        raise DamagedError("two columns have the same name", path)
    for field in fields:
        is_time = pa.types.is_timestamp(field.type) or pa.types.is_duration(field.type)
        is_time |= field.name == options.time_column
        is_index = field.name.startswith("__index_level_") and not is_time  # of pandas
        if pa.types.is_nested(field.type) or field.name in skipped or is_index:
            findings.add("T06", f"the column {field.name!r} is no signal, and is skipped")
            skipped.add(field.name)
    fields = [field for field in fields if field.name not in skipped]
    names = [field.name for field in fields]
    text = None if options.ignore_manifest else metadata.get(manifest.KEY.encode())
    person = metadata.pop(manifest.PERSON_KEY.encode(), b"")
    found = None if text is None else manifest.loads(text, path, person)
    # Other programs add a schema of their own when they write a table back.
    is_untouched = set(metadata) <= {manifest.KEY.encode(), ORIGINAL_KEY.encode()}
    is_untouched &= found is not None and found.storage.get("rows") == rows
    of_float32 = {number for number, field in enumerate(fields) if field.type == pa.float32()}
    layout = Layout(list(map(_heading, fields)), single_precision=of_float32)
    table = Table(path, layout, partial(_batches, path.absolute(), names))
    table = with_range_index(table, metadata.get(b"pandas"), rows, options)
    recording = read_table(table, found, is_untouched, options, findings)
    recording = finished(recording, "Parquet", findings)
    if text is None or is_edited(recording) or ORIGINAL_KEY.encode() not in metadata:
        return recording
    try:
        packed = base64.b64decode(metadata[ORIGINAL_KEY.encode()])
    except binascii.Error:
        packed = b""
    return recording.with_original(unpack_original(packed, text + person, path))


def _keys_of_first_column(file: Any) -> dict[bytes, bytes]:
    if not (file.num_row_groups and file.metadata.num_columns):
        return {}
    # Where a column's metadata is damaged, reading raises an error, but looking aborts the process.
    next(file.reader.iter_batches(1, [0], [0], use_threads=False), None)
    return file.metadata.row_group(0).column(0).metadata or {}


def _heading(field: Any) -> str:
    """A duration is read as seconds, whatever unit its name has."""
    name: str = field.name
    if not pa.types.is_duration(field.type):
        return name
    is_time = time_heading(name) is not None or name.startswith("__index_level_")
    return "time" if is_time else f"{name} [s]"


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    try:
        with (
            path.open("rb") as raw,
            pq.ParquetFile(
                raw,
                buffer_size=BUFFER_BYTES,
                pre_buffer=False,
                thrift_string_size_limit=2 * limits.MANIFEST_BYTES,
            ) as file,
        ):
            yield file
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise DamagedError(f"damaged Parquet: {' '.join(str(error).split())}", path) from error


def _batches(path: Path, names: list[str]) -> Iterator[list[Column]]:
    with _opened(path) as file:
        # Asked for all row groups at once, pyarrow holds on to those that it has read. But tiny
        # ones go together, as the first batch has to show what the columns are.
        sizes = (file.metadata.row_group(group).num_rows for group in range(file.num_row_groups))
        turns = [rows // _FEW_ROWS for rows in accumulate(sizes, initial=0)]
        for _, groups in groupby(range(file.num_row_groups), turns.__getitem__):
            yield from batches_of(file, list(groups), names)
    pa.default_memory_pool().release_unused()  # or it would add to what the writer takes
