"""Lists of sleep stages: one a line, by epoch number, or by clock time."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from edfconv import registry
from edfconv.model import DamagedError, Recording
from edfconv.model.annotation.stages import USUAL_EPOCH, stage_of
from edfconv.options.reading import ReadOptions
from edfconv.readers.scoring.codes import (
    ADVICE,
    code_table,
    is_number,
    is_stage_cell,
    stage_text,
)
from edfconv.readers.scoring.context import check_one_recording, dated
from edfconv.readers.scoring.events import Events, require_cells
from edfconv.readers.scoring.moments import is_moment
from edfconv.readers.scoring.stage_tables import (
    StageTable,
    is_no_signal,
    stage_table,
    steps_in,
)
from edfconv.readers.scoring.stage_times import spans_of
from edfconv.readers.scoring.stage_titles import STAGE, check_last_title
from edfconv.readers.scoring.tiling import is_hypnogram
from edfconv.readers.text import numerals
from edfconv.readers.text.comments import is_comment
from edfconv.readers.text.date_columns import DATE_HEADING
from edfconv.readers.text.facts import subject_above
from edfconv.readers.text.rates import STATES_RATE
from edfconv.readers.text.starts import start_above


def is_stage_list(path: Path, head: str) -> bool:
    """A table of signals that has stages beside them is none, nor is a list of events."""
    if path.name.lower().endswith((".eannot", ".eannot.gz")):
        return True
    lines = head.split("\n")
    table = (
        None if STATES_RATE.search(head) else stage_table(lines[:-1] if len(head) > 2000 else lines)
    )
    if table is None:
        return False
    # A few faulty rows get their error from this reader.
    whole = [row for row in table.rows if table.columns.stage < len(row[1])]
    if 2 * len(whole) <= len(table.rows):
        return False
    table = table._replace(rows=whole)
    found = [cell for cell in table.stages if cell and not numerals.is_no_value(cell)]
    is_named = bool(table.names and STAGE.fullmatch(table.names[table.columns.stage]))
    if not found or sum(map(is_stage_cell, found)) < (0.5 if is_named else 0.8) * len(found):
        return False
    numbers = {int(re.split("[.,]", cell)[0]) for cell in found if is_number(cell)}
    if not all(-9 <= number < 20 for number in numbers):
        return False
    if numbers and not is_named and len(table.rows[0][1]) > 1:
        # With a time before them they are as good samples as any.
        is_by_epoch = table.columns.time is None or set(steps_in(whole, 0)) == {USUAL_EPOCH}
        return is_by_epoch and len(numbers) <= 8 and len(found) > 2 * len(numbers)
    known = {*table.columns, *(n for n, name in enumerate(table.names) if is_no_signal(name))}
    others = (cell for _, cells in whole for n, cell in enumerate(cells) if n not in known)
    has_samples = any(numerals.is_number(cell) for cell in others)
    beside = {name.lower() for n, name in enumerate(table.names) if n != table.columns.stage}
    has_events = not beside.isdisjoint(("trial_type", "text", "description"))
    has_events |= not beside.isdisjoint(("event", "type")) and _are_events(path, table)
    return (
        not has_events
        and (table.columns.time is None or not has_samples)
        and bool(is_named or not numbers or not table.names)
    )


def _are_events(path: Path, table: StageTable) -> bool:
    """Whether the rows have times and lengths that are not a hypnogram's."""
    _, epoch, time, duration, end = table.columns
    if time is None or epoch is not None:
        return False
    events, rows = Events(path, ReadOptions()), []
    with suppress(DamagedError, IndexError):  # the reader names the fault
        for line, cells in table.rows:
            onset = cells[time] if is_moment(cells[time]) else events.seconds(cells[time], line)
            length = None if duration is None else events.length(cells[duration], line)
            if length is None and end is not None:
                length = events.between(cells[time], cells[end], line)
            rows.append((onset, length))
        return not is_hypnogram(rows)
    return False


def read_stages(path: Path, options: ReadOptions) -> Recording:
    if options.describes_samples and not (options.stage_codes or options.from_format):
        return registry.reader_for(path, "csv").read(path, options)
    events = Events(path, options)
    lines = events.lines()
    table = stage_table(lines, is_bare=".eannot" in path.name.lower())
    if table is None:
        raise DamagedError("found no list of stages: one a line, by epoch number or by clock time")
    above = lines[: table.rows[0][0] - 1]
    _check_titles(table, above, events)
    needed = table.columns if table.columns.time is None else table.columns._replace(end=None)
    last_needed = max(n or 0 for n in needed)
    for number, cells in table.rows:
        require_cells(number, cells, last_needed + 1)
    codes = _codes(options.stage_codes, f"{path.name} {above}")
    table, day = _with_context(table, events)
    spans, epoch = spans_of(table, above, events)
    for (number, _), cell, (onset, duration) in zip(table.rows, table.stages, spans, strict=True):
        events.add(number, onset, duration, _text_of(cell, codes, number, events))
    return events.scoring(
        "stage list",
        day,
        start=start_above(above),
        epoch=epoch,
        subject=subject_above([*table.titles, *filter(is_comment, above)]),
        may_begin_with_heading=table.is_bare and table.rows[0] == (1, ["0"]),
    )


def _check_titles(table: StageTable, above: Sequence[str], events: Events) -> None:
    is_empty_cell = above and not above[-1].strip(' \t,;"') and (table.names or '"' in above[-1])
    if is_empty_cell and table.is_bare:
        message = f"line {len(above)} is empty and no epoch; if it is one, every stage is early"
        events.findings.add("T12", message, field="epoch")
    lacks_heading = "".join(table.titles[-1:]).strip(' \t",;') == "".join(table.names)
    if table.is_bare and lacks_heading:
        check_last_title(table.titles, events.findings)
    if titles := [title for title in table.titles if not title.startswith(("*", "[Hypnogram"))]:
        events.findings.add("T09", f"the lines from {titles[0][:40]!r} on are no stages")


def _codes(choice: str | None, name_and_titles: str) -> dict[str, str] | None:
    if not choice:
        return None
    is_aasm = choice.lower() == "dreams" and re.search("(?i)HypnogramAASM", name_and_titles)
    return code_table("dreams-aasm" if is_aasm else choice)


def _text_of(cell: str, codes: dict[str, str] | None, line: int, events: Events) -> str:
    try:
        text = stage_text(cell or "?", codes, line)
    except DamagedError as error:
        error.cause += "" if codes else "; if they are samples, --input-rate gives their rate"
        raise
    if not stage_of(text):
        events.findings.add("T05", f"{text[:40]!r} is no known stage; {ADVICE}", field="stage")
    return text


def _with_context(table: StageTable, events: Events) -> tuple[StageTable, str]:
    """Dates go with their times, or give the day of them all. Other columns are dropped."""
    time, day, dropped = table.columns.time, "", []
    for number, name in enumerate(table.names):
        cells = [row[number] if number < len(row) else "" for _, row in table.rows]
        check_one_recording(name, cells, events.findings)
        if time is not None and DATE_HEADING.fullmatch(name) and number not in table.columns:
            texts, day = dated([row[time] for _, row in table.rows], cells)
            pairs = zip(table.rows, texts, strict=True)
            rows = [(line, [*row[:time], text, *row[time + 1 :]]) for (line, row), text in pairs]
            table = table._replace(rows=rows)
        elif number not in table.columns:
            dropped.append(name)
    events.drop(dropped)
    return table, day
