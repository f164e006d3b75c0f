"""`edfconv batch`"""

from collections import Counter
from pathlib import Path
from typing import Annotated, Any

import typer

from edfconv.base.threads import usable_cores
from edfconv.cli import console
from edfconv.cli.command import add_command
from edfconv.cli.conversion_flags import CONVERSION_FLAGS, Strict
from edfconv.cli.flags import output_names
from edfconv.tasks import batch as task
from edfconv.tasks.batch.report import NO_ANNOTATIONS, REPORT


def register(app: typer.Typer) -> None:
    examples = (
        "batch archive tables --to parquet --jobs 2",
        "batch archive out --to parquet --dataset --channel-map map.toml",
        "batch archive bids --to bids --task sleep --study study.csv",
        "batch archive shared --to same --anonymize --pseudonyms key.csv",
    )
    add_command(app, batch, *examples, flags=CONVERSION_FLAGS)


def batch(
    source: Annotated[Path, typer.Argument(metavar="SOURCE_DIR", help="Searched to any depth.")],
    destination: Annotated[Path, typer.Argument(metavar="OUT_DIR", help="Mirrors the source.")],
    to: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="The output format, `same` for each input's own, or `bids`.",
            autocompletion=lambda: [*output_names(), "same", "bids"],
        ),
    ],
    jobs: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Processes; by default one per core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    dataset: Annotated[
        bool, typer.Option("--dataset", help="Parquet: write one data set, with one schema.")
    ] = False,
    pseudonyms: Annotated[
        Path | None,
        typer.Option(metavar="KEY", help="With --anonymize: random codes, kept in this CSV file."),
    ] = None,
    shift_dates: Annotated[
        bool,
        typer.Option(
            "--shift-dates", help="With --pseudonyms: move each subject's dates by whole days."
        ),
    ] = False,
    study: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A table of the inputs: path, annotations, subject, ..."),
    ] = None,
    task_label: Annotated[
        str | None, typer.Option("--task", metavar="NAME", help="BIDS: the task, such as sleep.")
    ] = None,
    strict: Strict = False,
    **options: Any,
) -> int:
    """Convert every recording below a folder. Run again, it skips what is done."""
    with console.progress_bar(source.name) as progress:
        rows = task.batch(
            source,
            destination,
            to,
            jobs=jobs or usable_cores(),
            scheduler=scheduler,
            strict=strict,
            dataset=dataset,
            pseudonyms=pseudonyms,
            shift_dates=shift_dates,
            study=study,
            task=task_label,
            progress=progress,
            notify=console.tell,
            **options,
        )
    for row in rows:
        if row.status == "failed":
            console.tell(f"edfconv: {source / row.input}: {row.message}")
        elif row.message not in ("", NO_ANNOTATIONS):
            console.tell(f"{source / row.input}: {row.message}")
    console.tell_findings(rows.findings)
    counts = Counter(row.status for row in rows)
    tally = ", ".join(
        f"{counts[status]:,} {status}" for status in ("converted", "skipped", "failed")
    )
    faulty = sum(bool(row.findings) for row in rows)
    line = f"{tally}; {faulty:,} with findings. The report is {destination / REPORT}."
    console.tell(line if rows.masked is None else f"{line} {console.masked_text(rows.masked)}.")
    if rows.labels:
        counted = ", ".join(f"{label} {count:,}" for label, count in rows.labels.items())
        console.tell(f"{sum(rows.labels.values()):,} epochs: {counted}.")
    if rows.to_fill_in:
        console.tell(f"Still to fill in: {'; '.join(rows.to_fill_in)}.")
    if rows.is_personal:
        console.tell("The outputs carry the patient's details; --anonymize removes them.")
    return int(bool(counts["failed"]))
