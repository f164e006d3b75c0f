"""`edfconv plot`"""

from pathlib import Path
from typing import Annotated, Any

import typer

from edfconv.cli import console
from edfconv.cli.command import add_command
from edfconv.cli.conversion_flags import VIEW_FLAGS
from edfconv.cli.flags import FORCE, INPUT_FLAGS
from edfconv.reports import plots


def register(app: typer.Typer) -> None:
    examples = (
        "plot night.edf -o minute.png --start 3m --duration 1m",
        "plot CARD -o apneas.pdf --around apnea",
    )
    add_command(app, plot, *examples, flags=[FORCE, *VIEW_FLAGS, *INPUT_FLAGS])


def plot(
    path: Annotated[Path, typer.Argument(metavar="PATH", help="A file or folder.")],
    destination: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="A .png, .svg or .pdf file.")
    ],
    around: Annotated[
        str | None, typer.Option(metavar="PATTERN", help="Draw a strip around each such event.")
    ] = None,
    duration: Annotated[
        str | None, typer.Option(metavar="T", help="The length from --start on, or of each strip.")
    ] = None,
    force: bool = False,
    **options: Any,
) -> None:
    """Draw the signals, annotations and sleep stages. For a card: its last night with waveforms."""
    written = plots.plot(
        path, destination, force=force, around=around, duration=duration, **options
    )
    console.tell_written(written, destination)
