"""When each stage of a list begins, and how long it lasts."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from itertools import accumulate, pairwise

from edfconv.base.exact import readable
from edfconv.model import DamagedError
from edfconv.model.clock import DAY
from edfconv.options.reading import ReadOptions
from edfconv.readers.scoring.events import Events, fault
from edfconv.readers.scoring.lines import Row
from edfconv.readers.scoring.moments import is_moment, moments
from edfconv.readers.scoring.stage_tables import NO_SIGNAL, StageTable, steps_in
from edfconv.readers.scoring.stage_titles import stated_epoch
from edfconv.readers.text import numerals
from edfconv.readers.text.headings import ELAPSED

_LONGEST_EPOCH = 60  # seconds
_FEWEST_ENDS = 6  # that rise by no chance


def spans_of(
    table: StageTable, above: Sequence[str], events: Events
) -> tuple[list[tuple[Fraction | str, Fraction]], Fraction]:
    """The onset and the duration of each row, and the length of an epoch."""
    table = _with_ends_as_such(table, events)
    _check_index(table, above, events)
    onsets, times, epoch = _onsets(events, table, _untimed_epoch(table, above, events))
    if 4 * len(set(times)) < 3 * len(times) and len(times) > _FEWEST_ENDS:
        message = "its times repeat, as those of several nights or whose seconds were cut off"
        events.findings.add("T12", message, field="time")
    implied = _lengths(times, table.stages, epoch, events.options)
    rows = zip(table.rows, times, implied, strict=True)
    durations = (_length_of(events, table, row, time, length) for row, time, length in rows)
    return list(zip(onsets, durations, strict=True)), epoch


def _untimed_epoch(table: StageTable, above: Sequence[str], events: Events) -> Fraction:
    """The length of an epoch, for rows that have no times."""
    options = events.options
    if options.stage_length:
        return options.epoch
    stated = stated_epoch(above, events.findings) if table.columns.time is None else None
    if stated is None and (options.stage_codes or "").lower().startswith("dreams"):
        message = "DREAMS has stages of 5 s, and others of 30 s: say which"
        events.findings.add("T12", message, field="--stage-length")
    return stated or options.epoch


def _check_index(table: StageTable, above: Sequence[str], events: Events) -> None:
    """R counts its rows from 1, and quotes them. pandas counts from 0, even in a slice."""
    columns, heading = table.columns, "".join(above[-1:])
    if columns.epoch is None or columns.time is not None or not table.names:
        return
    first = table.rows[0][1][columns.epoch]
    is_unnamed = re.match(r"[,;\t]|Unnamed", heading) and not _is_by_epoch(table)
    is_index = is_unnamed or (table.names[columns.epoch] == "index" and first != "1")
    if is_index and first != "0":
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
    is_by_epoch = _has_each_epoch(times, stages)
    if is_by_epoch and options.stage_length:
        return [epoch] * len(times)
    longest = epoch * 3 / 2 if is_by_epoch else math.inf
    steps = {a: b - a for a, b in pairwise(sorted(set(times))) if b - a < longest}
    return [steps.get(time, epoch) for time in times]


def _has_each_epoch(times: Sequence[Fraction], stages: Sequence[str]) -> bool:
    """Whether stages follow themselves as often as they do epoch by epoch, at one short step."""
    rows = sorted(dict(zip(times, stages, strict=True)).items())
    steps = [b - a for (a, stage), (b, following) in pairwise(rows) if stage == following]
    is_even = bool(steps) and (min(steps) <= _LONGEST_EPOCH or 2 * len(set(steps)) <= len(steps))
    return is_even and 4 * len(steps) >= len(rows)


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
    heading = table.names[column] if table.names else ""
    if is_clock and (times[0] == 0 or (ELAPSED.search(heading) and times[0] < DAY)):
        message = f"its times begin at {texts[0]}, and are taken to count from the start"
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
    steps = sorted(b - a for a, b in pairwise(sorted(set(times))))
    if options.stage_length is not None or not steps:
        return options.epoch
    if not _has_each_epoch(times, stages):  # a row for each change
        return min(options.epoch, steps[0])
    # Not the shortest, as one epoch may have been cut short.
    usual = steps[len(steps) // 4]
    return min(usual, options.epoch) if options.epoch in steps else usual
