"""What an archive holds, as one table with a row for each signal."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from edfconv.base.errors import EdfconvError, UsageError
from edfconv.files.output import STANDARD_OUTPUT, staged
from edfconv.files.paths import PathLike
from edfconv.model import Finding, Recording, Severity
from edfconv.model.annotation.sleep import SleepFigures, sleep_figures
from edfconv.options.declaring import takes
from edfconv.options.reading import ReadOptions
from edfconv.tasks.attach import with_lists
from edfconv.tasks.find import recordings_at
from edfconv.tasks.info import describe_signal
from edfconv.tasks.read import open_input
from edfconv.writers import listing
from edfconv.writers.listing import Columns, Row

if TYPE_CHECKING:
    from edfconv.options.keywords import ReadKeywords

RECORDING_COLUMNS: Columns = {
    "format": "string",
    "start": "timestamp[us]",
    "start_time": "string",
    "duration": "float64",
    "subject_code": "string",
    "subject_name": "string",
    "sex": "string",
    "birth_date": "date32",
    "signals": "int64",
    "annotations": "int64",
    "findings": "string",
}
SIGNAL_COLUMNS: Columns = {
    "name": "string",
    "label": "string",
    "unit": "string",
    "rate": "float64",
    "samples": "int64",
    "segments": "int64",
    "transducer": "string",
    "prefilter": "string",
    "physical_min": "float64",
    "physical_max": "float64",
    "digital_min": "int64",
    "digital_max": "int64",
}
SLEEP_COLUMNS: Columns = dict.fromkeys(SleepFigures._fields, "float64")
COLUMNS: Columns = {
    "path": "string",
    **RECORDING_COLUMNS,
    **SIGNAL_COLUMNS,
    "error": "string",
    **SLEEP_COLUMNS,
}
_DELIMITERS = {".csv": ",", ".tsv": "\t"}


@takes(ReadOptions)
def inventory(folder: PathLike, **options: Unpack[ReadKeywords]) -> list[dict[str, Any]]:
    """A row for each signal of each recording below a folder, as `info --recursive -o` writes it.

    An input without signals has one row. So has one that cannot be read, with its `error`.

    Args:
        folder: It is searched to any depth.

    Example:
        labels = {row["label"] for row in edfconv.inventory("archive")}
    """
    reading = ReadOptions(**options)
    return [
        row for path in recordings_at(Path(folder), reading) for row in rows_of(path, reading)[0]
    ]


def rows_of(
    path: Path, options: ReadOptions, annotations: Sequence[PathLike] = ()
) -> tuple[list[dict[str, Any]], EdfconvError | None]:
    blank = dict.fromkeys(COLUMNS) | {"path": str(path)}
    try:
        with open_input(path, options)[1] as bare:
            recording = with_lists(bare, annotations, options)
            shared = blank | recording_row(recording, recording.findings)
            return [shared | describe_signal(s) for s in recording.signals] or [shared], None
    except EdfconvError as error:
        return [blank | {"error": error.cause_in(path)}], error


def recording_row(recording: Recording, findings: Iterable[Finding]) -> dict[str, Any]:
    subject, time = recording.subject, recording.clock.time
    codes = dict.fromkeys(f.code for f in findings if f.severity is not Severity.NOTE)
    sleep = sleep_figures(recording)
    return {
        "format": recording.format,
        "start": recording.start and recording.start.isoformat(),
        "start_time": time and time.isoformat(),
        "duration": float(recording.duration),
        "subject_code": subject.code or None,
        "subject_name": subject.name or None,
        "sex": subject.sex or None,
        "birth_date": subject.birth_date and str(subject.birth_date),
        "signals": len(recording.signals),
        "annotations": len(recording.annotations),
        "findings": " ".join(codes) or None,
        **(sleep._asdict() if sleep else dict.fromkeys(SLEEP_COLUMNS)),
    }


def write_inventory(
    rows: Iterable[Row], path: Path, inputs: Iterable[Path], force: bool, verbatim: bool
) -> None:
    """The output is checked before the first row is asked for."""
    if path == STANDARD_OUTPUT:
        listing.write_delimited(sys.stdout.buffer, COLUMNS, rows, ",", verbatim)
        return
    suffix = path.suffix.lower()
    if suffix not in (*_DELIMITERS, ".parquet", ".pq"):
        raise UsageError("an inventory can be .csv, .tsv or .parquet", path)
    with staged(path, force, map(str, inputs)) as output, output.file().open("wb") as file:
        if suffix in _DELIMITERS:
            listing.write_delimited(file, COLUMNS, rows, _DELIMITERS[suffix], verbatim)
        else:
            listing.write_parquet(file, COLUMNS, rows)
