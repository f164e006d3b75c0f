"""Reading CSV and TSV: ours with its manifest, or as people and spreadsheets save them."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from pathlib import Path

from edfconv.files.byte_source import checksum
from edfconv.files.encodings import UTF8
from edfconv.files.text_files import TextFile
from edfconv.formats.landmarks import check_landmarks
from edfconv.model import Recording
from edfconv.options.reading import ReadOptions
from edfconv.readers.manifests import finished, sidecar_of
from edfconv.readers.scoring import lists
from edfconv.readers.tables.csv.cells import batches
from edfconv.readers.tables.csv.dialect import own_dialect, sniff
from edfconv.readers.tables.reading import read_table
from edfconv.readers.tables.table import Table
from edfconv.readers.text.people import subject_above
from edfconv.rules.collector import Findings


def read_csv(path: Path, options: ReadOptions) -> Recording:
    if path.name.lower().endswith(".csv.json"):
        path = path.with_suffix("")
    findings = Findings(path)
    manifest = sidecar_of(path, options, findings)
    is_untouched = manifest is not None and checksum(path) == manifest.storage.get("crc32")
    text_file = (
        TextFile(path, UTF8) if is_untouched else TextFile.of(path, options.encoding, findings)
    )
    if found := lists.delimited_rows(text_file, manifest, options, findings):
        above, rows = found
        is_guarded = not (manifest and manifest.storage.get("verbatim"))
        recording = lists.from_rows(rows, manifest, options, findings, is_guarded)
        recording = recording if manifest else replace(recording, subject=subject_above(above))
    else:
        if manifest and is_untouched:
            dialect = own_dialect(text_file, manifest)
        else:
            dialect = sniff(text_file, options, findings)
        body = partial(
            batches, text_file._replace(path=path.absolute()), dialect, options, findings
        )
        table = Table(path, dialect.names, body, notes=dialect.notes)
        recording = read_table(table, manifest, is_untouched, options, findings)
        if manifest and not is_untouched:
            check_landmarks(recording, manifest, findings)
    return finished(recording, "CSV", findings)
