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
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from edfconv.files.termination import exit_cleanly_on_signals

if TYPE_CHECKING:
    import typer

COMMANDS = (
    "info",
    "validate",
    "explain",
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
_M_ARENA_MAX = -8


def main() -> None:
    # We keep the cores busy ourselves, and OpenBLAS's idle threads would spin on them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Arrow's own allocator would keep some 30 MiB of freed memory, beside what NumPy's keeps.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    _share_one_heap()
    # Start-up makes many objects and no garbage, and at exit collecting them is wasted time.
    # So typer and the model are imported only from here on.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    from edfconv.cli import console
    from edfconv.cli.exits import run_to_exit

    sys.stdout, sys.stderr = _ready(sys.stdout), _ready(sys.stderr)
    warnings.showwarning = lambda message, *_, **__: console.tell(f"edfconv: warning: {message}")
    exit_cleanly_on_signals()
    # A Path would make "-" of this, the usual way to name a file that is called so.
    sys.argv = [f"{Path.cwd() / '-'}" if word == "./-" else word for word in sys.argv]
    # Loading only the command that was named keeps start-up short.
    named = [name for name in sys.argv[1:2] if name in COMMANDS]
    app = build_app(named or COMMANDS)
    # On Windows typer would expand `--channels "EEG*"` against file names. Paths expand later.
    run_to_exit(lambda: app(prog_name="edfconv", windows_expand_args=False))


def _ready(stream: TextIO | None) -> TextIO:
    """None is a stream that the caller has closed. Files and pipes get UTF-8 in any locale."""
    stream = stream or Path(os.devnull).open("w")  # noqa: SIM115
    if isinstance(stream, io.TextIOWrapper):
        encoding = stream.encoding if stream.isatty() else "utf-8"
        stream.reconfigure(encoding=encoding, errors="backslashreplace")
    return stream


def _share_one_heap() -> None:
    """With a heap for each thread, each would keep freed memory. Importing pyarrow starts one."""
    # glibc has read its variables by now, so this one reaches only the workers of a batch.
    if os.environ.setdefault("MALLOC_ARENA_MAX", "1") == "1" and sys.platform == "linux":
        import ctypes

        with suppress(AttributeError):  # another C library
            ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)


def build_app(commands: Iterable[str] = COMMANDS) -> typer.Typer:
    from edfconv.cli.root import new_app

    app = new_app()
    for name in commands:
        importlib.import_module(f"edfconv.cli.{name}").register(app)
    return app
