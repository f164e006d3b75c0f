"""`edfconv info`"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Annotated, Any

import typer

from edfconv.base.errors import UsageError
from edfconv.base.wording import counted
from edfconv.cli import console
from edfconv.cli.command import add_command
from edfconv.cli.flags import FORCE, INPUT_FLAGS, VERBATIM, Json, Recursive
from edfconv.files.output import STANDARD_OUTPUT
from edfconv.model import BitField, Clock, Linear, Logarithmic, Recording, Severity, Signal
from edfconv.model.annotation.sleep import SleepFigures, sleep_figures
from edfconv.model.days import known_days
from edfconv.options.reading import ReadOptions
from edfconv.tasks.attach import with_lists
from edfconv.tasks.info import event_counts, stage_minutes, summarize
from edfconv.tasks.read import open_input


def register(app: typer.Typer) -> None:
    examples = ("info night.edf", "info --json *.edf", "info archive --recursive -o inventory.csv")
    add_command(app, info, *examples, flags=[FORCE, VERBATIM, *INPUT_FLAGS])


def info(
    paths: Annotated[list[Path], typer.Argument(metavar="PATH...", help="Files or folders.")],
    as_json: Json = False,
    recursive: Recursive = False,
    destination: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE", help="Write a row for each signal: .csv or .parquet."
        ),
    ] = None,
    annotations: Annotated[
        list[str] | None,
        typer.Option(metavar="FILE", help="Attach this scoring, or each input's: {stem}.xml."),
    ] = None,
    force: bool = False,
    verbatim: bool = False,
    **options: Any,
) -> int:
    """Show what a recording holds."""
    reading = ReadOptions(**options)
    found, code = paths, 0
    if recursive:
        found = []
        code = console.for_each_below(paths, reading, found.append)
    lists = {path: tuple[str, ...]() for path in found}
    if annotations:
        from edfconv.tasks.batch.companions import lists_for

        lists = lists_for(found, annotations)
        found = list(lists)
    if destination and as_json:
        raise UsageError("give --json or --output, not both")
    if destination:
        return max(code, _list(lists, destination, reading, force, verbatim)) if found else code

    def show(path: Path) -> None:
        with open_input(path, reading)[1] as bare:
            recording = with_lists(bare, lists[path], reading)
            if as_json:
                console.say_json({"path": str(path), **summarize(recording)})
            else:
                _show(path, recording)
                if path is not found[-1]:
                    console.say()

    return max(code, console.for_each(found, show))


def _list(
    paths: dict[Path, tuple[str, ...]], out: Path, options: ReadOptions, force: bool, verbatim: bool
) -> int:
    from edfconv.tasks import inventory

    codes, signals = [], 0

    def rows() -> Iterator[dict[str, Any]]:
        nonlocal signals
        with console.progress_bar(out.name) as progress:
            for done, path in enumerate(paths, 1):
                of_input, error = inventory.rows_of(path, options, paths[path])
                if error:
                    codes.append(console.tell_error(error))
                signals += of_input[0]["signals"] or 0
                yield from of_input
                if progress:
                    progress(done, len(paths))

    inventory.write_inventory(rows(), out, paths, force, verbatim)
    content = f"{counted(len(paths), 'input')}, {counted(signals, 'signal')}, {len(codes):,} failed"
    console.tell(f"{content}." if out == STANDARD_OUTPUT else f"Wrote {out}: {content}.")
    return max(codes, default=0)


def _show(path: Path, recording: Recording) -> None:
    console.say(path)
    overview = console.new_table("", "")
    overview.show_header = False
    for title, value in _overview(recording).items():
        if value:
            console.add_row(overview, title, value)
    console.show(overview)
    if recording.signals:
        _show_signals(recording.signals)
    if any(day.sessions for day in recording.days):
        _show_days(recording)
    console.tell_findings(recording.findings)


def _show_signals(signals: Sequence[Signal]) -> None:
    has_gaps = any(len(signal.segments) > 1 for signal in signals)
    numbers = ["Hz", "Samples", "Segments"] if has_gaps else ["Hz", "Samples"]
    table = console.new_table("Signal", "Kind", "Unit", *numbers, "Range", right=numbers)
    for signal in signals:
        rate = "-" if signal.rate is None else f"{float(signal.rate):.8g}"
        counts = [rate, f"{signal.samples:,}", len(signal.segments)][: len(numbers)]
        console.add_row(table, signal.name, signal.kind, signal.unit, *counts, _range(signal))
    console.say()
    console.show(table)


def _show_days(recording: Recording) -> None:
    table = console.new_table("Day", "Sessions", "Start and minutes of each", right=["Sessions"])
    table.columns[0].no_wrap = True
    for day in recording.days:
        runs = [
            f"{str(recording.clock.shifted(onset).time)[:5]} ({round(duration / 60)})"
            for onset, duration in day.sessions
        ]
        if runs:
            console.add_row(table, day.date, len(runs), ", ".join(runs))
    console.say()
    console.show(table)


def _overview(recording: Recording) -> dict[str, object]:
    subject, details = recording.subject, recording.details
    days = known_days(recording.days)
    filler = sum(f.stop - f.start for signal in recording.signals for f in signal.filler)
    born = f"born {subject.birth_date}" if subject.birth_date else ""
    serial = details.serial_number and f"serial number {details.serial_number}"
    severities = [finding.severity for finding in recording.findings]
    findings = _listed(*(counted(severities.count(s), s) for s in Severity if s in severities))
    minutes = {stage: round(total, 1) for stage, total in stage_minutes(recording).items()}
    return {
        "Format": recording.format,
        "Start": "unknown" if recording.clock == Clock() else recording.clock,
        "Duration": recording.signals and _duration_text(recording.duration),
        "Subject": _listed(subject.code, subject.name, subject.sex, born, subject.notes),
        "Recording": _listed(details.study_code, details.technician, details.notes),
        "Device": _listed(details.equipment, serial),
        "Table": _table_text(recording.facts.get("table"), recording.format == "Parquet"),
        "Days": days and f"{len(days)}, {days[0].date} to {days[-1].date}",
        "Sessions": sum(len(day.sessions) for day in days),
        "Filler": filler and counted(filler, "sample"),
        "Annotations": _annotations_text(recording),
        "Stages": _listed(*(f"{s} {n:.10g} min" for s, n in minutes.items())),
        "Sleep": _sleep_text(sleep_figures(recording)),
        "Events": _listed(*(f"{name[:40]} ({n:,})" for name, n in event_counts(recording).items())),
        "Findings": findings and f"{findings} (`edfconv validate` lists them)",
    }


def _sleep_text(figures: SleepFigures | None) -> str:
    if figures is None:
        return ""
    minutes = {
        "asleep": figures.sleep_minutes,
        "period": figures.period_minutes,
        "wake within it": figures.waso_minutes,
        "REM latency": figures.rem_latency_minutes,
        "latency": figures.latency_minutes,
    }
    parts = [f"{name} {round(n, 1):g} min" for name, n in minutes.items() if n is not None]
    efficiency = None if figures.efficiency is None else f"efficiency {figures.efficiency:.1f}%"
    return _listed(*parts, efficiency)


def _table_text(table: dict[str, Any] | None, is_parquet: bool) -> str:
    if not table:
        return ""
    parts = []
    if table["export"]:
        parts.append(f"an export of {table['export']}")
    if table["header_line"]:
        parts.append(f"header in line {table['header_line']}")
    elif not is_parquet:
        parts.append("no header")
    if table["lines_skipped"]:
        parts.append(f"{counted(table['lines_skipped'], 'line')} skipped")
    parts.append(_time_column_text(table["time_column"]))
    sources = dict(table["sources"])
    if table["rate"]:
        parts.append(f"{table['rate']:.8g} Hz from {sources.pop('rate')}")
    parts += [f"{kind} from {place}" for kind, place in sources.items()]
    return ", ".join(parts)


def _time_column_text(heading: str | None) -> str:
    if heading is None:
        return "no time column"
    return f"time in {heading!r}" if heading else "time in a column without a name"


def _annotations_text(recording: Recording) -> str:
    found = recording.annotations
    if recording.signals or not found:
        return f"{len(found):,}"
    return f"{len(found):,}, up to {_duration_text(max(Fraction(0), *(a.end for a in found)))}"


def _listed(*parts: str | None) -> str:
    return ", ".join(filter(None, parts))


def _duration_text(seconds: Fraction) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02} ({float(seconds):.12g} s)"


def _range(signal: Signal) -> str:
    match signal.calibration:
        case Linear(bottom, top):
            return f"{float(bottom):.7g} to {float(top):.7g}"
        case Logarithmic():
            return "logarithmic"
        case BitField():
            return "bit field"
    return "floats" if signal.bits is None else "unscaled"
