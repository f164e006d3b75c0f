"""Reading lists of annotations: all that `annotations dump` writes, also after a spreadsheet."""

from __future__ import annotations

import csv
import io
import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import islice
from pathlib import Path

from edfconv.files import headings, numerals
from edfconv.files.clock_texts import NS, ClockTexts
from edfconv.files.compressed import is_compressed, unpacked_size
from edfconv.files.text import unguard_cell
from edfconv.files.text_files import is_comment, mend, open_text
from edfconv.layouts import own_files
from edfconv.layouts.annotation_lists import BIDS_EMPTY, COLUMNS
from edfconv.layouts.manifest import Manifest
from edfconv.model import Annotation, Clock, DamagedError, Recording, limits
from edfconv.model.clock import EPOCH
from edfconv.model.exact import exact
from edfconv.model.options import DecimalMark, ReadOptions
from edfconv.rules.collector import Findings

_TEXTS = ("text", "trial_type", "description", "annotation", "label", "event", "stage", "value")
_TABLE_HEADER = re.compile(r" *Onset \(s\) +Duration +Clock +Text")
_SYNONYMS = dict.fromkeys(("start", "start_time", "onset_s"), "onset") | {"duration_s": "duration"}
_SYNONYMS |= dict.fromkeys(("stop", "stop_time", "end_time", "offset"), "end")
_HEADER_LINES = 50
_LATEST = 10**12


def is_list(names: Sequence[str], manifest: Manifest | None) -> bool:
    if manifest and manifest.storage.get("layout") != "annotations":
        return False
    keys = set(map(_key, names))
    return "onset" in keys and not keys.isdisjoint(_TEXTS)


def read_list(path: Path, options: ReadOptions) -> Recording:
    """The forms that are not delimited tables with a header."""
    findings = Findings(path)
    if is_compressed(path):
        unpacked_size(path, findings)
    text = _whole(path, options, findings)
    lines = [line for line in re.split(r"\r\n?|\n", text) if line.strip()]
    if text.lstrip().startswith("["):
        rows = _json_rows(text)
    elif lines and _TABLE_HEADER.match(lines[0]):
        rows = _table_rows(lines)
    else:
        # Audacity follows a label with a line of its frequencies, which starts with a backslash.
        cells = (line.split("\t", 2) for line in lines if line[0] != "\\" and not is_comment(line))
        rows = [["onset", "end", "text"], *cells]
    recording = from_rows(rows, None, options, findings, is_guarded=False)
    return own_files.finished(recording, "annotations", findings)


def delimited_rows(
    path: Path, manifest: Manifest | None, options: ReadOptions, findings: Findings
) -> list[list[str]] | None:
    """The header and the rows after it, if this is a list of annotations."""
    with open_text(path) as file:
        lines = file.read(1 << 16).split("\n")[:_HEADER_LINES]
    for number, line in enumerate(lines):
        for delimiter in ",\t;|":
            if is_list([cell.strip(' "') for cell in line.split(delimiter)], manifest):
                text = io.StringIO(_whole(path, options, findings), newline="")
                csv.field_size_limit(limits.TEXT_BYTES)
                try:
                    rows = csv.reader(
                        islice(text, number, None),
                        delimiter=delimiter,
                        skipinitialspace=f"{delimiter} " in line,
                        strict=True,
                    )
                    found = list(islice(rows, limits.ANNOTATIONS + 2))
                except csv.Error as error:
                    raise DamagedError(f"cannot split the list into cells: {error}") from None
                return [row for row in found if not (row and is_comment(row[0]))]
    return None


def from_rows(
    rows: list[list[str]],
    manifest: Manifest | None,
    options: ReadOptions,
    findings: Findings,
    is_guarded: bool,
) -> Recording:
    """A recording of annotations alone. A column of clock times gives it its start."""
    if len(rows) > limits.ANNOTATIONS + 1:
        raise findings.fatal("G03", f"the list has more than {limits.ANNOTATIONS:,} annotations")
    header, *body = rows
    keys = list(map(_key, header))
    for number, row in enumerate(body, 1):
        if any(cell.strip() for cell in row[len(keys) :]):
            raise DamagedError(f"annotation {number} has {len(row)} cells, expected {len(keys)}")
    entries = [dict(zip(keys, row, strict=False)) for row in body if "".join(row).strip()]
    numbers = (entry.get(key, "") for entry in entries for key in ("onset", "duration", "end"))
    mark = options.decimal or numerals.decimal_mark(numbers, ",")
    units = {key: _unit(name, options) for key, name in zip(keys, header, strict=True)}
    annotations = [
        _annotation(entry, number, mark, units, is_guarded)
        for number, entry in enumerate(entries, 1)
    ]
    if manifest:
        return own_files.with_listed_annotations(manifest.recording, annotations, findings)
    clock = _clock(entries, annotations, options, findings)
    return replace(Recording(annotations=tuple(annotations)), clock=clock)


def _whole(path: Path, options: ReadOptions, findings: Findings) -> str:
    with open_text(path, newline="") as file:
        text = file.read(limits.TEXT_BYTES // 2 + 1)
    if len(text) > limits.TEXT_BYTES // 2 or text.count(",") > limits.JSON_VALUES:
        raise findings.fatal("G03", "the list of annotations is larger than the limit")
    return "\n".join(mend(line, options.encoding, findings) for line in text.split("\n"))


def _key(heading: str) -> str:
    key = headings.label_and_unit(heading.strip())[0].lower().replace(" ", "_")
    return _SYNONYMS.get(key, key)


def _unit(heading: str, options: ReadOptions) -> Fraction:
    unit = options.time_unit or headings.time_unit(headings.unit_in(heading)) or "s"
    return exact(headings.SECONDS[unit])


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


def _annotation(
    entry: dict[str, str],
    number: int,
    mark: DecimalMark | None,
    units: dict[str, Fraction],
    is_guarded: bool,
) -> Annotation:
    def seconds(key: str) -> Fraction | None:
        cell = entry.get(key, "")
        if cell.strip() in numerals.EMPTY and key != "onset":
            return None
        text = numerals.plain_number(cell, mark)
        if text is None or not abs(float(text)) < _LATEST:
            raise DamagedError(f"annotation {number}: the {key} {cell[:40]!r} is no number")
        return Fraction(text) * units[key]

    def words(key: str) -> str:
        cell = entry.get(key, "")
        is_absent = cell == BIDS_EMPTY and "time" not in entry
        return "" if is_absent else unguard_cell(cell) if is_guarded else cell

    onset, duration, end = seconds("onset") or Fraction(0), seconds("duration"), seconds("end")
    if duration is None and end is not None:
        duration = end - onset or None
    if duration is not None and duration < 0:
        raise DamagedError(f"annotation {number} ends before it starts")
    text = next(filter(None, map(words, _TEXTS)), "")
    return Annotation(onset, duration, text, words("channel").strip() or None)


def _clock(
    entries: list[dict[str, str]],
    annotations: list[Annotation],
    options: ReadOptions,
    findings: Findings,
) -> Clock:
    """The start that the clock times imply, if they all agree on one."""
    parser = ClockTexts(options.date_order, "min")
    starts = list(_implied_starts(entries, annotations, parser))
    if not starts:
        return Clock()
    # Clock times are cut to the microsecond, so the latest start is the closest.
    if max(starts) - min(starts) > Fraction(2, 10**6):
        message = "the clock times do not agree with the onsets, so only the onsets are used"
        findings.add("T05", message, field="time")
        return Clock()
    return Clock(EPOCH if parser.has_date else None, Fraction(0)).shifted(round(max(starts), 6))


def _implied_starts(
    entries: list[dict[str, str]], annotations: list[Annotation], parser: ClockTexts
) -> Iterator[Fraction]:
    for entry, annotation in zip(entries, annotations, strict=True):
        if entry.get("time", "").strip() not in numerals.EMPTY:
            yield Fraction(int(parser.parse([entry["time"]])[0]), NS) - annotation.onset
