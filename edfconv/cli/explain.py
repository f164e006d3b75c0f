"""`edfconv explain`"""

from typing import Annotated

import typer

from edfconv.base.errors import UsageError
from edfconv.cli import console
from edfconv.cli.command import add_command
from edfconv.model import Severity
from edfconv.rules.catalogue import RULES, Rule, codes_of
from edfconv.rules.stopping import way_on

_FAILS = {
    Severity.ERROR: "error, which fails `validate`",
    Severity.WARNING: "warning, which fails `validate --strict`",
    Severity.NOTE: "note, which fails nothing",
}


def register(app: typer.Typer) -> None:
    add_command(app, explain, "explain D12")


def explain(
    codes: Annotated[list[str], typer.Argument(metavar="CODE...", help="A rule's code or name.")],
) -> None:
    """Say why a rule matters, what repairs it, and whether it stops the work."""
    if not (wanted := codes_of(codes)):
        raise UsageError("name a rule; a code is such as D12")
    for number, code in enumerate(sorted(wanted)):
        if number:
            console.say()
        _show(RULES[code])


def _show(rule: Rule) -> None:
    is_of_input = rule.code[0] not in "WA"
    effect = _FAILS[rule.severity] if is_of_input else f"{rule.severity} about an output"
    console.say(f"{rule.code} {rule.name}: {effect}.")
    console.say(f"Reason: {rule.reason}")
    repair = (
        f"`edfconv repair` reports: {rule.repair}" if rule.repair else "none by `edfconv repair`"
    )
    console.say(f"Repair: {repair}.")
    if rule.stops:
        console.say("Stops: yes. Nothing is written, and the message names what settles it.")
        console.say(f"  {way_on([rule.code])}.")
    elif rule.severity is Severity.ERROR:
        console.say("Stops: only where it leaves nothing that can be read.")
    else:
        console.say("Stops: no.")
