"""`edfconv convert`"""

from pathlib import Path
from typing import Annotated, Any

import typer

from edfconv.cli import console
from edfconv.cli.command import add_command
from edfconv.cli.conversion_flags import CONVERSION_FLAGS, TO, Strict
from edfconv.model import DamagedError
from edfconv.tasks import convert as task


def register(app: typer.Typer) -> None:
    examples = (
        "convert in.bdf out.parquet",
        'convert night.edf hour.csv --channels "EEG*" --start 23:30 --end 00:30',
    )
    add_command(app, convert, *examples, flags=[TO, *CONVERSION_FLAGS])


def convert(
    source: Annotated[
        Path, typer.Argument(metavar="IN", help="A file, a folder, or - for standard input.")
    ],
    destination: Annotated[
        Path, typer.Argument(metavar="OUT", help="A file, or - for CSV on standard output.")
    ],
    strict: Strict = False,
    **options: Any,
) -> None:
    """Convert a recording to another format."""
    try:
        with console.progress_bar(source.name) as progress:
            written = task.convert(source, destination, strict=strict, progress=progress, **options)
    except DamagedError as error:
        console.tell_findings(error.findings if strict else ())
        raise
    console.tell_written(written, destination)
