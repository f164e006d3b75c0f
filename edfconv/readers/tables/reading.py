"""From a table, CSV or Parquet alike, to a Recording."""

from __future__ import annotations

from edfconv.formats.manifest import Manifest
from edfconv.model import Recording
from edfconv.options.reading import ReadOptions
from edfconv.readers.manifests import MismatchError
from edfconv.readers.scoring import lists
from edfconv.readers.scoring.list_columns import is_list
from edfconv.readers.tables.described import described_table
from edfconv.readers.tables.importing import import_table
from edfconv.readers.tables.table import Column, Table
from edfconv.rules.collector import Findings


def read_table(
    table: Table,
    manifest: Manifest | None,
    is_untouched: bool,
    options: ReadOptions,
    findings: Findings,
) -> Recording:
    """A table that seems untouched is not read until its samples are. It is checked even then."""
    names = list(table.layout.names)
    if is_list(names, manifest):
        batches = (zip(*map(_texts, batch), strict=True) for batch in table.rows_alone())
        rows = [names, *(list(row) for batch in batches for row in batch)]
        return lists.from_rows(rows, manifest, options, findings, is_guarded=False)
    if manifest is None:
        return import_table(table, Recording(), options, findings)
    try:
        return described_table(table, manifest, is_untouched)
    except MismatchError as mismatch:
        storage, described = manifest.storage, manifest.recording
        is_related = {signal.name for signal in described.signals} & set(names)
        has_times = storage.get("time") != "none" or options.input_rate is not None
        if not (is_related and has_times and storage.get("values") == "physical"):
            raise
        findings.add("T02", f"{mismatch.what}; the table is read as it stands")
        return import_table(table, described, options, findings)


def _texts(column: Column) -> list[str]:
    if isinstance(column, list):
        return column
    return ["" if text in ("nan", "NaT") else text for text in column.astype(str).tolist()]
