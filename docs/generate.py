"""Writes the pages that come from the code: `python docs/generate.py`."""

from dataclasses import fields
from pathlib import Path

import typer

import edfconv
from edfconv.cli import build_app
from edfconv.rules.catalogue import FAMILIES, RULES

RULES_INTRODUCTION = """\
# Rules

<!-- Written by docs/generate.py from edfconv/rules/rules.tsv. -->

| Severity | Means | Fails `validate` | Fails `--strict` |
|---|---|---|---|
| `error` | data is missing, or its values or times cannot be known | yes | yes |
| `warning` | breaks the specification, or strict readers refuse it, but the meaning is clear | no | yes |
| `note` | advice only | no | no |

A finding gives the file, the byte offset, the severity and code, the signal or field, what was
found and what was expected. A fault that repeats is one finding, with its count and first places.
`--ignore` takes a code or a name. Codes are stable. Other commands print errors and warnings only.
"""  # noqa: E501


def rules_page():
    parts = [RULES_INTRODUCTION]
    for letter, title in FAMILIES.items():
        rules = sorted(rule for rule in RULES.values() if rule.code.startswith(letter))
        rows = [f"| {r.code} | `{r.name}` | {r.severity} | {r.reason} |\n" for r in rules]
        table = "| Code | Name | Severity | What it is, and why it matters |\n|---|---|---|---|\n"
        parts.append(f"## {title}\n\n{table}{''.join(rows)}")
    return "\n".join(parts)


COMMANDS_INTRODUCTION = """\
# Commands

<!-- Written by docs/generate.py from the commands' help. -->

Results go to standard output. Findings, progress and errors go to standard error, except those
of `validate`, which are its result. With several inputs, one bad file does not stop the rest.

| Exit code | Means |
|---|---|
| 0 | success, also when `convert` had to assume something |
| 1 | the data is at fault, the work failed, or `diff` found a difference |
| 2 | the command line is at fault: an unknown flag or channel, a missing path |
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


KEYWORDS_INTRODUCTION = '''\
"""The options as keywords, for editors and type checkers. No running code imports this.

Written by docs/generate.py from the options' fields.
"""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping, Sequence
from typing import Any, TypedDict

from edfconv.layouts.channel_map import ChannelMap
from edfconv.model.declaring import Names, PathLike
from edfconv.model.exact import Number
from edfconv.model.options import (
    DateOrder,
    DecimalMark,
    Layout,
    Records,
    TimeColumn,
    TimeUnit,
    Values,
)
from edfconv.model.times import Time
from edfconv.transforms.pipeline import Gaps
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
    "docs/rules.md": rules_page,
    "edfconv/tasks/keywords.py": keywords_module,
}

if __name__ == "__main__":
    for name, page in PAGES.items():
        (Path(__file__).parents[1] / name).write_bytes(page().encode())
