"""Rewriting the texts of an EDF file's annotations where they stand."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TypeAlias

from edfconv.base.errors import UsageError
from edfconv.files.encodings import decode
from edfconv.formats.edf.header import Field
from edfconv.formats.edf.texts import annotation_encoding
from edfconv.readers.edf.records import Records
from edfconv.readers.edf.tal import read_seconds, separate_lists
from edfconv.transforms.privacy.redactor import ANNOTATION, Redactor

# From a text to the new one, or to None if it is to go.
Rewrite: TypeAlias = Callable[[str], str | None]


def rewritten_areas(
    records: Records, rewrite: Rewrite, encoding: str, redactor: Redactor | None
) -> Iterator[tuple[Field, bytes]]:
    """The annotation areas that change. With a redactor, what cannot be read goes too."""
    areas = (area for batch in records.annotation_areas() for area in batch)
    for number, area in enumerate(areas):
        before = area.rstrip(b"\0")
        runs = [
            (run, _rewritten_run(run, rewrite, encoding, redactor)) for run in before.split(b"\0")
        ]
        after = b"\0".join(new for old, new in runs if new or not old)
        if after == before:
            continue
        record, channel = divmod(number, len(records.layout.areas))
        if len(after) > max(len(before), len(area) - 1):
            raise UsageError(
                f"the annotations of record {record + 1} have no room for the longer text; "
                "`convert`, with --rename for a label, writes a new file"
            )
        offset = records.offset_of(record) + records.layout.areas[channel][0]
        yield Field("annotations", offset, area), after.ljust(len(area), b"\0")


def rewritten_text(raw: bytes, rewrite: Rewrite, encoding: str) -> bytes | None:
    """In the encoding that it had."""
    text = decode(raw, encoding)
    new = rewrite(text)
    if new is None:
        return None
    return raw if new == text else new.encode(encoding, "replace")


def _rewritten_run(run: bytes, rewrite: Rewrite, encoding: str, redactor: Redactor | None) -> bytes:
    lists = []
    for tal in separate_lists(run):
        timing, *texts = tal.split(b"\x14")
        if redactor and run.strip(b" "):
            onset, *durations = timing.split(b"\x15")
            unreadable = [part for part in (onset, *durations) if read_seconds(part) is None]
            redactor.count(ANNOTATION, "unreadable part", "removed", len(unreadable))
            if onset in unreadable:
                continue
            timing = b"\x15".join(part for part in (onset, *durations) if part not in unreadable)
        new = [
            rewritten_text(text, rewrite, annotation_encoding(text, encoding)) if text else text
            for text in texts
        ]
        remaining = [text for text in new if text is not None]
        # A list whose only text went would pass for a time stamp.
        if len(remaining) == len(texts) or any(remaining) or not texts[0]:
            lists.append(b"\x14".join([timing, *remaining]))
    return b"".join(lists)
