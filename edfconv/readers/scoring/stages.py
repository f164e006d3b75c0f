"""Lists of sleep stages: one a line, by epoch number, or by clock time."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from edfconv import registry
from edfconv.model import DamagedError, Recording
from edfconv.model.annotation.stages import stage_of
from edfconv.options.reading import ReadOptions
from edfconv.readers.scoring.codes import (
    ADVICE,
    code_table,
    is_number,
    is_stage_cell,
    stage_text,
)
from edfconv.readers.scoring.events import Events, fault, require_cells
from edfconv.readers.scoring.lines import Row, cells_of, delimiter_of
from edfconv.readers.scoring.moments import is_moment, moments
from edfconv.readers.tables import STATES_RATE
from edfconv.readers.text import numerals
from edfconv.readers.text.comments import is_comment
from edfconv.readers.text.people import subject_above

_STAGE = re.compile(
    r"\W*((sleep|schlaf|user|predicted|manual)[ _]?)?(stag(e|es|ing)|stadium|stade|hypno\w*)\W*",
    re.I,
)
_LABEL = re.compile(r"label|event|.*(stage|staging|score|scoring).*", re.I)
_EPOCH = re.compile(
    r"\W*(epoch|epoche|époque)([ _]?(no|nr|num|number|index|id))?\W*|no\.?|nr\.?|#", re.I
)
_SECONDS = re.compile(r"onset( ?[\[(]s[\])])?", re.I)
_DURATION = re.compile(r"(duration|length)( ?[\[(]s(ec)?[\])])?", re.I)
_END = re.compile(r"(end|stop)([ _]?time)?( ?[\[(](s|sec|[hms:.]{5,})[\])])?", re.I)
_ONE_NUMBER = re.compile(r"-?\d[.,]0+")
_MOST_TITLES = 5


class _Columns(NamedTuple):
    """Which column holds what."""

    stage: int
    epoch: int | None = None
    time: int | None = None
    duration: int | None = None
    end: int | None = None


class _Table(NamedTuple):
    titles: list[str]
    names: list[str]
    rows: list[Row]
    columns: _Columns

    @property
    def stages(self) -> list[str]:
        return [cells[self.columns.stage] for _, cells in self.rows]


def is_stage_list(path: Path, head: str) -> bool:
    """A table of signals that has stages beside them is none, nor is a list of events."""
    if path.name.lower().endswith((".eannot", ".eannot.gz")):
        return True
    lines = head.split("\n")
    table = None if STATES_RATE.search(head) else _table(lines[:-1] if len(head) > 2000 else lines)
    if table is None or any(table.columns.stage >= len(cells) for _, cells in table.rows):
        return False
    found = list(filter(None, table.stages))
    is_named = bool(table.names and _STAGE.fullmatch(table.names[table.columns.stage]))
    if not found or sum(map(is_stage_cell, found)) < (0.5 if is_named else 0.8) * len(found):
        return False
    numbers = {int(re.split("[.,]", cell)[0]) for cell in found if is_number(cell)}
    if not all(-9 <= number < 20 for number in numbers):
        return False
    if numbers and not is_named and len(table.rows[0][1]) > 1:
        # With a time before them they are as good samples as any.
        return table.columns.time is None and len(numbers) <= 8 and len(found) > 2 * len(numbers)
    others = (c for _, cells in table.rows for n, c in enumerate(cells) if n not in table.columns)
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
    table = _table(lines, is_bare=".eannot" in path.name.lower())
    if table is None:
        raise DamagedError("found no list of stages: one a line, by epoch number or by clock time")
    if (
        table.columns.time is not None
        and table.names
        and _END.fullmatch(table.names[table.columns.time])
    ):
        raise DamagedError("the list has the ends of its stages, but not their starts")
    above = lines[: table.rows[0][0] - 1]
    is_empty_cell = above and not above[-1].strip(' \t,;"') and (table.names or '"' in above[-1])
    if is_empty_cell and table.columns.time is None and table.columns.epoch is None:
        message = f"line {len(above)} is empty and no epoch; if it is one, every stage is early"
        events.findings.add("T12", message, field="epoch")
    if table.titles:
        events.findings.add("T09", f"the lines from {table.titles[0][:40]!r} on are no stages")
    events.drop(name for n, name in enumerate(table.names) if n not in table.columns)
    last_needed = max(n or 0 for n in table.columns._replace(end=None))
    for number, cells in table.rows:
        require_cells(number, cells, last_needed + 1)
    codes = code_table(options.stage_codes) if options.stage_codes else None
    if (options.stage_codes or "").lower() == "dreams" and options.stage_length is None:
        message = "DREAMS has stages of 5 s, and others of 30 s: say which"
        events.findings.add("T12", message, field="--stage-length")
    onsets, times, epoch = _onsets(events, table)
    lengths = _lengths(times, table.stages, epoch, options)
    for (number, cells), onset, length in zip(table.rows, onsets, lengths, strict=True):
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
        events.add(number, onset, _length_of(events, table, (number, cells), length), text)
    subject = subject_above([*table.titles, *filter(is_comment, above)])
    return events.scoring("stage list", epoch=epoch, subject=subject)


def _length_of(events: Events, table: _Table, row: Row, implied: Fraction) -> Fraction:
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
    events: Events, table: _Table
) -> tuple[Sequence[Fraction | str], Sequence[Fraction], Fraction]:
    """As they are to be listed, and as seconds; and the length of an epoch."""
    epoch = events.options.epoch
    if table.columns.time is not None:
        return _stated_onsets(events, table, table.columns.time)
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


def _stated_onsets(
    events: Events, table: _Table, column: int
) -> tuple[Sequence[Fraction | str], Sequence[Fraction], Fraction]:
    texts = [cells[column] for _, cells in table.rows]
    is_clock = is_moment(texts[0])
    if is_clock:
        times = moments(texts, events.options.date_order).seconds
    else:
        times = [events.seconds(cells[column], line) for line, cells in table.rows]
    if is_clock and times[0] == 0:
        message = "its times begin at 0:00:00, and are taken to count from the start"
        events.findings.add("T05", message, field="time")
        is_clock = False
    onsets = texts if is_clock else times
    return onsets, times, _epoch_length(times, table.stages, events.options)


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


def _table(lines: Sequence[str], is_bare: bool = False) -> _Table | None:
    content = [
        (number, line.strip())
        for number, line in enumerate(lines, 1)
        if re.search(r'[^\s,;"]', line)
        and not (is_comment(line) and not _EPOCH.fullmatch(re.split("[,;\t]", line)[0]))
    ]
    if not content:
        return None
    last = content[-1][1].strip('",;')
    is_single = (
        is_bare or stage_of(last) or _ONE_NUMBER.fullmatch(last) or not re.search(r"[\s,;|]", last)
    )
    if is_single:
        rows = [(number, [line.strip('",; \t')]) for number, line in content]
    else:
        delimiter = delimiter_of(last)
        rows = [(number, cells_of(lines[number - 1], delimiter)) for number, _ in content]
    start = next((n for n, (_, cells) in enumerate(rows) if is_bare or _is_data(cells)), None)
    if start is None or start > _MOST_TITLES:
        return None
    titles = [line for _, line in content[:start]]
    _, first = rows[start]
    if is_single:
        is_named = bool(titles and _STAGE.fullmatch(titles[-1].strip('"')))
        return _Table(titles[:-1] if is_named else titles, titles[-1:], rows[start:], _Columns(0))
    names = rows[start - 1][1] if start else []
    columns = _by_name(names, first) if names else _by_content(rows)
    return columns and _Table(titles[:-1], names, rows[start:], columns)


def _is_data(cells: list[str]) -> bool:
    is_label = len(cells) == 1 and cells[0] == "L"  # Luna's "lights on"
    return is_label or any(
        is_stage_cell(cell) or re.match(r"-?\d", cell) for cell in cells if cell != "#"
    )


def _by_name(names: list[str], first: list[str]) -> _Columns | None:
    stage, epoch, seconds, duration, end = (
        [n for n, name in enumerate(names[: len(first)]) if pattern.fullmatch(name)]
        for pattern in (_STAGE, _EPOCH, _SECONDS, _DURATION, _END)
    )
    stage = stage or [n for n, name in enumerate(names[: len(first)]) if _LABEL.fullmatch(name)]
    clocks = [n for n, cell in enumerate(first) if is_moment(cell)]
    clocks = [n for n in clocks if n not in end] or clocks
    has_date_apart = any(
        re.fullmatch(r"\d+[-/.]\d+[-/.]\d{4}|\d{4}-\d\d-\d\d", cell) for cell in first
    )
    if epoch and not is_number(first[epoch[0]]):  # Unix time goes by that name too
        epoch = []
    times = clocks or (seconds if epoch else [])
    if not stage or not (epoch or times) or (has_date_apart and not epoch):
        return None
    if not times and any(re.search("time|start|onset|sec", name, re.I) for name in names):
        return None
    end = [n for n in end if times and n not in times and is_moment(first[n]) == bool(clocks)]
    others = (found[0] if found else None for found in (epoch, times, duration, end))
    return _Columns(stage[0], *others)


def _by_content(rows: list[Row]) -> _Columns | None:
    """Without headings: an epoch number, a clock time or both, and then the stage."""
    *keys, _ = filter(None, rows[0][1])
    clocks = [n for n, cell in enumerate(keys) if is_moment(cell)]
    numbers = [cells[0] for _, cells in rows[:3]]
    is_numbered = (
        all(map(str.isdecimal, numbers))
        and all(len(n) < 7 for n in numbers)
        and all(int(b) == int(a) + 1 for a, b in pairwise(numbers))
    )
    explained = len(clocks) + 1 if is_numbered else len(clocks)
    if not keys or len(keys) != explained or len(clocks) > 1:
        return None
    return _Columns(len(keys), epoch=0 if is_numbered else None, time=clocks[0] if clocks else None)
