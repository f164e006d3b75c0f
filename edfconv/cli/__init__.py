"""The command line. Each subcommand parses, calls the library once, and prints."""

from __future__ import annotations

import atexit
import gc
import importlib
import io
import os
import sys
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from edfconv import __version__
from edfconv.cli import console
from edfconv.files.termination import exit_cleanly_on_signals

COMMANDS = (
    "info",
    "validate",
    "convert",
    "annotations",
    "diff",
    "repair",
    "edit",
    "merge",
    "plot",
    "therapy",
    "batch",
    "formats",
)


def main() -> None:
    # Nothing here multiplies matrices, and OpenBLAS's idle threads would spin on our cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Start-up makes many objects and no garbage, and at exit collecting them is wasted time.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    warnings.showwarning = lambda message, *_, **__: console.tell(f"edfconv: warning: {message}")
    exit_cleanly_on_signals()
    # A Path would make "-" of this, the usual way to name a file that is called so.
    sys.argv = [f"{Path.cwd() / '-'}" if word == "./-" else word for word in sys.argv]
    # Loading only the command that was named keeps start-up short.
    named = [name for name in sys.argv[1:2] if name in COMMANDS]
    # On Windows typer would expand `--channels "EEG*"` against file names. Paths expand later.
    build_app(named or COMMANDS)(prog_name="edfconv", windows_expand_args=False)


def build_app(commands: Iterable[str] = COMMANDS) -> typer.Typer:
    app = typer.Typer(
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback(epilog="Example: edfconv convert night.edf night.parquet")(_root)
    for name in commands:
        importlib.import_module(f"edfconv.cli.{name}").register(app)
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
