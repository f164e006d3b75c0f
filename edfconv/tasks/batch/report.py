"""The table that says what became of each input of a batch."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass, fields, replace
from itertools import product
from pathlib import Path
from typing import Literal

from edfconv.base.errors import WriteError
from edfconv.files.output import Output
from edfconv.files.spreadsheets import delimited
from edfconv.model import Finding, Severity
from edfconv.model.finding import Reported
from edfconv.rules.catalogue import RULES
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
    masked: int | None = None  # the number of different texts, if it was anonymized
    labels: Mapping[str, int] | None = None  # the epochs with each, in a data set of them
    to_fill_in: tuple[str, ...] = ()  # what a BIDS data set still lacks


_HEADER = [field.name for field in fields(BatchRow)]
_USUAL_COLUMNS = _HEADER[:5]  # without a channel map
_PASSED_OVER = "passed_over"


def in_words(findings: Iterable[Finding], is_anonymous: bool) -> Iterator[str]:
    """The errors and warnings. Most can quote a date or a name, which their rules do not."""
    for finding in findings:
        if finding.severity is Severity.NOTE:
            continue
        rule = RULES.get(finding.code)
        if is_anonymous and not finding.code.startswith("A"):
            yield f"{finding.severity} {finding.code}: {rule.reason if rule else ''}".rstrip(".")
        else:
            yield str(replace(finding, file=None))


def with_remarks(row: BatchRow, findings: Iterable[Finding] = (), *remarks: str) -> BatchRow:
    codes = [f.code for f in findings if f.severity is not Severity.NOTE]
    return replace(
        row,
        findings=" ".join(dict.fromkeys([*row.findings.split(), *codes])),
        message="; ".join(filter(None, (row.message, *remarks))),
    )


def require_replaceable(path: Path) -> None:
    """An earlier report is known by its header."""
    layouts = product((_USUAL_COLUMNS, _HEADER), ([], [_PASSED_OVER]))
    headers = [delimited([names + more]).encode() for names, more in layouts]
    if path.exists():
        with path.open("rb") as file:
            if file.readline(len(headers[-1])) not in headers:
                raise WriteError("this is not the report of a batch; --force replaces it", path)


def write_report(
    rows: Iterable[BatchRow], passed_over: str, output: Output, has_map: bool, verbatim: bool
) -> None:
    """A row is an input's, so the files that are none get a column, filled in the first row."""
    names = [*(_HEADER if has_map else _USUAL_COLUMNS), *([_PASSED_OVER] if passed_over else [])]
    columns: listing.Columns = dict.fromkeys(names, "string")
    cells = (asdict(row) | {_PASSED_OVER: "" if n else passed_over} for n, row in enumerate(rows))
    with output.file().open("wb") as file:
        listing.write_delimited(file, columns, cells, ",", verbatim)
