"""Registering a subcommand: shared flags in, exit codes out."""

from __future__ import annotations

import functools
import inspect
import sys
from collections import Counter
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import typer
from typer.core import TyperCommand

from edfconv.cli.exits import exit_code
from edfconv.files.paths import reachable


class _Command(TyperCommand):
    """Typer would keep the last of a flag that is given twice, and drop the other in silence."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        *_, given = self.make_parser(ctx).parse_args(list(args))
        for option, count in Counter(given).items():
            may_repeat = option.multiple or getattr(option, "is_flag", False)
            if count > 1 and not (may_repeat or ctx.resilient_parsing):  # which Tab does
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
        raise typer.Exit(exit_code(lambda: function(**arguments)))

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
