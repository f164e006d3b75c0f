"""`edfconv batch`"""

from collections import Counter
from pathlib import Path
from typing import Annotated, Any

import typer

from edfconv.cli import console
from edfconv.cli.command import add_command
from edfconv.cli.conversion_flags import CONVERSION_FLAGS, Strict
from edfconv.model.blocks import usable_cores
from edfconv.tasks.batch import runner
from edfconv.tasks.batch.report import REPORT


def register(app: typer.Typer) -> None:
    add_command(app, batch, "batch archive tables --to parquet --jobs 2", flags=CONVERSION_FLAGS)


def batch(
    source: Annotated[Path, typer.Argument(metavar="SOURCE_DIR", help="Searched to any depth.")],
    destination: Annotated[Path, typer.Argument(metavar="OUT_DIR", help="Mirrors the source.")],
    to: Annotated[str, typer.Option(metavar="NAME", help="The output format.")],
    jobs: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Processes; by default one a core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    strict: Strict = False,
    **options: Any,
) -> int:
    """Convert every recording below a folder. Run again, it skips what is done."""
    with console.progress_bar(source.name) as progress:
        rows = runner.batch(
            source,
            destination,
            to,
            jobs=jobs or usable_cores(),
            scheduler=scheduler,
            strict=strict,
            progress=progress,
            notify=console.tell,
            **options,
        )
    for row in rows:
        if row.status == "failed":
            console.tell(f"edfconv: {source / row.input}: {row.message}")
        elif row.status == "converted" and row.message:
            console.tell(f"{source / row.input}: {row.message}")
    console.tell_findings(rows.findings)
    counts = Counter(row.status for row in rows)
    tally = ", ".join(
        f"{counts[status]:,} {status}" for status in ("converted", "skipped", "failed")
    )
    faulty = sum(bool(row.findings) for row in rows)
    console.tell(f"{tally}; {faulty:,} with findings. The report is {destination / REPORT}.")
    return int(bool(counts["failed"]))
