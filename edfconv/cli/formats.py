"""`edfconv formats`"""

import typer

from edfconv import registry
from edfconv.cli import console
from edfconv.cli.command import add_command


def register(app: typer.Typer) -> None:
    add_command(app, formats, "formats")


def formats() -> None:
    """List the formats that can be read and written, plugins included."""
    for title, entries in (
        ("Reads", registry.input_formats()),
        ("Writes", registry.output_formats()),
    ):
        table = console.new_table(title, "Suffixes", "What it is")
        for entry in entries:
            console.add_row(table, entry.name, " ".join(entry.suffixes), entry.description)
        console.show(table)
        console.say()
