"""`edfconv convert`"""

from pathlib import Path
from typing import Annotated, Any

import typer

from edfconv import api
from edfconv.cli import console
from edfconv.cli.command import add_command
from edfconv.cli.flags import input_flags
from edfconv.cli.output_flags import output_flags
from edfconv.model import DamagedError

Strict = Annotated[
    bool, typer.Option("--strict", help="Refuse an input that `validate --strict` would fail.")
]
To = Annotated[
    str | None, typer.Option(metavar="NAME", help="The output format, if not by the suffix.")
]


def register(app: typer.Typer) -> None:
    add_command(app, convert, "convert in.bdf out.parquet", flags=[output_flags, input_flags])


def convert(
    source: Annotated[Path, typer.Argument(metavar="IN", help="A file or folder.")],
    destination: Annotated[
        Path, typer.Argument(metavar="OUT", help="A file, or - for CSV on standard output.")
    ],
    to: To = None,
    strict: Strict = False,
    **options: Any,
) -> None:
    """Convert a recording to another format."""
    try:
        with console.progress_bar(source.name) as progress:
            written = api.convert(
                source, destination, to=to, strict=strict, progress=progress, **options
            )
    except DamagedError as error:
        console.tell_findings(error.findings if strict else ())
        raise
    console.tell_written(written, destination)
