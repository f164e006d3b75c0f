"""`edfconv repair`"""

from pathlib import Path
from typing import Annotated, Any

import typer

from edfconv.cli import console
from edfconv.cli.command import add_command
from edfconv.cli.flags import DryRun, Force, input_flags
from edfconv.files.text import counted
from edfconv.model import UsageError
from edfconv.tasks import repair as task


def register(app: typer.Typer) -> None:
    examples = ("repair faulty.edf sound.edf", "repair --in-place *.edf")
    add_command(app, repair, *examples, flags=[input_flags])


def repair(
    paths: Annotated[
        list[Path], typer.Argument(metavar="IN [OUT]", help="With --in-place, any number of files.")
    ],
    in_place: Annotated[bool, typer.Option("--in-place", help="Replace each file.")] = False,
    dry_run: DryRun = False,
    force: Force = False,
    **options: Any,
) -> int:
    """Write a conforming EDF or BDF file with the same samples, and list each change."""
    destination = None
    if not in_place and len(paths) == 2 and not (dry_run and paths[1].exists()):
        paths, destination = paths[:1], paths[1]
    elif not (in_place or dry_run):
        raise UsageError("repair takes IN and OUT, or --in-place with any number of files")

    def mend(path: Path) -> None:
        changes = task.repair(
            path, destination, in_place=in_place, dry_run=dry_run, force=force, **options
        )
        for change in changes:
            console.say(change)
        outcome = "nothing written" if dry_run else f"wrote {destination or path}"
        if in_place and not changes:
            outcome = "left untouched"
        console.tell(f"{path}: {counted(len(changes), 'change')}; {outcome}.")

    return console.for_each(paths, mend)
