"""Reading lists of annotations: all that `annotations dump` writes, also after a spreadsheet."""

from __future__ import annotations

import csv
import io
import json
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path

from edfconv import registry
from edfconv.base import limits
from edfconv.base.wording import counted
from edfconv.files.compressed import leading_bytes
from edfconv.files.text_files import TextFile, decode_head
from edfconv.formats.annotation_list import CLOCK_TIME, COLUMNS
from edfconv.formats.manifest import Manifest
from edfconv.model import DamagedError, Recording
from edfconv.model.annotation.stages import ended_by_rows
from edfconv.options.reading import ReadOptions
from edfconv.readers.manifests import finished, with_listed_annotations
from edfconv.readers.scoring import LIST_START
from edfconv.readers.scoring.context import check_one_recording, dated
from edfconv.readers.scoring.events import Events
from edfconv.readers.scoring.lines import cells_of, whole_text
from edfconv.readers.scoring.list_clock import implied_clock
from edfconv.readers.scoring.list_columns import (
    MNE_CHANNELS,
    is_list,
    key_of,
    keys_of,
)
from edfconv.readers.scoring.list_entries import add_entries
from edfconv.readers.scoring.moments import is_moment
from edfconv.readers.text import numerals
from edfconv.readers.text.comments import is_comment
from edfconv.readers.text.starts import start_above
from edfconv.rules.collector import Findings

_EDFBROWSER = (["onset", "duration", "annotation"], ["onset", "annotation"])
_TABLE_HEADER = re.compile(r" *Onset \(s\) +Duration +Clock +Text")
_WORD = re.compile("[A-Za-z]{4}")
_HEADER_LINES = 50


def read_list(path: Path, options: ReadOptions) -> Recording:
    """The forms that are not delimited tables with a header."""
    if options.describes_samples and not options.from_format and not _starts_as_list(path):
        return registry.reader_for(path, "csv").read(path, options)
    findings = Findings(path)
    text = whole_text(TextFile.of(path, options.encoding, findings), findings)
    lines = [line for line in re.split(r"\r\n?|\n", text) if line.strip()]
    if text.lstrip().startswith("["):
        rows = _json_rows(text)
    elif lines and _TABLE_HEADER.match(lines[0]):
        rows = _table_rows(lines)
    else:
        # Audacity follows a label with a line of its frequencies, which starts with a backslash.
        cells = (line.split("\t", 2) for line in lines if line[0] != "\\" and not is_comment(line))
        rows = [["onset", "end", "text"], *cells]
        _check_ends(rows[1:])
    recording = from_rows(rows, None, options, findings, is_guarded=False)
    return finished(recording, "annotations", findings)


def _check_ends(labels: list[list[str]]) -> None:
    for number, cells in enumerate(labels, 1):
        times = [numerals.plain_number(cell.replace(",", "."), None) for cell in cells[:2]]
        if len(times) == 2 and float(times[1] or "nan") < float(times[0] or "nan"):
            advice = "if the second column has durations, head the columns onset, duration and text"
            raise DamagedError(f"annotation {number} ends before it starts; {advice}")


def _starts_as_list(path: Path) -> bool:
    return bool(LIST_START.match(decode_head(leading_bytes(path))))


def delimited_rows(
    text_file: TextFile, manifest: Manifest | None, options: ReadOptions, findings: Findings
) -> tuple[list[str], list[list[str]]] | None:
    """The lines above, and the header with the rows after it, if this is a list of annotations."""
    with text_file.open() as file:
        lines = file.read(1 << 16).split("\n")[:_HEADER_LINES]
    for number, line in enumerate(lines):
        if not _WORD.search(line):
            continue
        for delimiter in (
            ",\t;| " if line.startswith('"') else ",\t;|"
        ):  # R quotes what it parts by spaces
            names = [cell.strip(' "') for cell in line.split(delimiter)]
            # Without an onset by that name, it may be a table of samples.
            if is_list(names, manifest) and (
                not options.describes_samples or "onset" in map(key_of, names)
            ):
                text = io.StringIO(whole_text(text_file, findings), newline="")
                above, rows = list(islice(text, number)), _cells(list(text), delimiter)
                onset = keys_of(names).index("onset")
                return above, [rows[0], *(row for row in rows[1:] if not _is_remark(row, onset))]
    return None


def _is_remark(row: list[str], onset: int) -> bool:
    """An event's own text may begin with `#` too."""
    cell = row[onset].strip() if onset < len(row) else ""
    return bool(row) and is_comment(row[0]) and not (numerals.is_number(cell) or is_moment(cell))


def _cells(lines: list[str], delimiter: str) -> list[list[str]]:
    """In BIDS and EDFbrowser a row is a line, and a lone quotation mark is part of a text."""
    csv.field_size_limit(limits.TEXT_BYTES)
    keys = list(map(key_of, cells_of(lines[0], delimiter)))
    is_by_line = keys in _EDFBROWSER or (delimiter == "\t" and tuple(keys) != COLUMNS)
    if is_by_line and all(line.count(delimiter) >= len(keys) - 1 for line in lines if line.strip()):
        return [cells_of(line.rstrip("\r\n"), delimiter) for line in lines]
    try:
        has_spaces = f"{delimiter} " in lines[0]
        rows = csv.reader(lines, delimiter=delimiter, skipinitialspace=has_spaces, strict=True)
        return list(islice(rows, limits.ANNOTATIONS + 2))
    except csv.Error as error:
        raise DamagedError(f"cannot split the list into cells: {error}") from None


def from_rows(
    rows: list[list[str]],
    manifest: Manifest | None,
    options: ReadOptions,
    findings: Findings,
    is_guarded: bool,
    above: Sequence[str] = (),
) -> Recording:
    """A recording of annotations alone. A column of clock times gives it its start."""
    findings.require_within(len(rows) - 1, limits.ANNOTATIONS, "annotations")
    header, *body = rows
    if [row[0] for row in body[:2] if len(row) == len(header) + 1] == ["1", "2"][: len(body) or 1]:
        header = ["", *header]  # R gives its row names no heading
    keys = keys_of(header)
    for number, row in enumerate(body, 1):
        if any(cell.strip() for cell in row[len(keys) :]):
            raise DamagedError(
                f"annotation {number} has {counted(len(row), 'cell')}, expected {len(keys)}"
            )
    entries = [dict(zip(keys, row, strict=False)) for row in body if "".join(row).strip()]
    events = Events(Path(findings.file or ""), options, findings)
    for name, key in zip(header, keys, strict=True):
        check_one_recording(name, (entry.get(key, "") for entry in entries), findings)
    day = _join_dates(entries) if "date" in keys else ""
    used = add_entries(events, entries, header, is_guarded)
    if len({isinstance(onset, str) for onset in events.onsets}) > 1:
        raise DamagedError("some onsets are seconds, and others clock times")
    if manifest:
        listed = list(events.scoring("").annotations)
        return with_listed_annotations(manifest.recording, listed, findings)
    used |= {"date"} if day else set()
    used |= {"onset", "duration", "end", "channel", MNE_CHANNELS, "time", CLOCK_TIME}
    used |= {"stage"} if "text" in keys else set()  # ours, which follows from the text
    filled = {key for entry in entries for key, cell in entry.items() if cell not in numerals.EMPTY}
    events.drop(name for name, key in zip(header, keys, strict=True) if key in filled - used)
    is_edfbrowser = keys in _EDFBROWSER and header[0].strip() == "Onset"
    first_cell = body[0][0] if body and body[0] else ""
    is_of_mne = keys[:3] == ["onset", "duration", "description"] and is_moment(first_cell)
    scoring = events.scoring(
        "",
        day,
        start=start_above(above),
        may_count_from_whole_second=is_edfbrowser,
        is_of_mne=is_of_mne,
    )
    if (
        scoring.clock.seconds is None
        and len(events.onsets) == len(entries)
        and not scoring.has_clock_times
    ):
        clock = implied_clock(entries, events.onsets, options, findings)
        is_clocked = clock.seconds is not None
        is_of_rows = "text" not in keys and 0 in events.onsets
        scoring = replace(
            scoring,
            clock=clock,
            is_date_unsure=is_clocked and clock.date is None,
            has_both_times=is_clocked,
            counts_from_first_row=is_clocked and is_of_rows and CLOCK_TIME in keys,
        )
    if scoring.has_both_times:  # a dump has all of a recording's events between its stages
        return replace(scoring, findings=())
    return replace(scoring, annotations=ended_by_rows(scoring.annotations), findings=())


def _join_dates(entries: list[dict[str, str]]) -> str:
    """Moves each row's date into its onset, or else gives the day of them all."""
    times, dates = ([entry.get(key, "").strip() for entry in entries] for key in ("onset", "date"))
    onsets, day = dated(times, dates)
    for entry, onset, time in zip(entries, onsets, times, strict=True):
        if onset != time:
            entry.update(onset=onset, date="")
    return day


def _json_rows(text: str) -> list[list[str]]:
    try:
        items = json.loads(text, parse_float=str, parse_int=str)
        cells = [
            ["" if item.get(key) is None else str(item[key]) for key in COLUMNS] for item in items
        ]
        "".join(cell for row in cells for cell in row).encode()
    except (ValueError, AttributeError, RecursionError) as error:
        raise DamagedError(f"not a JSON list of annotations: {error}") from None
    return [list(COLUMNS), *cells]


def _table_rows(lines: list[str]) -> list[list[str]]:
    onset, duration = (lines[0].index(title) + len(title) for title in ("(s)", "Duration"))
    text = lines[0].index("Text")
    rows = ([line[:onset], line[onset:duration], line[text:]] for line in lines[1:])
    return [["onset", "duration", "text"], *rows]
