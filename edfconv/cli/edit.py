"""`edfconv edit`"""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from edfconv.cli import console
from edfconv.cli.command import add_command
from edfconv.cli.flags import Anonymize, DryRun, input_flags
from edfconv.files.text import counted
from edfconv.model.options import pairs
from edfconv.tasks import edit as task

_SHOWN = 200  # characters of a field
_text = partial(typer.Option, metavar="TEXT")
_date = partial(typer.Option, metavar="YYYY-MM-DD")


def register(app: typer.Typer) -> None:
    example = 'edit night.edf --start-date 2024-03-09 --label "ECG II=ECG"'
    add_command(app, edit, example, flags=[_field_flags, input_flags])


def _field_flags(
    patient: Annotated[str | None, _text(help="The whole patient field.")] = None,
    patient_code: Annotated[str | None, _text(help="The patient's code.")] = None,
    patient_name: Annotated[str | None, _text(help="The patient's name.")] = None,
    sex: Annotated[str | None, typer.Option(metavar="F|M|X", help="The patient's sex.")] = None,
    birth_date: Annotated[str | None, _date(help="The birth date, or X.")] = None,
    recording: Annotated[str | None, _text(help="The whole recording field.")] = None,
    start_date: Annotated[str | None, _date(help="The start date, or X.")] = None,
    start_time: Annotated[
        str | None, typer.Option(metavar="HH:MM:SS", help="The start time.")
    ] = None,
    anonymize: Anonymize = False,
    transliterate: Annotated[
        bool, typer.Option("--transliterate", help="Spell other scripts in ASCII.")
    ] = False,
) -> None: ...


def edit(
    path: Annotated[Path, typer.Argument(metavar="FILE", help="An EDF or BDF file.")],
    label: Annotated[
        list[str] | None, typer.Option(metavar="OLD=NEW", help="Relabel a signal. Repeatable.")
    ] = None,
    unit: Annotated[
        list[str] | None,
        typer.Option(metavar="SIGNAL=UNIT", help="Correct a unit; values are not rescaled."),
    ] = None,
    dry_run: DryRun = False,
    **options: Any,
) -> None:
    """Change header fields in place, without rewriting the data."""
    labels, units = pairs(label, "label"), pairs(unit, "unit")
    changes = task.edit(path, labels=labels, units=units, dry_run=dry_run, **options)
    for change in changes:
        # An identifier that was just removed should not live on in a log.
        is_shown = dry_run or not options["anonymize"]
        before = f"was {change.before[:_SHOWN]!r}, " if is_shown else ""
        after = f"{'would be' if dry_run else 'now'} {change.after[:_SHOWN]!r}"
        console.say(f"{path}:{change.offset}: {change.field}: {before}{after}")
    console.tell_findings(changes.findings)
    if not changes:
        console.tell(f"{path}: nothing needed to change.")
    elif dry_run:
        console.tell(f"{path}: {counted(len(changes), 'change')}; nothing written.")
