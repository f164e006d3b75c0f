"""`edfconv merge`"""

from pathlib import Path
from typing import Annotated, Any

import typer

from edfconv.cli import console
from edfconv.cli.command import add_command
from edfconv.cli.conversion_flags import CONVERSION_FLAGS, TO, Strict
from edfconv.tasks.convert import merge_files


def register(app: typer.Typer) -> None:
    add_command(app, merge, "merge part1.edf part2.edf -o night.edf", flags=[TO, *CONVERSION_FLAGS])


def merge(
    sources: Annotated[
        list[Path], typer.Argument(metavar="IN...", help="In any order and format.")
    ],
    destination: Annotated[Path, typer.Option("--output", "-o", metavar="OUT", help="The result.")],
    strict: Strict = False,
    **options: Any,
) -> None:
    """Join consecutive recordings with true gaps, or simultaneous ones side by side."""
    with console.progress_bar(destination.name) as progress:
        written = merge_files(sources, destination, strict=strict, progress=progress, **options)
    console.tell_written(written, destination)
