"""`edfconv validate`"""

import sys
from collections import Counter
from pathlib import Path
from typing import Annotated, Any

import typer

from edfconv.base.wording import counted
from edfconv.cli import console
from edfconv.cli.command import add_command
from edfconv.cli.flags import INPUT_FLAGS, Json, Recursive
from edfconv.model import Finding, Severity
from edfconv.options.reading import ReadOptions
from edfconv.rules.catalogue import RULES, codes_of
from edfconv.tasks import validate as task
from edfconv.tasks.info import describe_finding

_COLOURS = {Severity.ERROR: "bold red", Severity.WARNING: "yellow", Severity.NOTE: "cyan"}


def register(app: typer.Typer) -> None:
    examples = ("validate --strict *.edf", "validate --recursive --summary archive")
    add_command(app, validate, *examples, flags=INPUT_FLAGS)


def validate(
    paths: Annotated[list[Path], typer.Argument(metavar="PATH...", help="Files or folders.")],
    strict: Annotated[bool, typer.Option("--strict", help="Fail on warnings too.")] = False,
    as_json: Json = False,
    ignore: Annotated[
        list[str] | None, typer.Option(metavar="CODE", help="Leave out this rule. Repeatable.")
    ] = None,
    recursive: Recursive = False,
    summary: Annotated[
        bool, typer.Option("--summary", help="Count the inputs by rule, in place of each finding.")
    ] = False,
    min_severity: Annotated[
        Severity | None,
        typer.Option(
            help="Hide lesser findings; a terminal hides notes. They still decide the exit code."
        ),
    ] = None,
    headers_only: Annotated[
        bool, typer.Option("--headers-only", help="Skip the pass over the samples.")
    ] = False,
    **options: Any,
) -> int:
    """List every fault. Exits 1 if an input has an error."""
    ignored = codes_of(ignore or ())
    verdicts: Counter[bool] = Counter()
    severities: Counter[Severity] = Counter()
    inputs_by_rule: Counter[tuple[Severity, str]] = Counter()
    ranked = list(Severity)
    is_for_people = sys.stdout.isatty() and not (as_json or summary)
    least = min_severity or (Severity.WARNING if is_for_people else Severity.NOTE)

    def check(path: Path) -> int:
        findings = task.validate(path, headers_only=headers_only, ignore=ignored, **options)
        is_valid = not any(finding.fails(strict) for finding in findings)
        verdicts[is_valid] += 1
        severities.update(finding.severity for finding in findings)
        shown = [f for f in findings if ranked.index(f.severity) <= ranked.index(least)]
        inputs_by_rule.update({(finding.severity, finding.code) for finding in shown})
        if as_json:
            described = list(map(describe_finding, shown))
            console.say_json({"path": str(path), "valid": is_valid, "findings": described})
        elif is_for_people:
            _show(path, shown, findings, is_valid)
        elif not summary:
            for finding in shown:
                console.say(finding)
        return 0 if is_valid else 1

    if recursive:
        code = console.for_each_below(paths, ReadOptions(**options), check)
    else:
        code = console.for_each(paths, check)
    tally = ", ".join(counted(severities[severity], severity) for severity in Severity)
    outcome = f"{verdicts[True]:,} valid, {verdicts[False]:,} invalid"
    lines = _by_rule(inputs_by_rule) if summary and inputs_by_rule else []
    lines.append(f"{counted(verdicts.total(), 'input')}: {outcome} ({tally})")
    if is_for_people and verdicts.total() == 1:
        lines = []
    if is_for_people and inputs_by_rule:
        lines.append("`edfconv explain CODE` says why a rule matters, and what repairs it.")
    if is_for_people and severities[Severity.NOTE] and not min_severity:
        lines.append("--min-severity note lists the notes.")
    show = console.tell if as_json else console.say
    for line in lines:
        show(line)
    return code


def _show(path: Path, shown: list[Finding], findings: list[Finding], is_valid: bool) -> None:
    """The worst first, and then the verdict."""
    for severity, colour in _COLOURS.items():
        for finding in (finding for finding in shown if finding.severity is severity):
            console.say_marked(finding, f"{severity} {finding.code}", colour)
    counts = Counter(finding.severity for finding in findings)
    tally = ", ".join(counted(counts[kind], kind) for kind in Severity if counts[kind])
    verdict, colour = ("valid", "bold green") if is_valid else ("invalid", "bold red")
    remarks = [" under --strict"] if not (is_valid or counts[Severity.ERROR]) else []
    remarks += [f" ({tally})"] if tally else []
    console.say_marked(f"{path}: {verdict}{''.join(remarks)}", verdict, colour)


def _by_rule(counts: Counter[tuple[Severity, str]]) -> list[str]:
    """The worst first, and of those the commonest."""
    rules = sorted(counts, key=lambda rule: (list(Severity).index(rule[0]), -counts[rule], rule))
    names = {code: rule.name for code, rule in RULES.items()}
    return ["Code  Severity  Inputs  Rule"] + [
        f"{code:4}  {severity:8}  {counts[severity, code]:6}  {names.get(code, '')}"
        for severity, code in rules
    ]
