"""Registering a subcommand: shared flags in, exit codes out."""

from __future__ import annotations

import errno
import functools
import inspect
import os
import sys
from collections import Counter
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import typer
from typer.core import TyperCommand

from edfconv.base.errors import EdfconvError, reason_of
from edfconv.cli import console
from edfconv.files.paths import reachable

_BROKEN_PIPE = 141  # what a shell reports for any program whose reader has left


class _Command(TyperCommand):
    """Typer would keep the last of a flag that is given twice, and drop the other in silence."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        *_, given = self.make_parser(ctx).parse_args(list(args))
        for option, count in Counter(given).items():
            if count > 1 and not (option.multiple or getattr(option, "is_flag", False)):
                ctx.fail(f"{option.opts[0]} is given {count} times, and takes one value")
        return super().parse_args(ctx, args)


def add_command(
    app: typer.Typer,
    function: Callable[..., int | None],
    *examples: str,
    flags: Iterable[inspect.Parameter] = (),
    name: str | None = None,
) -> None:
    """Add a function as a command. Those of `flags` that are given reach it as keywords."""
    shared = {flag.name: flag for flag in flags}

    @functools.wraps(function)
    def run(**arguments: Any) -> None:
        arguments = {k: v for k, v in arguments.items() if not (k in shared and v is None)}
        if sys.platform == "win32":
            arguments = {name: expanded(value) for name, value in arguments.items()}
        raise typer.Exit(_exit_code(function, arguments))

    parameters = [
        parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for parameter in inspect.signature(function).parameters.values()
        if parameter.kind is not inspect.Parameter.VAR_KEYWORD and parameter.name not in shared
    ]
    parameters += shared.values()
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    epilog = "\n\n".join(f"Example: edfconv {example}" for example in examples)
    app.command(name, cls=_Command, epilog=epilog)(run)


def expanded(value: Any) -> Any:
    """What a Unix shell does to an argument, but for paths only."""
    import glob

    if isinstance(value, Path):
        return value if str(value) == "-" else reachable(value.expanduser())
    if not (isinstance(value, list) and all(isinstance(item, Path) for item in value)):
        return value
    paths: list[Path] = []
    for path in map(expanded, value):
        matches = [] if path.exists() else sorted(glob.glob(str(path)))  # noqa: PTH207
        paths += map(Path, matches or [path])
    return paths


def _exit_code(function: Callable[..., int | None], arguments: dict[str, Any]) -> int:
    try:
        code = function(**arguments) or 0
        sys.stdout.flush()
    except EdfconvError as error:
        return console.tell_error(error)
    except KeyboardInterrupt:
        return 130
    except MemoryError:
        return console.tell_error(EdfconvError("out of memory"))
    except OSError as error:
        # Python flushes standard output at exit, and would fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        is_closed_on_windows = (
            os.name == "nt" and error.errno == errno.EINVAL and not error.filename
        )
        if isinstance(error, BrokenPipeError) or is_closed_on_windows:
            return _BROKEN_PIPE
        return console.tell_error(EdfconvError(reason_of(error), error.filename))
    return code
