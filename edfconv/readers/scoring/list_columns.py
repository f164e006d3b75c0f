"""What each column of a list of annotations means."""

from __future__ import annotations

import re
from collections.abc import Sequence

from edfconv.formats.annotation_list import CLOCK_TIME, COLUMNS
from edfconv.formats.manifest import Manifest
from edfconv.options.reading import ReadOptions
from edfconv.readers.scoring.moments import is_moment
from edfconv.readers.text import headings, numerals
from edfconv.readers.text.durations import SECONDS, time_unit
from edfconv.rules.collector import Findings

EVENT_TEXTS = ("text", "trial_type", "description", "annotation", "label", "event")
_TEXTS = (*EVENT_TEXTS, "stage", "value")
# BIDS requires no column of texts. These stand in, and else every event is just that.
_OTHER_TEXTS = ("trigger", "event_type", "stim_type", "condition", "code")
_LIKE_TEXTS = re.compile(r"(type|label|name|event|annotation|comment|note|marker)s?$")
_SYNONYMS = dict.fromkeys(("start", "start_time", "onset_s"), "onset")
_SYNONYMS |= {"dur": "duration", "datum": "date"}
_SYNONYMS |= dict.fromkeys(("stop", "stop_time", "end_time", "offset"), "end")
MNE_CHANNELS = "ch_names"
_FEW_COLUMNS = 6  # with more, a column of times is that of samples
_FEWER_COLUMNS = 4
TIMES = ("onset", "duration", "end")


def is_list(names: Sequence[str], manifest: Manifest | None) -> bool:
    if manifest and manifest.storage.get("layout") != "annotations":
        return False
    keys = set(keys_of(names))
    if keys == {"onset", "value"} and names[0].strip().lower() != "onset":
        return False  # a column of samples, each with its start
    is_bids = [name.strip().lower() for name in names[:2]] == ["onset", "duration"]
    is_like_one = "duration" in keys or any(map(_LIKE_TEXTS.search, keys))
    has_texts = not keys.isdisjoint(_TEXTS) or (is_like_one and "onset" in map(_plain_key, names))
    has_texts |= _has_types(list(keys))
    return is_bids or ("onset" in keys and has_texts)


def _has_types(keys: list[str]) -> bool:
    """With more columns, a type may be that of samples."""
    return {"duration", "type"} <= set(keys) and len(keys) <= _FEWER_COLUMNS


def text_columns(keys: list[str], entries: list[dict[str, str]]) -> list[str]:
    """Each row takes its text from the first of these that has one."""
    if named := [key for key in _TEXTS if key in keys]:
        return named
    others = [k for k in keys if k not in (*TIMES, "channel", MNE_CHANNELS, "time", CLOCK_TIME)]
    worded = [key for key in others if any(_is_word(entry.get(key, "")) for entry in entries)]
    known = [key for key in _OTHER_TEXTS if key in keys]
    return known[:1] or (
        worded if len(worded) == 1 else list(filter(_LIKE_TEXTS.search, worded))[:1]
    )


def _is_word(cell: str) -> bool:
    return cell.strip() not in numerals.EMPTY and not (numerals.is_number(cell) or is_moment(cell))


def keys_of(header: Sequence[str]) -> list[str]:
    """The first column of each meaning has it. Beside those of BIDS, no other says when."""
    keys = list(map(key_of, header))
    is_bids = keys[:2] == ["onset", "duration"] and "text" not in keys
    has_events = "duration" in keys and not set(keys).isdisjoint(EVENT_TEXTS)
    has_events |= _has_types(keys)
    if has_events and "time" in keys and "onset" not in keys and len(keys) <= _FEW_COLUMNS:
        keys[keys.index("time")] = "onset"
    ignored = ("end", "time") if is_bids else ()
    return [f"{key} {n}" if key in (*keys[:n], *ignored) else key for n, key in enumerate(keys)]


def _plain_key(heading: str) -> str:
    return headings.label_and_unit(heading.strip())[0].lower().replace(" ", "_")


def _with_brackets(heading: str) -> str:
    """`duration_ms` as `duration (ms)`."""
    stem, _, unit = heading.strip().lower().rpartition("_")
    is_time = _SYNONYMS.get(stem, stem) == "duration" and time_unit(unit)
    return f"{stem} ({unit})" if is_time else heading


def key_of(heading: str) -> str:
    key = _plain_key(_with_brackets(heading))
    stem = re.sub(r"_*\(.*\)$", "", key)  # after these, any word in brackets is the unit
    key = stem if _SYNONYMS.get(stem, stem) in (*TIMES, "time") else key
    return _SYNONYMS.get(key, key)


def time_units(header: list[str], options: ReadOptions, findings: Findings) -> dict[str, str]:
    """That of each column of times, in our spelling if it is known."""
    units, keys = {}, keys_of(header)
    is_in_seconds = "trial_type" in keys or tuple(keys) == COLUMNS  # BIDS, or a dump of ours
    for key, heading in zip(keys, header, strict=True):
        if key in TIMES:
            spelled = headings.unit_in(_with_brackets(heading)).rstrip(".").removeprefix("in ")
            units[key] = (
                time_unit(spelled) or (None if is_in_seconds else options.time_unit) or spelled
            )
    of_onsets = units.get("onset", "")
    if units.get("duration") == "" and of_onsets in SECONDS.keys() - {"s"}:
        message = f"the onsets are in {of_onsets}, and the durations name no unit; give --time-unit"
        findings.add("T12", message, field="duration")
    if units.get("end") == "":
        units["end"] = of_onsets
    return {key: unit or "s" for key, unit in units.items()}
