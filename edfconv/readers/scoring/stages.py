"""Lists of sleep stages: one a line, by epoch number, or by clock time."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from itertools import accumulate, pairwise
from pathlib import Path

from edfconv import registry
from edfconv.base.exact import readable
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
from edfconv.readers.scoring.events import Events, fault, require_cells
from edfconv.readers.scoring.lines import Row
from edfconv.readers.scoring.moments import is_moment, moments
from edfconv.readers.scoring.stage_tables import NO_SIGNAL, STAGE, StageTable, stage_table, steps_in
from edfconv.readers.text import numerals
from edfconv.readers.text.comments import is_comment
from edfconv.readers.text.facts import subject_above
from edfconv.readers.text.rates import STATES_RATE
from edfconv.readers.text.starts import start_above
from edfconv.readers.text.times import rate_of_interval

_STATED_EPOCH = re.compile(
    r"(?i)\W*epoch[ _]?(length|duration|size) ?([\[(](?P<bracketed>\w+)[\])])?[\s:=,;\"]+"
    r"(?P<number>\d+([.,]\d+)?) ?(?P<unit>[a-z]+|:)?"
)
_LONGEST_EPOCH = 60  # seconds
_FEWEST_ENDS = 6  # that rise by no chance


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
    known = {*table.columns, *(n for n, name in enumerate(table.names) if NO_SIGNAL.search(name))}
    others = (cell for _, cells in whole for n, cell in enumerate(cells) if n not in known)
    has_samples = any(numerals.is_number(cell) for cell in others)
    has_events = any(name.lower() in ("trial_type", "text", "description") for name in table.names)
    return (
        not has_events
        and (table.columns.time is None or not has_samples)
        and bool(is_named or not numbers or not table.names)
    )


def read_stages(path: Path, options: ReadOptions) -> Recording:
    if options.describes_samples and not (options.stage_codes or options.from_format):
        return registry.reader_for(path, "csv").read(path, options)
    events = Events(path, options)
    lines = events.lines()
    table = stage_table(lines, is_bare=".eannot" in path.name.lower())
    if table is None:
        raise DamagedError("found no list of stages: one a line, by epoch number or by clock time")
    table = _with_ends_as_such(table, events)
    above = lines[: table.rows[0][0] - 1]
    rules = (options.stage_codes or "").lower()
    if rules == "dreams" and re.search("(?i)HypnogramAASM", f"{path.name} {above}"):
        rules = "dreams-aasm"
    is_empty_cell = above and not above[-1].strip(' \t,;"') and (table.names or '"' in above[-1])
    is_bare = not any(column is not None for column in table.columns[1:])
    if is_empty_cell and is_bare:
        message = f"line {len(above)} is empty and no epoch; if it is one, every stage is early"
        events.findings.add("T12", message, field="epoch")
    if titles := [title for title in table.titles if not title.startswith(("*", "[Hypnogram"))]:
        events.findings.add("T09", f"the lines from {titles[0][:40]!r} on are no stages")
    events.drop(name for n, name in enumerate(table.names) if n not in table.columns)
    needed = table.columns if table.columns.time is None else table.columns._replace(end=None)
    last_needed = max(n or 0 for n in needed)
    for number, cells in table.rows:
        require_cells(number, cells, last_needed + 1)
    choice = rules if rules.startswith("dreams") else options.stage_codes
    codes = code_table(choice) if choice else None
    stated = _stated_epoch(above) if options.stage_length is None else None
    if rules.startswith("dreams") and not (options.stage_length or stated):
        message = "DREAMS has stages of 5 s, and others of 30 s: say which"
        events.findings.add("T12", message, field="--stage-length")
    _check_index(table, above, events)
    onsets, times, epoch = _onsets(events, table, stated or options.epoch)
    lengths = _lengths(times, table.stages, epoch, options)
    for (number, cells), onset, time, length in zip(
        table.rows, onsets, times, lengths, strict=True
    ):
        try:
            text = stage_text(cells[table.columns.stage] or "?", codes, number)
        except DamagedError as error:
            if codes:
                raise
            raise DamagedError(
                f"{error.cause}; if they are samples, --input-rate gives their rate"
            ) from None
        if not stage_of(text):
            events.findings.add("T05", f"{text[:40]!r} is no known stage; {ADVICE}", field="stage")
        events.add(number, onset, _length_of(events, table, (number, cells), time, length), text)
    subject = subject_above([*table.titles, *filter(is_comment, above)])
    return events.scoring(
        "stage list",
        start=start_above(above),
        epoch=epoch,
        subject=subject,
        may_begin_with_heading=is_bare and table.rows[0] == (1, ["0"]),
    )


def _stated_epoch(above: Sequence[str]) -> Fraction | None:
    match = next(filter(None, map(_STATED_EPOCH.match, above)), None)
    if match is None:
        return None
    rate = rate_of_interval(f"{match['number']} {match['unit'] or match['bracketed'] or 's'}")
    if rate is None:
        raise DamagedError(f"cannot read {match[0][:40]!r}; --stage-length gives it in seconds")
    return 1 / rate


def _check_index(table: StageTable, above: Sequence[str], events: Events) -> None:
    """R counts its rows from 1, and quotes them. pandas counts from 0, even in a slice."""
    columns, heading = table.columns, "".join(above[-1:])
    if columns.epoch is None or columns.time is not None or not table.names:
        return
    first = table.rows[0][1][columns.epoch]
    if re.match(r"[,;\t]|Unnamed", heading) and not _is_by_epoch(table) and first != "0":
        message = (
            f"its index begins at {first[:20]}, and may count from 0 or from 1, as if accepted"
        )
        events.findings.add("T12", message, field="epoch")


def _with_ends_as_such(table: StageTable, events: Events) -> StageTable:
    """Visbrain heads the end of each stage `Duration`."""
    columns = table.columns
    if columns.time is None and columns.end is not None:
        if is_moment(table.rows[0][1][columns.end]):
            raise DamagedError("the list has the ends of its stages, but not their starts")
        return table
    is_alone = columns.time is None and columns.epoch is None
    if not is_alone or columns.duration is None or not steps_in(table.rows, columns.duration):
        return table
    if len(table.rows) < _FEWEST_ENDS:
        message = "its durations rise, and are read as ends if accepted; else give each its onset"
        events.findings.add("T12", message, field="duration")
    return table._replace(columns=columns._replace(duration=None, end=columns.duration))


def _length_of(
    events: Events, table: StageTable, row: Row, onset: Fraction, implied: Fraction
) -> Fraction:
    """What its duration or its end says. Else what the other rows imply."""
    line, cells = row
    duration = (
        None
        if table.columns.duration is None
        else events.length(cells[table.columns.duration], line)
    )
    end = (
        ""
        if table.columns.end is None or table.columns.end >= len(cells)
        else cells[table.columns.end]
    )
    if table.columns.time is None and end not in numerals.EMPTY:
        return duration or events.seconds(end, line) - onset
    if table.columns.time is None or end in numerals.EMPTY:
        return duration or implied
    until_end = partial(events.between, cells[table.columns.time], end, line)
    if duration:
        events.compare(duration, until_end, line)
        return duration
    try:
        span = until_end()
    except DamagedError:
        events.findings.add("T09", f"the end {end[:40]!r} is no time, and is dropped", field="end")
        return implied
    # Some give the last second that belongs to the stage: 22:00:29.
    return implied if not span or 0 < implied - span <= 1 else span


def _lengths(
    times: Sequence[Fraction], stages: Sequence[str], epoch: Fraction, options: ReadOptions
) -> list[Fraction]:
    """A list has a row for each epoch, and then a missing one is unscored; or for each change."""
    steps = [b - a for a, b in pairwise(times)]
    if any(step <= 0 for step in steps) or (_repeats(stages) and options.stage_length):
        return [epoch] * len(times)
    longest = epoch * 3 / 2 if _repeats(stages) else math.inf
    return [*(step if step < longest else epoch for step in steps), epoch]


def _repeats(stages: Sequence[str]) -> bool:
    """Whether stages follow themselves as often as they do epoch by epoch."""
    return 4 * sum(a == b for a, b in pairwise(stages)) >= len(stages)


def _onsets(
    events: Events, table: StageTable, epoch: Fraction
) -> tuple[Sequence[Fraction | str], Sequence[Fraction], Fraction]:
    """As they are to be listed, and as seconds; and the length of an epoch."""
    if table.columns.time is not None:
        return _stated_onsets(events, table, table.columns.time)
    column = table.columns.duration if table.columns.end is None else table.columns.end
    if column is not None and not _is_by_epoch(table):
        # Each begins where the one before ends.
        stated = [events.seconds(cells[column], line) for line, cells in table.rows[:-1]]
        times = [Fraction(0), *(accumulate(stated) if table.columns.end is None else stated)]
        return times, times, epoch
    if table.columns.epoch is None:
        for (before, _), (number, _) in pairwise(table.rows):
            if number != before + 1:
                raise fault(before + 1, "found no stage; every later one might be an epoch off")
        times = [n * epoch for n in range(len(table.rows))]
        return times, times, epoch
    numbers = []
    for number, cells in table.rows:
        numbers.append(events.seconds(cells[table.columns.epoch], number))
        if numbers[-1] % 1 or numbers[-1] < 0:
            raise fault(number, f"{cells[table.columns.epoch][:40]!r} is no epoch number")
    if min(numbers) > 1:
        message = f"its first epoch is {min(numbers)}, and epochs are taken to count from 1"
        events.findings.add("T05", message, field="epoch")
    first = 0 if 0 in numbers else 1
    times = [(number - first) * epoch for number in numbers]
    return times, times, epoch


def _is_by_epoch(table: StageTable) -> bool:
    """An index of pandas or R numbers the rows, which may be runs of epochs."""
    return table.columns.epoch is not None and not NO_SIGNAL.search(
        table.names[table.columns.epoch]
    )


def _stated_onsets(
    events: Events, table: StageTable, column: int
) -> tuple[Sequence[Fraction | str], Sequence[Fraction], Fraction]:
    texts = [cells[column] for _, cells in table.rows]
    is_clock = is_moment(texts[0])
    if is_clock:
        times = moments(texts, events.options.date_order).seconds
    else:
        times = [events.seconds(cells[column], line) for line, cells in table.rows]
    if 4 * sum(earlier == later for earlier, later in pairwise(times)) > len(times):
        message = "its times repeat, as when a spreadsheet has cut off their seconds; save those"
        events.findings.add("T12", message, field="time")
    if is_clock and times[0] == 0:
        message = "its times begin at 0:00:00, and are taken to count from the start"
        events.findings.add("T05", message, field="time")
        is_clock = False
    epoch = _epoch_length(times, table.stages, events.options)
    if not (is_moment(texts[0]) or events.options.stage_length or 1 <= epoch <= _LONGEST_EPOCH):
        message = f"its times are {readable(epoch)} apart, and may not be seconds; convert them"
        events.findings.add("T12", message, field="time")
    return texts if is_clock else times, times, epoch


def _epoch_length(
    times: Sequence[Fraction], stages: Sequence[str], options: ReadOptions
) -> Fraction:
    steps = sorted(b - a for a, b in pairwise(times) if b > a)
    if options.stage_length is not None or not steps:
        return options.epoch
    if not _repeats(stages):  # a row for each change
        return min(options.epoch, steps[0])
    # Not the shortest, as one epoch may have been cut short.
    usual = steps[len(steps) // 4]
    return min(usual, options.epoch) if options.epoch in steps else usual
