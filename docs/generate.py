"""Writes the pages that come from the code: `python docs/generate.py`."""

import ast
import inspect
import re
import textwrap
from dataclasses import fields
from pathlib import Path

import typer

import edfconv
from edfconv.cli import build_app
from edfconv.options.declaring import default_of
from edfconv.rules.catalogue import FAMILIES, RULES

RULES_INTRODUCTION = """\
# Rules

<!-- Written by docs/generate.py from edfconv/rules/rules.tsv. -->

| Severity | Means | Fails `validate` | Fails `--strict` |
|---|---|---|---|
| `error` | data is missing, or its values or times cannot be known | yes | yes |
| `warning` | breaks the specification, or strict readers refuse it, but the meaning is clear | no | yes |
| `note` | advice only | no | no |

A rule that **stops** marks a result that would be wrong, or one of two readings. Nothing is written,
the exit code is 1, and the message names what settles it. `--accept CODE` goes on all the same. In a
batch, only that input fails. `info`, `validate` and `diff` never stop.

A finding gives the file, the byte offset, the severity, the code, and the signal or field. Then it
says what was found and what was expected. A fault that repeats is one finding, with its count and
its first places. Codes are stable, and `--ignore` takes a code or a name. Commands other than
`validate` print errors and warnings, and only those notes that answer a flag.
"""  # noqa: E501


def severity(rule):
    return f"{rule.severity}, **stops**" if rule.stops else rule.severity


def rules_page():
    parts = [RULES_INTRODUCTION]
    for letter, title in FAMILIES.items():
        rules = sorted(rule for rule in RULES.values() if rule.code.startswith(letter))
        rows = [f"| {r.code} | `{r.name}` | {severity(r)} | {r.reason} |\n" for r in rules]
        table = "| Code | Name | Severity | What it is, and why it matters |\n|---|---|---|---|\n"
        parts.append(f"## {title}\n\n{table}{''.join(rows)}")
    return "\n".join(parts)


COMMANDS_INTRODUCTION = """\
# Commands

<!-- Written by docs/generate.py from the commands' help. -->

Results go to standard output. Findings, progress and errors go to standard error. The findings of
`validate` are its result. With several inputs, one bad file does not stop the rest. `-` as an input
is standard input. `plot` takes only those shared flags that change what is drawn.

| Exit code | Means |
|---|---|
| 0 | success, also with warnings |
| 1 | the work failed or was [stopped](rules.md), or `diff` found a difference |
| 2 | the command line is at fault: an unknown or repeated flag, a wrong channel or path |
| 130, 141, 143 | ended by Ctrl-C, a closed pipe or SIGTERM |
"""


def commands(group=None, prefix=""):
    """Each command by its full name."""
    found = {}
    for name, command in (group or typer.main.get_command(build_app())).commands.items():
        is_group = hasattr(command, "commands")
        found |= commands(command, f"{name} ") if is_group else {prefix + name: command}
    return found


def _flag_table(parameters):
    def spelled(parameter):
        value = "|".join(getattr(parameter.type, "choices", ())) or parameter.metavar
        words = [", ".join(parameter.opts), *([] if parameter.is_flag else [value])]
        return " ".join(words).replace("|", "\\|")

    rows = "".join(f"| `{spelled(p)}` | {p.help} |\n" for p in parameters)
    return f"\n| Flag | Does |\n|---|---|\n{rows}" if rows else ""


def commands_page():
    parts, shared = [COMMANDS_INTRODUCTION], {}
    for name, command in commands().items():
        arguments = [p.metavar for p in command.params if p.param_type_name == "argument"]
        options = [p for p in command.params if p.param_type_name == "option"]
        panels = dict.fromkeys(p.rich_help_panel for p in options if p.rich_help_panel)
        for option in options:
            shared.setdefault(option.rich_help_panel, {})[option.name] = option
        examples = command.epilog.replace("Example: ", "").replace("\n\n", "\n")
        links = ", ".join(f"[{panel.lower()}](#{panel.lower()}-flags)" for panel in panels)
        parts.append(
            f"## {' '.join([name, *arguments])}\n\n{command.help}"
            + (f" Shared flags: {links}." if links else "")
            + f"\n\n```text\n{examples}\n```\n"
            + _flag_table(p for p in options if not p.rich_help_panel)
        )
    parts += [
        f"## {panel} flags\n{_flag_table(own.values())}" for panel, own in shared.items() if panel
    ]
    return "\n".join(parts)


SIGNATURES_INTRODUCTION = """\
# Signatures

<!-- Written by docs/generate.py from the code. -->

- `Input` is a path or an open binary file.
- `Number` is an int, float, Fraction or Decimal.
- `Time` is a `Number` of seconds, a [text](transforms.md#times), a `time`, a `datetime`
  or a `timedelta`.
- `Names` and `Channels` are one name or glob, or a list of them.
- `**options` are the [keywords](#keywords).
"""
METHODS = {
    "Recording": ("signal", "physical", "select", "exclude", "crop", "pipe", "load", "close"),
    "Signal": ("between", "physical", "digital", "times", "from_array"),
}


def _definition(function, name):
    """As the source has it, without the quotes that `inspect` puts around annotations."""
    source = ast.parse(textwrap.dedent(inspect.getsource(function))).body[0]
    constants = (node for node in source.args.defaults if isinstance(node, ast.Name))
    for node in constants:  # a reader cannot look up their names
        node.id = repr(function.__globals__[node.id])
    parts = re.split(r", (?![^\[]*\])", ast.unparse(source.args).replace("'", '"'))
    parts = [re.sub(r"(?<=\S)=", " = ", p, count=1) for p in parts if p not in ("self", "cls")]
    result = ast.unparse(source.returns)
    line = f"{name}({', '.join(parts)}) -> {result}"
    if len(line) > 100:
        line = f"{name}(\n" + "".join(f"    {part},\n" for part in parts) + f") -> {result}"
    return f"# {inspect.getdoc(function).splitlines()[0]}\n{line}\n"


def signatures_page():
    functions = [name for name in edfconv.__all__ if inspect.isfunction(getattr(edfconv, name))]
    groups = {"Functions": [(inspect.unwrap(getattr(edfconv, name)), name) for name in functions]}
    groups["Methods"] = [
        (getattr(getattr(edfconv, owner), name), f"{owner}.{name}")
        for owner, names in METHODS.items()
        for name in names
    ]
    parts = [SIGNATURES_INTRODUCTION]
    for title, own in groups.items():
        parts.append(
            f"## {title}\n\n```text\n" + "\n".join(_definition(*one) for one in own) + "```\n"
        )
    parts.append("## Keywords\n\n[Commands](commands.md) describes each. None means the default.\n")
    takers = {
        edfconv.ReadOptions: "Every function that opens an input takes",
        edfconv.Transforms: "`convert`, `merge_files`, `batch` and `plot` take",
        edfconv.WriteOptions: "`write`, `convert`, `merge_files` and `batch` take",
        edfconv.Edits: "`edit` takes",
    }
    for kind, who in takers.items():
        lines = "".join(f"{f.name}: {f.type} = {default_of(f)!r}\n" for f in fields(kind))
        parts.append(f"{who} the fields of `{kind.__name__}`:\n\n```text\n{lines}```\n")
    return "\n".join(parts)


KEYWORDS_INTRODUCTION = '''\
"""The options as keywords, for editors and type checkers. No running code imports this.

Written by docs/generate.py from the options' fields.
"""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping, Sequence
from typing import Any, TypedDict

from edfconv.base.exact import Number
from edfconv.files.paths import PathLike
from edfconv.model.recording.times import Time
from edfconv.options.channel_map import ChannelMap
from edfconv.options.declaring import Names
from edfconv.options.reading import DateOrder, DecimalMark, Records, TimeUnit
from edfconv.options.transforms import Gaps
from edfconv.options.writing import Layout, TimeColumn, Values
'''


def keywords_module():
    def typed(name, bases, declared=()):
        lines = "".join(f"    {field.name}: {field.type}\n" for field in declared) or "    pass\n"
        return f"class {name}({bases}, total=False):\n{lines}"

    to, force, *formatting = fields(edfconv.WriteOptions)  # `batch` names the first two itself
    classes = [
        typed("ReadKeywords", "TypedDict", fields(edfconv.ReadOptions)),
        typed("EditKeywords", "ReadKeywords", fields(edfconv.Edits)),
        typed("PlotKeywords", "ReadKeywords", fields(edfconv.Transforms)),
        typed("_FormatKeywords", "TypedDict", formatting),
        typed("WriteKeywords", "_FormatKeywords", [to, force]),
        typed("BatchKeywords", "PlotKeywords, _FormatKeywords"),
        typed("ConvertKeywords", "PlotKeywords, WriteKeywords"),
    ]
    return "\n\n".join([KEYWORDS_INTRODUCTION, *classes])


PAGES = {
    "docs/commands.md": commands_page,
    "docs/signatures.md": signatures_page,
    "docs/rules.md": rules_page,
    "edfconv/options/keywords.py": keywords_module,
}

if __name__ == "__main__":
    for name, page in PAGES.items():
        (Path(__file__).parents[1] / name).write_bytes(page().encode())
