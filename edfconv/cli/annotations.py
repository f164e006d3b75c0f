"""`edfconv annotations dump`"""

from pathlib import Path
from typing import Annotated, Any

import typer

from edfconv.base.exact import exact
from edfconv.base.wording import counted
from edfconv.cli import console
from edfconv.cli.command import add_command
from edfconv.cli.flags import FORCE, INPUT_FLAGS, VERBATIM, flags_of
from edfconv.files.output import STANDARD_OUTPUT, staged
from edfconv.model.annotation.stages import USUAL_EPOCH
from edfconv.model.scoring import Scoring
from edfconv.options.transforms import Transforms, parse_mask
from edfconv.rules.collector import Findings
from edfconv.rules.stopping import stop_on
from edfconv.tasks.read import about, read
from edfconv.transforms.scoring import attaching
from edfconv.transforms.triggers import add_triggers
from edfconv.writers.annotation_lists import ListFormat, format_annotations

_STYLES: dict[str, ListFormat] = {".csv": "csv", ".tsv": "tsv", ".json": "json"}


def register(app: typer.Typer) -> None:
    examples = ("annotations dump night.edf", "annotations dump in.bdf --triggers -o events.csv")
    group = typer.Typer(no_args_is_help=True)
    transforms = flags_of(Transforms, ["triggers", "trigger_mask", "standard_stages"])
    add_command(group, dump, *examples, flags=[*transforms, FORCE, VERBATIM, *INPUT_FLAGS])
    epilog = f"Example: edfconv {examples[0]}"
    app.add_typer(group, name="annotations", help="List events and sleep stages.", epilog=epilog)


def dump(
    path: Annotated[Path, typer.Argument(metavar="PATH", help="A file or folder.")],
    style: Annotated[
        ListFormat | None,
        typer.Option("--format", help="By default a table, or as the suffix of FILE says."),
    ] = None,
    destination: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write to this file.")
    ] = None,
    triggers: bool = False,
    trigger_mask: str | None = None,
    standard_stages: bool = False,
    verbatim: bool = False,
    force: bool = False,
    **options: Any,
) -> None:
    """List a recording's annotations in onset order."""
    mask = parse_mask(trigger_mask)
    with read(path, **options) as recording, about(path):
        if triggers or trigger_mask:
            recording = add_triggers(recording, mask)
    console.tell_findings(recording.findings)
    if not (triggers or recording.annotations) and any(s.is_status for s in recording.signals):
        console.tell(f"{path}: no annotations; --triggers lists the events in its Status signal.")
    style = style or _STYLES.get(destination.suffix.lower() if destination else "", "table")
    findings = Findings(path)
    epoch = recording.epoch if isinstance(recording, Scoring) else USUAL_EPOCH
    with about(path):
        listed = attaching.standard_stages(recording) if standard_stages else recording
        text = format_annotations(
            listed, style, verbatim, findings, exact(options.get("stage_length", epoch))
        )
    stop_on(findings.all(), options.get("accept"))
    console.tell_findings(findings.all())
    if destination in (None, STANDARD_OUTPUT):
        console.say_text(text)
        return
    assert destination
    with staged(destination, force, recording.files) as output:
        output.file().write_bytes(text.encode())
    console.tell(f"Wrote {destination}: {counted(len(recording.annotations), 'annotation')}.")
