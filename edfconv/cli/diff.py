"""`edfconv diff`"""

import math
from pathlib import Path
from typing import Annotated, Any

import typer

from edfconv.base.exact import readable
from edfconv.base.wording import counted
from edfconv.cli import console
from edfconv.cli.command import add_command
from edfconv.cli.flags import INPUT_FLAGS, Json
from edfconv.tasks import diff as task


def register(app: typer.Typer) -> None:
    add_command(app, diff, "diff night.edf night.parquet", flags=INPUT_FLAGS)


def diff(
    a: Annotated[Path, typer.Argument(metavar="A", help="A file or folder.")],
    b: Annotated[Path, typer.Argument(metavar="B", help="Another, in any format.")],
    tolerance: Annotated[
        float, typer.Option(metavar="SIZE", help="Accept values this far apart, in their unit.")
    ] = 0,
    as_json: Json = False,
    **options: Any,
) -> int:
    """Compare two recordings. Exits 1 if they differ."""
    result = task.diff(a, b, tolerance, **options)
    console.tell_findings(result.findings)
    if as_json:
        signals = [
            {"name": name, "largest_difference": None if math.isinf(size) else size}
            for name, size in result.largest.items()
        ]
        found = {"differences": list(map(vars, result.differences)), "signals": signals}
        console.say_json({"a": str(a), "b": str(b), "equal": result.equal, **found})
        return int(not result.equal)
    for difference in result.differences:
        signal = "" if difference.signal is None else f" of {difference.signal!r}"
        console.say(f"{difference.kind}{signal}: {difference.message}")
    for name, size in result.largest.items():
        if 0 < size <= tolerance:
            console.say(f"values of {name!r}: within the tolerance, by up to {readable(size, 6)}")
    outcome = "No differences" if result.equal else counted(len(result.differences), "difference")
    console.say(f"{outcome} ({counted(len(result.largest), 'signal')} compared).")
    return int(not result.equal)
