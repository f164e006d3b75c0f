"""Bringing a sidecar up to date without losing what its author has changed in it."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any, TypeAlias

from edfconv.formats.annotation_list import BIDS_EMPTY

_Table: TypeAlias = dict[str, dict[str, str]]


def merged(name: str, before: str, now: str, edited: str) -> str:
    """`before` and `now` are as we made it then and now. Raises ValueError if it is unreadable."""
    if name.endswith(".json"):
        parts = [json.loads(text or "{}") for text in (before, now, edited)]
        if not isinstance(parts[2], dict):
            raise ValueError("it is no JSON object")
        return as_json(_merged(*parts))
    if not name.endswith(".tsv"):
        return edited if now in edited else f"{edited.rstrip()}\n{now}"
    # Events have no name, so each is known by its onset and its text.
    key_columns = ("onset", "trial_type") if name.endswith("_events.tsv") else ()
    old, new, theirs = (_table(text, key_columns) for text in (before, now, edited))
    rows = list(_merged(old, new, theirs).values())
    if key_columns:
        rows.sort(key=lambda row: float(row["onset"].replace(BIDS_EMPTY, "inf")))
    else:
        order = {key: number for number, key in enumerate(new)}
        rows.sort(key=lambda row: order.get(next(iter(row.values())), len(order)))
    columns = dict.fromkeys(name for text in (now, edited) for name in _cells(text)[0])
    lines = [columns, *([row.get(name) or BIDS_EMPTY for name in columns] for row in rows)]
    return "".join("\t".join(line) + "\n" for line in lines)


def as_json(content: Mapping[str, Any]) -> str:
    return json.dumps(content, indent=2, ensure_ascii=False) + "\n"


def _merged(before: Mapping[str, Any], now: Mapping[str, Any], edited: Mapping[str, Any]) -> Any:
    result = {}
    for key in {**now, **edited}:
        old, new, theirs = before.get(key), now.get(key), edited.get(key)
        if isinstance(theirs, dict) and isinstance(new, dict):
            result[key] = _merged(old if isinstance(old, dict) else {}, new, theirs)
        elif new is None and isinstance(old, dict) and theirs is not None:
            continue  # the row of a channel or a file that is gone
        elif (value := new if theirs == old else theirs) is not None:
            result[key] = value
    return result


def _cells(text: str) -> list[list[str]]:
    return [line.split("\t") for line in text.splitlines() if line.strip()] or [[]]


def _table(text: str, key_columns: tuple[str, ...]) -> _Table:
    columns, *lines = _cells(text)
    if lines and not set(key_columns) <= set(columns):
        raise ValueError(f"it lacks the column {' or '.join(key_columns)}")
    table: _Table = {}
    for cells in lines:
        row = dict(zip(columns, cells, strict=False))
        key = "\t".join(row.get(name, "") for name in key_columns or columns[:1])
        while key in table:
            key += "\t"
        table[key] = row
    return table
