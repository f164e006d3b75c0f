"""`edfconv explain`"""

from typing import Annotated

import typer

from edfconv.cli import console
from edfconv.cli.command import add_command
from edfconv.model import Severity
from edfconv.rules.catalogue import RULES, Rule, codes_of
from edfconv.rules.stopping import way_on

_FAILS = {
    Severity.ERROR: "an error, which fails `validate`",
    Severity.WARNING: "a warning, which fails `validate --strict`",
    Severity.NOTE: "a note, which fails nothing",
}


def register(app: typer.Typer) -> None:
    add_command(app, explain, "explain D12")


def explain(
    codes: Annotated[list[str], typer.Argument(metavar="CODE...", help="A rule's code or name.")],
) -> None:
    """Say why a rule matters, what repairs it, and whether it stops the work."""
    for number, code in enumerate(sorted(codes_of(codes))):
        if number:
            console.say()
        _show(RULES[code])


def _show(rule: Rule) -> None:
    console.say(f"{rule.code} {rule.name}: {_FAILS[rule.severity]}.")
    console.say(f"Reason: {rule.reason}")
    repair = (
        f"`edfconv repair` reports: {rule.repair}" if rule.repair else "none by `edfconv repair`"
    )
    console.say(f"Repair: {repair}.")
    stops = f"yes, nothing is written; {way_on([rule.code])}" if rule.stops else "no"
    console.say(f"Stops: {stops}.")
