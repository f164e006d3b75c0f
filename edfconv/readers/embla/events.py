"""The event store of a study (`.esedb`): nested containers inside an OLE2 file."""

from __future__ import annotations

import datetime as dt
import struct
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

import olefile

from edfconv.base import limits
from edfconv.files.encodings import decode, encoding_together
from edfconv.model import Annotation, Clock, DamagedError

_STREAM = "Event Store/Events"
_WITH_TEXTS = ("Event Types", "Locations", "Aux Data")
_CONTAINER = struct.Struct("<HIH")
_ENTRY = struct.Struct("<IIH2x")
_EVENT = struct.Struct("<HHI8xd88x")  # location, extra data, type, and after UTC, the duration
_LOCAL_START = struct.Struct("<H5BxI")
_TEXT, _NESTED = 3, 13
_SCREEN_SELECTION = "RESERVED-SELECTION"


class _Entry(NamedTuple):
    name: str
    type: int
    value: memoryview


def read_events(
    path: Path, channels: Mapping[tuple[str, str], str], encoding: str | None
) -> list[Annotation]:
    """The events, with onsets in seconds since 1970 on the local clock."""
    try:
        if (size := path.stat().st_size) > limits.TEXT_BYTES:
            raise ValueError(f"it has {limits.past(size, limits.TEXT_BYTES, 'bytes')}")
        with path.open("rb") as file, olefile.OleFileIO(file) as store:
            if store.get_size(_STREAM) > path.stat().st_size:
                raise ValueError("its stream is larger than the file")
            data = store.openstream(_STREAM).read()
    except Exception as error:  # olefile reports damage with whatever exception comes to hand
        raise DamagedError(f"cannot open the event store: {error}", path) from error
    try:
        return parse_events(data, channels, encoding)
    except DamagedError as error:
        raise DamagedError(error.cause, path) from error


def parse_events(
    data: bytes, channels: Mapping[tuple[str, str], str], encoding: str | None
) -> list[Annotation]:
    def text(entry: _Entry) -> str:
        return decode(_text_bytes(entry), found_encoding)

    def children(name: str) -> list[_Entry]:
        return list(_entries(top[name].value)) if name in top else []

    def texts_in(entry: _Entry) -> dict[str, str]:
        return {found.name.lower(): text(found) for found in _texts(entry, limits.NESTING)}

    try:
        top = {entry.name: entry for entry in _entries(memoryview(data))}
        worded = (entry for name in _WITH_TEXTS for entry in children(name))
        every_text = (found for entry in worded for found in _texts(entry, limits.NESTING))
        found_encoding = encoding_together(map(_text_bytes, every_text), encoding)
        types = [text(entry) for entry in children("Event Types")]
        places = [texts_in(entry) for entry in children("Locations")]
        labels = [channels.get((p.get("maintype", ""), p.get("subtype", ""))) for p in places]
        # An event that was given a type of its own has its name in its extra data.
        renamed = [texts_in(entry).get("type") for entry in children("Aux Data")]
        events = _EVENT.iter_unpack(top["Events"].value)
        starts = _LOCAL_START.iter_unpack(top["EventsStartTimes"].value)
        annotations = []
        for (place, extra, kind, duration), start in zip(events, starts, strict=True):
            name = types[kind] if kind < len(types) else _item(renamed, extra) or f"Event {kind}"
            if not 0 <= duration < 1e9:
                raise ValueError(f"an event lasts {duration} s")
            if name != _SCREEN_SELECTION:
                onset = Clock.of(dt.datetime(*start)).since_epoch or 0
                annotations.append(
                    Annotation(onset, round(duration, 6), name, _item(labels, place))
                )
    except (struct.error, ValueError, KeyError, OverflowError) as error:
        raise DamagedError(f"the event store is damaged: {error}") from error
    return annotations


def _text_bytes(entry: _Entry) -> bytes:
    return bytes(entry.value).partition(b"\0")[0]


def _item(items: list[str | None], index: int) -> str | None:
    return items[index] if index < len(items) else None


def _entries(container: memoryview) -> Iterator[_Entry]:
    _, end, _ = _CONTAINER.unpack_from(container)
    position = _CONTAINER.size
    while position < end:
        total, size, kind = _ENTRY.unpack_from(container, position)
        if not _ENTRY.size + size <= total <= len(container) - position:
            raise ValueError("an entry is larger than its container")
        body = container[position + _ENTRY.size : position + total]
        yield _Entry(bytes(body[size:]).rstrip(b"\0").decode("latin-1"), kind, body[:size])
        position += total


def _texts(entry: _Entry, depth: int) -> Iterator[_Entry]:
    if not depth:
        levels = limits.past(limits.NESTING + 1, limits.NESTING, "levels", False)
        raise ValueError(f"containers are nested in {levels}")
    if entry.type == _TEXT:
        yield entry
    elif entry.type == _NESTED:
        for child in _entries(entry.value):
            yield from _texts(child, depth - 1)
