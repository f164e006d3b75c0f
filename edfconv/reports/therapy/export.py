"""The therapy figures as JSON, CSV, Parquet or a page."""

from __future__ import annotations

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

from edfconv.base.errors import UsageError
from edfconv.base.keywords import checks_keywords
from edfconv.files.output import staged
from edfconv.files.paths import PathLike
from edfconv.files.spreadsheets import delimited, guard_cell
from edfconv.model.days import FieldValue
from edfconv.reports.therapy import Therapy
from edfconv.reports.therapy.figures import TherapyDay
from edfconv.reports.therapy.page import page


def therapy_document(report: Therapy) -> dict[str, Any]:
    """What `therapy --json` prints."""
    return {
        "device": report.device,
        "units": report.units,
        "summary": asdict(report.summary),
        "days": [
            {
                **_figures(day),
                **{key: getattr(day, key) for key in ("events", "alarms", "settings", "fields")},
                "settings_in_words": day.settings_in_words,
            }
            for day in report.days
        ],
        "adherence": report.adherence and asdict(report.adherence),
        "last_30_days": asdict(report.last_30_days),
    }


@checks_keywords
def write_therapy(
    report: Therapy, path: PathLike, force: bool = False, verbatim: bool = False
) -> None:
    """Write a card's figures as a table, as JSON or as a page.

    Args:
        report: What `therapy` gave.
        path: A .csv, .tsv, .parquet, .json or .html file.
        force: Replace an output that exists.
        verbatim: Put no ' before text that a spreadsheet would run.

    Example:
        edfconv.write_therapy(edfconv.therapy("card", last=30), "report.html")
    """
    suffix = Path(path).suffix.lower()
    if suffix not in (".csv", ".tsv", ".parquet", ".json", ".html", ".htm"):
        raise UsageError("the report can be .csv, .tsv, .parquet, .json or .html", path)
    with staged(Path(path), force, report.files) as output, output.file().open("wb") as file:
        if suffix == ".parquet":
            import pyarrow as pa
            import pyarrow.parquet as pq

            pq.write_table(pa.table(_columns(report)), file)
        elif suffix == ".json":
            file.write(json.dumps(therapy_document(report), default=str).encode())
        elif suffix in (".csv", ".tsv"):
            columns = _columns(report)
            rows = [list(columns), *zip(*columns.values(), strict=True)]
            guard = str if verbatim else guard_cell
            cells = (
                [guard(cell) if isinstance(cell, str) else cell for cell in row] for row in rows
            )
            file.write(delimited(cells, "," if suffix == ".csv" else "\t").encode())
        else:
            file.write(page(report).encode())


def _figures(day: TherapyDay) -> dict[str, Any]:
    return {
        "date": day.date,
        "sessions": day.sessions,
        "usage_minutes": day.usage_minutes,
        "file_minutes": day.file_minutes,
        **day.ours,
        **{f"device_{key}": value for key, value in day.device.items()},
        "mode": day.mode,
    }


def _columns(report: Therapy) -> dict[str, list[Any]]:
    """One flat table. The slots of a field such as MaskOn share a cell, with spaces between."""
    columns: dict[str, list[Any]] = {}
    for key in _figures(report.days[0]):
        columns[key] = [_figures(day)[key] for day in report.days]
    for title, kind in (("event", "events"), ("alarm", "alarms")):
        for text in dict.fromkeys(text for day in report.days for text in getattr(day, kind)):
            columns[f"{title}:{text}"] = [_count(day, kind, text) for day in report.days]
    taken = {key.casefold() for key in columns}
    for name in dict.fromkeys(name for day in report.days for name in day.fields):
        values: list[Any] = [day.fields.get(name) for day in report.days]
        if any(isinstance(value, tuple) for value in values):
            values = list(map(_slots_text, values))
        # SQL would not tell the card's AHI from our ahi.
        columns[f"card:{name}" if name.casefold() in taken else name] = values
    return columns


def _slots_text(value: FieldValue) -> str:
    slots = value if isinstance(value, tuple) else [value]
    return " ".join(f"{slot:g}" for slot in slots if slot is not None)


def _count(day: TherapyDay, kind: str, text: str) -> int | None:
    """On a day without all its files, nothing was counted; that is not a count of 0."""
    is_counted = day.sessions and (kind == "alarms" or day.ours["ahi"] is not None)
    count: int | None = getattr(day, kind).get(text, 0 if is_counted else None)
    return count
