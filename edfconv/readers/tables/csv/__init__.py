"""Reading CSV and TSV: ours with its manifest, or as people and spreadsheets save them."""

from __future__ import annotations

import csv
from dataclasses import replace
from functools import partial
from pathlib import Path

from edfconv.base import limits
from edfconv.base.wording import counted
from edfconv.files.byte_source import checksum
from edfconv.files.encodings import UTF8
from edfconv.files.spreadsheets import unguard_cell
from edfconv.files.text_files import TextFile
from edfconv.formats.landmarks import check_landmarks
from edfconv.formats.manifest import Manifest
from edfconv.formats.table import SIGNAL, TIME
from edfconv.model import DamagedError, Recording
from edfconv.options.reading import ReadOptions
from edfconv.readers.manifests import finished, sidecar_of
from edfconv.readers.scoring import lists
from edfconv.readers.tables.csv.cells import batches
from edfconv.readers.tables.csv.head import Head
from edfconv.readers.tables.csv.rows import Blocks
from edfconv.readers.tables.devices import layout_of
from edfconv.readers.tables.reading import read_table
from edfconv.readers.tables.table import Layout, Table
from edfconv.readers.text.facts import subject_above
from edfconv.rules.collector import Findings

_SHOWN_LINES = 4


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
        recording = lists.from_rows(rows, manifest, options, findings, is_guarded, above)
        recording = recording if manifest else replace(recording, subject=subject_above(above))
    elif manifest and is_untouched:
        table = _table(text_file, _own_layout(text_file, manifest), None, findings)
        recording = read_table(table, manifest, True, options, findings)
    else:
        recording = _read_any(text_file, manifest, options, findings)
        if manifest:
            check_landmarks(recording, manifest, findings)
    return finished(recording, "CSV", findings)


def _table(text_file: TextFile, layout: Layout, blocks: Blocks | None, findings: Findings) -> Table:
    absolute = text_file._replace(path=text_file.path.absolute())
    return Table(text_file.path, layout, partial(batches, absolute, layout, blocks, findings))


def _own_layout(text_file: TextFile, manifest: Manifest) -> Layout:
    with text_file.open() as file:
        names = next(csv.reader([file.readline(limits.LINE_BYTES)]), [])
    storage = manifest.storage
    has_text = {TIME: storage.get("time") == "clock", SIGNAL: storage.get("layout") == "long"}
    texts = frozenset(number for number, name in enumerate(names) if has_text.get(name))
    names = names if storage.get("verbatim") else list(map(unguard_cell, names))
    return Layout(names, 1, 1, ",", width=len(names), texts=texts)


def _read_any(
    text_file: TextFile, manifest: Manifest | None, options: ReadOptions, findings: Findings
) -> Recording:
    head = Head.of(text_file, options, findings)
    layout = layout_of(head)
    above = [number for number in head.texts if number <= layout.lines_above]
    understood = {layout.header_line or 0: "the header", **layout.sources}
    passed_over = [number for number in above if number not in understood]
    if passed_over and layout.device is None:
        first = f"line {passed_over[0]}, {head.texts[passed_over[0]][:60]!r}"
        message = f"passed over {counted(len(passed_over), 'line')} above the data, first {first}"
        findings.add("T06", message)
    try:
        table = _table(text_file, layout, Blocks(head, layout, layout_of), findings)
        return read_table(table, manifest, False, options, findings)
    except DamagedError as error:
        if above != [layout.header_line]:
            error.cause += _as_understood(head, layout, understood)
        raise


def _as_understood(head: Head, layout: Layout, understood: dict[int, str]) -> str:
    """For a refusal, whose true cause may be that the first lines were misread."""
    above = [number for number in head.texts if number <= layout.lines_above][-_SHOWN_LINES:]
    roles = {number: understood.get(number, "passed over") for number in above}
    roles |= {n: "data" for n in head.texts if n > layout.lines_above}
    shown = list(roles.items())[: len(above) + 1]
    lines = ", ".join(f"{number} {head.texts[number][:30]!r} ({role})" for number, role in shown)
    return f". The lines were read as {lines}; --header-row and --skip-rows change that"
