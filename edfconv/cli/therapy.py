"""`edfconv therapy`"""

from pathlib import Path
from typing import Annotated, Any

import typer

from edfconv.cli import console
from edfconv.cli.command import add_command
from edfconv.cli.flags import Force, Json, Verbatim, input_flags
from edfconv.files.text import counted
from edfconv.reports import therapy as figures
from edfconv.reports.therapy_export import therapy_document, write_therapy
from edfconv.reports.therapy_text import adherence_lines, sections


def register(app: typer.Typer) -> None:
    add_command(app, therapy, "therapy CARD", "therapy CARD -o report.html", flags=[input_flags])


def therapy(
    card: Annotated[Path, typer.Argument(metavar="CARD", help="A card, or one day's folder.")],
    as_json: Json = False,
    destination: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE", help="Write .csv, .parquet, .json or .html."
        ),
    ] = None,
    first_day: Annotated[
        str | None, typer.Option(metavar="YYYY-MM-DD", help="When therapy began, for adherence.")
    ] = None,
    force: Force = False,
    verbatim: Verbatim = False,
    **options: Any,
) -> None:
    """Show a ventilator card's figures by day. They are not medical advice."""
    report = figures.therapy(card, first_day, **options)
    console.tell_findings(report.findings)
    if destination is not None:
        write_therapy(report, destination, force, verbatim)
        console.tell(f"Wrote {destination}: {counted(len(report.days), 'day')}.")
    if as_json:
        console.say_json({"path": str(card), **therapy_document(report)})
    elif destination is None:
        console.say(report.device)
        for title, headers, rows in sections(report):
            table = console.new_table(*headers, right=set(headers) - {"Date", "Settings"})
            table.columns[0].no_wrap = True
            for row in rows:
                console.add_row(table, *row)
            console.say()
            console.say(title)
            console.show(table)
        console.say()
        for line in adherence_lines(report):
            console.say(line)
