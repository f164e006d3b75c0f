"""The table that says what became of each input of a batch."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import asdict, dataclass, fields, replace
from pathlib import Path
from typing import Literal

from edfconv.base.errors import WriteError
from edfconv.files.output import staged
from edfconv.files.spreadsheets import delimited
from edfconv.model import Finding, Severity
from edfconv.model.finding import Reported
from edfconv.writers import listing

REPORT = "edfconv-report.csv"
NO_ANNOTATIONS = "no annotation file was found for it"


@dataclass(frozen=True)
class BatchRow:
    """One input of a batch. Paths are relative to the two folders."""

    input: str
    status: Literal["converted", "skipped", "failed"]
    output: str = ""  # several are joined by "|"
    findings: str = ""  # the codes of the errors and warnings
    message: str = ""
    signals: str = ""  # what a channel map made each from


class BatchReport(Reported[BatchRow]):
    """The rows, and as `findings` those about the batch as a whole."""

    is_personal = False  # an output holds a name or birth date


_HEADER = [field.name for field in fields(BatchRow)]
_USUAL_COLUMNS = 5  # without a channel map


def with_remarks(row: BatchRow, findings: Iterable[Finding] = (), *remarks: str) -> BatchRow:
    codes = [f.code for f in findings if f.severity is not Severity.NOTE]
    return replace(
        row,
        findings=" ".join(dict.fromkeys([*row.findings.split(), *codes])),
        message="; ".join(filter(None, (row.message, *remarks))),
    )


def require_replaceable(path: Path) -> None:
    """An earlier report is known by its header."""
    headers = [delimited([names]).encode() for names in (_HEADER[:_USUAL_COLUMNS], _HEADER)]
    if path.exists():
        with path.open("rb") as file:
            if file.readline(len(headers[-1])) not in headers:
                raise WriteError("this is not the report of a batch; --force replaces it", path)


def write_report(rows: Iterable[BatchRow], path: Path, has_map: bool, verbatim: bool) -> None:
    columns: listing.Columns = dict.fromkeys(
        _HEADER[: None if has_map else _USUAL_COLUMNS], "string"
    )
    with staged(path, force=True) as output, output.file().open("wb") as file:
        listing.write_delimited(file, columns, map(asdict, rows), ",", verbatim)
