"""`edfconv repair`"""

from collections import Counter
from pathlib import Path
from typing import Annotated, Any

import typer

from edfconv.base.errors import UsageError
from edfconv.base.wording import counted
from edfconv.cli import console
from edfconv.cli.command import add_command
from edfconv.cli.flags import FORCE, INPUT_FLAGS, DryRun, Recursive
from edfconv.files.readership import Readership
from edfconv.options.reading import ReadOptions
from edfconv.tasks import repair as task


def register(app: typer.Typer) -> None:
    examples = ("repair faulty.edf sound.edf", "repair --recursive --in-place archive")
    add_command(app, repair, *examples, flags=[FORCE, *INPUT_FLAGS])


def repair(
    paths: Annotated[
        list[Path], typer.Argument(metavar="IN [OUT]", help="With --in-place, any number of files.")
    ],
    in_place: Annotated[bool, typer.Option("--in-place", help="Replace each file.")] = False,
    recursive: Recursive = False,
    dry_run: DryRun = False,
    force: bool = False,
    **options: Any,
) -> int:
    """Write a conforming EDF or BDF file with the same samples, and list each change."""
    destination = None
    if not in_place and len(paths) == 2 and not (dry_run and paths[1].exists()):
        paths, destination = paths[:1], paths[1]
    elif not (in_place or dry_run):
        raise UsageError("repair takes IN and OUT, or --in-place with any number of files")
    totals: Counter[str] = Counter()

    def mend(path: Path, out: Path | None) -> None:
        totals["files"] += 1
        changes = task.repair(path, out, in_place=in_place, dry_run=dry_run, force=force, **options)
        count = sum(change.finding.code != "W53" for change in changes)  # a file, not a change
        totals.update({"repaired" if changes else "sound": 1, "changes": count})
        for change in changes:
            console.say(change)
        outcome = "nothing written" if dry_run else f"wrote {out or path}"
        if in_place and not changes:
            outcome = "left untouched"
        if changes or not recursive:
            console.tell(f"{path}: {counted(count, 'change')}; {outcome}.")

    if not recursive:
        return console.for_each(paths, lambda path: mend(path, destination))

    def mend_below(path: Path) -> int:
        places, others = task.files_below(path, destination, ReadOptions(**options))
        totals["others"] += others
        if destination and path.is_dir() and not dry_run:
            readership = Readership.of(places, destination)
            for out in filter(None, places.values()):
                readership.make_folder(out.parent)
        return console.for_each(places, lambda file: mend(file, places[file]))

    code = console.for_each(paths, mend_below)
    console.tell(_total(totals, dry_run))
    return code


def _total(totals: Counter[str], dry_run: bool) -> str:
    failed = totals["files"] - totals["repaired"] - totals["sound"]
    repaired = f"{totals['repaired']:,} {'to repair' if dry_run else 'repaired'}"
    line = (
        f"Total: {counted(totals['files'], 'file')}; {repaired} with "
        f"{counted(totals['changes'], 'change')}, {totals['sound']:,} sound, {failed:,} failed."
    )
    if totals["others"]:
        line += f" Passed over {counted(totals['others'], 'input')} of another format."
    return line
