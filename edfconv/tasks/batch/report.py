"""The table that says what became of each input of a batch."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import astuple, dataclass, fields, replace
from pathlib import Path
from typing import Literal

from edfconv.files.output import staged
from edfconv.files.text import delimited, guard_cell
from edfconv.model import Finding, Severity, WriteError

REPORT = "edfconv-report.csv"


@dataclass(frozen=True)
class BatchRow:
    """One input of a batch. Paths are relative to the two folders."""

    input: str
    status: Literal["converted", "skipped", "failed"]
    output: str = ""  # several are joined by "|"
    findings: str = ""  # the codes of the errors and warnings
    message: str = ""


_HEADER = [field.name for field in fields(BatchRow)]


def with_remarks(row: BatchRow, findings: Iterable[Finding] = (), *remarks: str) -> BatchRow:
    codes = [f.code for f in findings if f.severity is not Severity.NOTE]
    return replace(
        row,
        findings=" ".join(dict.fromkeys([*row.findings.split(), *codes])),
        message="; ".join(filter(None, (row.message, *remarks))),
    )


def require_replaceable(path: Path) -> None:
    """An earlier report is known by its header."""
    header = delimited([_HEADER]).encode()
    if path.exists():
        with path.open("rb") as file:
            if file.read(len(header)) != header:
                raise WriteError("this is not the report of a batch; --force replaces it", path)


def write_report(rows: Iterable[BatchRow], path: Path, verbatim: bool) -> None:
    guard = str if verbatim else guard_cell
    table = [_HEADER, *(map(guard, astuple(row)) for row in rows)]
    with staged(path, force=True) as output:
        output.file().write_bytes(delimited(table).encode(errors="backslashreplace"))
