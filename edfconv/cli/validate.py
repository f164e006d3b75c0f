"""`edfconv validate`"""

from collections import Counter
from pathlib import Path
from typing import Annotated, Any

import typer

from edfconv.cli import console
from edfconv.cli.command import add_command
from edfconv.cli.flags import Json, input_flags
from edfconv.files.text import counted
from edfconv.model import Severity, UnknownFormatError
from edfconv.model.options import ReadOptions
from edfconv.rules.catalogue import codes_of
from edfconv.tasks import validate as task
from edfconv.tasks.find import find_recordings
from edfconv.tasks.info import describe_finding


def register(app: typer.Typer) -> None:
    examples = ("validate --strict *.edf", "validate --recursive --ignore H22 archive")
    add_command(app, validate, *examples, flags=[input_flags])


def validate(
    paths: Annotated[list[Path], typer.Argument(metavar="PATH...", help="Files or folders.")],
    strict: Annotated[bool, typer.Option("--strict", help="Fail on warnings too.")] = False,
    as_json: Json = False,
    ignore: Annotated[
        list[str] | None, typer.Option(metavar="CODE", help="Leave out this rule. Repeatable.")
    ] = None,
    recursive: Annotated[
        bool, typer.Option("--recursive", "-r", help="Check every recording below a folder.")
    ] = False,
    headers_only: Annotated[
        bool, typer.Option("--headers-only", help="Skip the pass over the samples.")
    ] = False,
    **options: Any,
) -> int:
    """List every fault. Exits 1 if an input has an error."""
    ignored = codes_of(ignore or ())
    verdicts: Counter[bool] = Counter()
    severities: Counter[Severity] = Counter()

    def check(path: Path) -> int:
        findings = task.validate(path, headers_only=headers_only, ignore=ignored, **options)
        is_valid = not any(finding.fails(strict) for finding in findings)
        verdicts[is_valid] += 1
        severities.update(finding.severity for finding in findings)
        if as_json:
            described = list(map(describe_finding, findings))
            console.say_json({"path": str(path), "valid": is_valid, "findings": described})
        else:
            for finding in findings:
                console.say(finding)
        return 0 if is_valid else 1

    def check_below(path: Path) -> int:
        found = list(find_recordings(path, ReadOptions(**options))) if path.is_dir() else [path]
        if not found:
            raise UnknownFormatError("there is no recording below this folder", path)
        return console.for_each(found, check)

    code = console.for_each(paths, check_below if recursive else check)
    tally = ", ".join(counted(severities[severity], severity) for severity in Severity)
    outcome = f"{verdicts[True]:,} valid, {verdicts[False]:,} invalid"
    summary = f"{counted(verdicts.total(), 'input')}: {outcome} ({tally})"
    (console.tell if as_json else console.say)(summary)
    return code
