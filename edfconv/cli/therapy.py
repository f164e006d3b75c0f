"""`edfconv therapy`"""

import textwrap
from pathlib import Path
from typing import Annotated, Any

import typer

from edfconv.base.wording import counted
from edfconv.cli import console
from edfconv.cli.command import add_command
from edfconv.cli.flags import FORCE, INPUT_FLAGS, VERBATIM, Json
from edfconv.reports import therapy as figures
from edfconv.reports.therapy import Therapy, text
from edfconv.reports.therapy.export import therapy_document, write_therapy

_RECENT_DAYS, _MONTH = 14, 31
_WIDTH = 80


def register(app: typer.Typer) -> None:
    add_command(
        app,
        therapy,
        "therapy CARD --last 30",
        "therapy CARD -o report.html",
        flags=[FORCE, VERBATIM, *INPUT_FLAGS],
    )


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
    last: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Only the card's last N days.")
    ] = None,
    since: Annotated[
        str | None, typer.Option(metavar="YYYY-MM-DD", help="Only the days from this one on.")
    ] = None,
    show_all: Annotated[
        bool, typer.Option("--all", help="Show every day, the events and each change of settings.")
    ] = False,
    force: bool = False,
    verbatim: bool = False,
    **options: Any,
) -> None:
    """Show a ventilator card's figures by day. They are not medical advice."""
    report = figures.therapy(card, first_day, last=last, since=since, **options)
    console.tell_findings(report.findings)
    if destination is not None:
        write_therapy(report, destination, force, verbatim)
        console.tell(f"Wrote {destination}: {counted(len(report.days), 'day')}.")
    if as_json:
        console.say_json({"path": str(card), **therapy_document(report)})
    elif destination is None:
        is_short = (last or since) and report.summary.days <= _MONTH
        _show(report, show_all, None if show_all or is_short else _RECENT_DAYS)


def _show(report: Therapy, show_all: bool, most_days: int | None) -> None:
    console.say(text.title_of(report))
    console.say()
    for name, value in text.summary_lines(report).items():
        _paragraph(value, f"{name:13} ")
    console.say()
    console.say("Adherence")
    for line in text.adherence_lines(report):
        _paragraph(line)
    for section in [text.overview(report, most_days), *(text.details(report) if show_all else ())]:
        table = console.new_table(
            *section.headers, right=set(section.headers) - {"Date", "Changes"}
        )
        table.columns[0].no_wrap = True
        for row in section.rows:
            console.add_row(table, *row)
        console.say()
        console.say(section.title)
        console.show(table)
        _paragraph(section.note)
    title, settings = text.current_settings(report)
    if settings:
        console.say()
        console.say(title)
        # A line breaks only between two settings.
        pairs = (f"{name}: {value};".replace(" ", "\xa0") for name, value in settings.items())
        _paragraph(" ".join(pairs)[:-1])
    if not show_all:
        console.say()
        _paragraph(
            "--all shows every day and each change of settings; -o report.html makes a page."
        )


def _paragraph(words: str, lead: str = "") -> None:
    indent = " " * len(lead)
    for line in textwrap.wrap(
        words, _WIDTH, initial_indent=lead, subsequent_indent=indent, break_on_hyphens=False
    ):
        console.say(line.replace("\xa0", " "))
