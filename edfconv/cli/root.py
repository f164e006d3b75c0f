"""`edfconv` itself, before any subcommand is added."""

from typing import Annotated

import typer

from edfconv import __version__


def new_app() -> typer.Typer:
    app = typer.Typer(
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback(epilog="Example: edfconv convert night.edf night.parquet")(_root)
    return app


def _show_version(is_wanted: bool) -> None:
    if is_wanted:
        print(f"edfconv {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Inspect, validate and convert EDF, BDF, Embla and ventilator recordings."""
