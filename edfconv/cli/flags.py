"""Flags that several commands share. Those of options come from their fields."""

from collections.abc import Iterable
from dataclasses import fields
from inspect import Parameter
from typing import Annotated, Any

from typer import Option

from edfconv.options.declaring import declaration_of, flag
from edfconv.options.reading import ReadOptions
from edfconv.options.writing import WriteOptions

Json = Annotated[bool, Option("--json", help="Print JSON: one line for each input.")]
Recursive = Annotated[
    bool, Option("--recursive", "-r", help="Take every recording below a folder.")
]
DryRun = Annotated[bool, Option("--dry-run", help="Only list the changes.")]


def output_names() -> list[str]:
    from edfconv import registry

    return [writer.name for writer in registry.output_formats()]


def _input_names() -> list[str]:
    from edfconv import registry

    return [reader.name for reader in registry.input_formats()]


def flags_of(
    option_class: Any, names: Iterable[str] | None = None, panel: str | None = None
) -> list[Parameter]:
    """A flag that is not given is None, and the field's own default then applies."""
    declarations = {field.name: declaration_of(field) for field in fields(option_class)}
    flags = []
    for name in declarations if names is None else names:
        declared = declarations[name]
        option = Option(
            declared.spelling or flag(name),
            metavar=declared.metavar,
            help=declared.help,
            rich_help_panel=panel,
            show_default=False,
            autocompletion={"to": output_names, "from_format": _input_names}.get(name),
        )
        annotation = Annotated[declared.kind.parsed_as | None, option]  # type: ignore[name-defined]
        flags.append(Parameter(name, Parameter.KEYWORD_ONLY, default=None, annotation=annotation))
    return flags


INPUT_FLAGS = flags_of(ReadOptions, panel="Input")
FORCE, VERBATIM = flags_of(WriteOptions, ["force", "verbatim"])
