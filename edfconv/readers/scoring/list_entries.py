"""From each row of a list of annotations to its time and its text."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from itertools import pairwise
from typing import NamedTuple, TypeAlias

from edfconv.base.exact import exact
from edfconv.files.spreadsheets import unguard_cell
from edfconv.formats.annotation_list import BIDS_EMPTY, CLOCK_TIME
from edfconv.model.annotation.stages import stage_of
from edfconv.readers.scoring.codes import code_table, is_number, is_stage_cell, stage_text
from edfconv.readers.scoring.doubts import may_be_days
from edfconv.readers.scoring.events import LATEST, Events, fault
from edfconv.readers.scoring.list_columns import (
    EVENT_TEXTS,
    MNE_CHANNELS,
    TIMES,
    keys_of,
    text_columns,
    time_units,
)
from edfconv.readers.scoring.mne import channels_in
from edfconv.readers.scoring.moments import is_moment, moments
from edfconv.readers.scoring.tiling import is_hypnogram
from edfconv.readers.text import numerals
from edfconv.readers.text.durations import SECONDS, elapsed_seconds

Entry: TypeAlias = dict[str, str]  # the cells of a row, by the keys of their columns

_UNNAMED = "event"
_SHORTEST_EPOCH = 4  # seconds


class _Timed(NamedTuple):
    entry: Entry
    place: str
    onset: Fraction | str
    duration: Fraction | None


def add_entries(
    events: Events, entries: list[Entry], header: list[str], is_guarded: bool
) -> set[str]:
    """Gives the keys of the columns that texts were taken from."""
    keys, choice = keys_of(header), events.options.stage_codes
    rows = list(_timed(events, entries, header))
    used: set[str] = set()
    is_ours = "text" in keys
    if not is_ours and may_be_days([row.onset for row in rows if isinstance(row.onset, Fraction)]):
        message = "its onsets may be a spreadsheet's times of day; save them as hh:mm:ss"
        events.findings.add("T12", message, field="onset")
    has_stages = "stage" in keys and _has_own_stages(rows, keys)
    texts = text_columns(keys if has_stages else _without_context(keys, entries), entries)
    codes = code_table(choice) if choice and (has_stages or _are_epochs(rows)) else None
    for entry, place, onset, duration in rows:
        words = partial(_words, entry, is_guarded=is_guarded)
        key = next(filter(words, texts), "")
        text = words(key) if texts else _UNNAMED
        is_code = is_number(text.strip())
        is_stage = has_stages and key == "stage" and (key == texts[0] or not is_code)
        if is_stage or (codes and is_code):
            text = stage_text(text.strip(), codes, place)
        found = {key: text}
        if has_stages and duration and not (is_ours or key == "stage" or stage_of(text)):
            found |= _stage_beside(words("stage"), codes, place)
        is_of_mne = MNE_CHANNELS in entry
        channels = channels_in(words(MNE_CHANNELS).strip()) if is_of_mne else [words("channel")]
        for text in found.values():
            events.add_on_each(place, onset, duration, text, channels)
        used.update(found)
    return used


def _without_context(keys: list[str], entries: list[Entry]) -> list[str]:
    """A column `stage` stays where it has a task's stages, and nothing else names the events."""
    is_context = "type" in keys or any(stage_of(entry.get("stage", "")) for entry in entries)
    return [key for key in keys if key != "stage" or not is_context]


def _stage_beside(cell: str, codes: dict[str, str] | None, place: str) -> Entry:
    """An epoch with an event keeps its stage."""
    is_readable = is_stage_cell(cell) and (codes or not is_number(cell))
    return {"stage": stage_text(cell, codes, place)} if is_readable else {}


def _words(entry: Entry, key: str, is_guarded: bool) -> str:
    cell = entry.get(key, "")
    if cell == BIDS_EMPTY and "time" not in entry:
        return ""
    is_ours = "time" in entry or CLOCK_TIME in entry  # and keeps every space
    cell = cell if is_ours else cell.strip()
    return unguard_cell(cell) if is_guarded else cell


def _timed(events: Events, entries: list[Entry], header: list[str]) -> Iterator[_Timed]:
    numbers = (entry.get(key, "") for entry in entries for key in TIMES)
    mark = events.options.decimal or numerals.decimal_mark(numbers, ",")
    units = time_units(header, events.options, events.findings)
    scales = {unit: exact(seconds) for unit, seconds in SECONDS.items()}
    is_elapsed = _count_from_zero(entries)
    if is_elapsed:
        message = "its times begin at 0:00:00, and are taken to count from the start"
        events.findings.add("T05", message, field="time")

    def seconds(entry: Entry, key: str, place: str) -> Fraction | None:
        cell = entry.get(key, "")
        if cell.strip() in numerals.EMPTY and key != "onset":
            return None
        text = numerals.plain_number(cell, mark)
        is_span = text is None and (is_elapsed or key == "duration")
        if is_span and (span := elapsed_seconds(cell.strip())) is not None:
            return span
        if text is None or not abs(float(text)) < LATEST:
            raise fault(place, f"the {key} {cell[:40]!r} is no number")
        if units[key] not in scales:
            raise fault(place, f"the {key} is in {units[key]!r}; give that column in seconds")
        return Fraction(text) * scales[units[key]]

    def until_end(entry: Entry, onset: Fraction | str, place: str) -> Fraction:
        if isinstance(onset, str):
            return events.between(onset, entry["end"].strip(), place)
        return (seconds(entry, "end", place) or 0) - onset

    for number, entry in enumerate(entries, 1):
        place, start = f"annotation {number}", entry.get("onset", "").strip()
        if start == BIDS_EMPTY:
            events.findings.add("T09", f"{place} has no onset, and is left out", field="onset")
            continue
        is_clock = is_moment(start) and not is_elapsed
        onset = start if is_clock else seconds(entry, "onset", place) or Fraction(0)
        duration = seconds(entry, "duration", place)
        if entry.get("end", "").strip() not in numerals.EMPTY:
            if duration is not None:
                events.compare(duration, partial(until_end, entry, onset, place), place)
            else:
                duration = until_end(entry, onset, place) or None
        yield _Timed(entry, place, onset, duration)


def _count_from_zero(entries: list[Entry]) -> bool:
    """Whether clock times begin at 0:00:00, and not just where a sorted night has midnight."""
    onsets = [entry.get("onset", "").strip() for entry in entries]
    if not onsets or entries[0].get("date") or elapsed_seconds(onsets[0]) != 0:
        return False
    return all(map(is_moment, onsets)) and not moments(onsets, None).seconds[0]


def _has_own_stages(rows: list[_Timed], keys: list[str]) -> bool:
    """In a list of events, a column of stages only says in which each lies."""
    if is_hypnogram([(row.onset, row.duration) for row in rows]):
        return True
    has_events = not set(keys).isdisjoint(("type", *EVENT_TEXTS))
    return not has_events and any((row.duration or 0) >= _SHORTEST_EPOCH for row in rows)


def _are_epochs(rows: list[_Timed]) -> bool:
    """Whether the rows could be a hypnogram's. The numbers of triggers are no stages."""
    onsets = sorted({row.onset for row in rows if isinstance(row.onset, Fraction)})
    steps = [later - earlier for earlier, later in pairwise(onsets)]
    durations = [row.duration for row in rows if row.duration is not None]
    return min([*steps, *durations], default=_SHORTEST_EPOCH) >= _SHORTEST_EPOCH
