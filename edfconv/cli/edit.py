"""`edfconv edit`"""

from pathlib import Path
from typing import Annotated, Any

import typer

from edfconv.base.wording import counted
from edfconv.cli import console
from edfconv.cli.command import add_command
from edfconv.cli.flags import INPUT_FLAGS, DryRun, flags_of
from edfconv.options.declaring import pairs
from edfconv.options.edits import Edits
from edfconv.tasks import edit as task

_SHOWN = 200  # characters of a field


def register(app: typer.Typer) -> None:
    example = 'edit night.edf --start-date 2024-03-09 --label "ECG II=ECG"'
    add_command(app, edit, example, flags=[*flags_of(Edits), *INPUT_FLAGS])


def edit(
    path: Annotated[Path, typer.Argument(metavar="FILE", help="An EDF or BDF file.")],
    dry_run: DryRun = False,
    **options: Any,
) -> None:
    """Change header fields in place, without rewriting the data."""
    labels, units = (pairs(options.pop(f"{name}s", None), name) for name in ("label", "unit"))
    changes = task.edit(path, labels=labels, units=units, dry_run=dry_run, **options)
    for change in changes:
        # An identifier that was just removed should not live on in a log.
        is_shown = dry_run or not options.get("anonymize")
        before = f"was {change.before[:_SHOWN]!r}, " if is_shown else ""
        after = f"{'would be' if dry_run else 'now'} {change.after[:_SHOWN]!r}"
        console.say(f"{path}:{change.offset}: {change.field}: {before}{after}")
    console.tell_findings(changes.findings)
    outcomes = []
    if not changes:
        outcomes.append("nothing needed to change")
    elif dry_run:
        outcomes.append(f"{counted(len(changes), 'change')}; nothing written")
    if changes.masked is not None:
        outcomes.append(console.masked_text(changes.masked))
    if outcomes:
        console.tell(f"{path}: {'. '.join(outcomes)}.")
