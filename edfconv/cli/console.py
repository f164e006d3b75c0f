"""Printing: results on standard output, everything else on standard error."""

from __future__ import annotations

import re
import shutil
import sys
import textwrap
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

from edfconv.base.errors import EdfconvError, UsageError
from edfconv.base.wording import counted, printable
from edfconv.files.output import Written
from edfconv.model import Finding, Severity
from edfconv.options.reading import ReadOptions
from edfconv.tasks.progress import Progress

if TYPE_CHECKING:
    from rich.table import Table


# These notes are no faults, but they say what a flag did.
_ANSWERS = ("A01", "A05", "W17", "W27", "W33", "W38", "W51", "W52")


def say(line: object = "") -> None:
    _print(line, sys.stdout)


def say_marked(line: object, mark: str, colour: str) -> None:
    """For a terminal, with the mark in a colour."""
    from rich.console import Console
    from rich.text import Text

    text = Text(_wrapped(printable(str(line))))
    text.highlight_regex(r"(?<![^\s])" + r"\s+".join(map(re.escape, mark.split())) + r"\b", colour)
    Console(highlight=False, soft_wrap=True).print(text)


def tell(line: object) -> None:
    _print(line, sys.stderr)


def _print(line: object, stream: TextIO) -> None:
    """One line in a pipe. A terminal would break it in the middle of a number."""
    text = printable(str(line))
    print(_wrapped(text) if stream.isatty() else text, file=stream)


def _wrapped(text: str) -> str:
    width = shutil.get_terminal_size().columns
    return textwrap.fill(
        text, width, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
    )


def say_json(document: object) -> None:
    import json

    print(json.dumps(document, default=str))


def say_text(text: str) -> None:
    """Data as UTF-8 in any locale. Only on a terminal are control characters spelled out."""
    if sys.stdout.isatty():
        lines = ("\t".join(map(printable, line.split("\t"))) for line in text.split("\n"))
        text = "\n".join(lines)
    sys.stdout.flush()
    sys.stdout.buffer.write(text.encode())


def tell_error(error: EdfconvError) -> int:
    """Print the error, and return the exit code that it calls for."""
    tell(f"edfconv: {error}")
    return 2 if isinstance(error, UsageError) else 1


def tell_findings(findings: Iterable[Finding]) -> None:
    for finding in findings:
        if finding.severity is not Severity.NOTE or finding.code in _ANSWERS:
            tell(finding)


def tell_written(written: Written, requested: Path) -> None:
    """The findings, the paths that the user could not foresee, and a closing line."""
    tell_findings(written.findings)
    if not written.paths:
        if written.masked is not None:
            tell(f"{masked_text(written.masked)}.")
        return
    if written.paths != (requested,):
        for path in written.paths:
            say(path)
    size = size_text(sum(path.stat().st_size for path in written.paths))
    what = written.paths[0] if len(written.paths) == 1 else counted(len(written.paths), "file")
    content = f"{counted(written.signals, 'signal')}, {counted(written.annotations, 'annotation')}"
    line = f"Wrote {what} ({size}): {content}"
    if len(written.manifests) == 1:
        line += f"; manifest in {written.manifests[0].name}"
    if written.is_personal:
        line += ". It carries the patient's details; --anonymize removes them"
    if written.masked is not None:
        line += f". {masked_text(written.masked)}"
    tell(line + ".")


def masked_text(count: int) -> str:
    return f"{counted(count, 'text')} masked; --review FILE lists them, and takes those to keep"


def for_each(paths: Iterable[Path], work: Callable[[Path], int | None]) -> int:
    """Do the work on each input, past those that fail. Returns the highest exit code."""
    code = 0
    for path in paths:
        try:
            code = max(code, work(path) or 0)
        except EdfconvError as error:
            code = max(code, tell_error(error))
    return code


def for_each_below(
    paths: Iterable[Path], options: ReadOptions, work: Callable[[Path], int | None]
) -> int:
    """The same for every recording below the paths."""
    from edfconv.tasks.find import recordings_at

    return for_each(paths, lambda path: for_each(recordings_at(path, options), work))


def new_table(*headers: str, right: Iterable[str] = ()) -> Table:
    from rich import box
    from rich.table import Table

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for header in headers:
        table.add_column(header, justify="right" if header in right else "left", overflow="fold")
    return table


def add_row(table: Table, *cells: object) -> None:
    from rich.text import Text

    # Text objects, so that a label like "[red]" is not taken for markup.
    table.add_row(*(Text("" if cell is None else printable(str(cell))) for cell in cells))


def show(renderable: Any) -> None:
    from rich.console import Console

    terminal = Console(highlight=False, markup=False, emoji=False)
    with terminal.capture() as capture:
        terminal.print(renderable)
    print("\n".join(line.rstrip() for line in capture.get().splitlines()))


@contextmanager
def progress_bar(title: object) -> Iterator[Progress | None]:
    """A bar on a terminal, and nothing in a pipe."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(),
    )
    terminal = Console(stderr=True)
    with progress.Progress(
        *columns, console=terminal, transient=True, redirect_stdout=False
    ) as bar:
        task = bar.add_task(printable(str(title)), total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def size_text(size: float) -> str:
    for unit in ("bytes", "kB", "MB", "GB"):
        if size < 999.5:
            return f"{size:.3g} {unit}"
        size /= 1000
    return f"{size:.3g} TB"
