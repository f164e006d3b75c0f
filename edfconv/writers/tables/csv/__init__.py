"""Writing CSV, with the manifest beside it."""

from __future__ import annotations

import sys
from collections.abc import Generator
from contextlib import closing
from fractions import Fraction
from typing import Any

from isal import isal_zlib

from edfconv.base.errors import UsageError
from edfconv.base.threads import in_order, usable_cores
from edfconv.files.output import STANDARD_OUTPUT, Output, open_staged
from edfconv.files.spreadsheets import delimited, guard_cell
from edfconv.formats import landmarks, manifest
from edfconv.formats.table import table_windows
from edfconv.model import Recording
from edfconv.model.signal import is_costly
from edfconv.options.writing import WriteOptions
from edfconv.registry import Writer
from edfconv.writers.annotation_lists import format_annotations
from edfconv.writers.tables.cells import (
    TABLE_OPTIONS,
    column_names,
    required_origin,
    storage,
    tables,
)
from edfconv.writers.tables.csv.decimals import (
    Spelling,
    time_decimals,
    value_decimals,
    warn_of_rounding,
)
from edfconv.writers.tables.csv.rows import row_formatter
from edfconv.writers.tables.csv.tokens import token_formatter

BLOCK_CELLS = 1 << 18


def write_csv(recording: Recording, output: Output, options: WriteOptions) -> None:
    options.codec("none")
    for tag, content in tables(recording, output, options):
        decimals = [value_decimals(signal, options) for signal in content.signals]
        warn_of_rounding(content.signals, options, output.findings)
        origin = required_origin(content) if options.time == "clock" else Fraction(0)
        places = 0 if options.time == "none" else time_decimals(content.signals, origin)
        chunks = _chunks(content, Spelling(decimals, places, origin), options)
        if output.path == STANDARD_OUTPUT:
            if tag:
                raise UsageError("--layout by-rate writes files, not standard output")
            sys.stdout.buffer.writelines(chunks)
            sys.stdout.buffer.flush()
            return
        path, sidecar = output.file(tag), output.manifest(tag)
        checksum = 0
        with open_staged(path) as file, closing(chunks):
            for chunk in chunks:
                file.write(chunk)
                checksum = isal_zlib.crc32(chunk, checksum)
        facts = {
            "decimals": decimals,
            "time_decimals": places,
            "verbatim": options.verbatim,
            "crc32": checksum,
            landmarks.KEY: landmarks.landmarks_of(content.signals),
        }
        text = manifest.dumps(content, output.findings, **storage(content, options), **facts)
        sidecar.write_text(text, "utf-8")


def _chunks(recording: Recording, spelling: Spelling, options: WriteOptions) -> Generator[Any]:
    if not recording.signals:
        yield format_annotations(recording, "csv", options.verbatim).encode()
        return
    arguments = recording.signals, spelling, options
    from_tokens = token_formatter(*arguments)
    names = column_names(recording.signals, options)
    yield delimited([names if options.verbatim else map(guard_cell, names)]).encode()
    spans = table_windows(recording.signals, options.layout, BLOCK_CELLS)
    # A block without tokens has several copies of its texts, and a filter has its margins.
    is_light = from_tokens and not any(map(is_costly, recording.signals))
    # This thread is busy writing, so on two cores a third worker only gets in its way.
    threads = 3 if is_light and usable_cores() > 2 else 2
    yield from in_order(from_tokens or row_formatter(*arguments), spans, threads)


CSV = Writer(
    "csv",
    (".csv",),
    write_csv,
    "the Parquet table as text",
    (*TABLE_OPTIONS, "decimals", "verbatim"),
)
