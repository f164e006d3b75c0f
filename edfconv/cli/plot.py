"""`edfconv plot`"""

from pathlib import Path
from typing import Annotated, Any

import typer

from edfconv.cli import console
from edfconv.cli.command import add_command
from edfconv.cli.conversion_flags import view_flags
from edfconv.cli.flags import Force, input_flags
from edfconv.reports import waveforms


def register(app: typer.Typer) -> None:
    example = "plot night.edf -o apnea.png --start 3m --end 4m"
    add_command(app, plot, example, flags=[view_flags, input_flags])


def plot(
    path: Annotated[Path, typer.Argument(metavar="PATH", help="A file or folder.")],
    destination: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="A .png, .svg or .pdf file.")
    ],
    force: Force = False,
    **options: Any,
) -> None:
    """Draw the signals, annotations and sleep stages."""
    console.tell_written(waveforms.plot(path, destination, force=force, **options), destination)
