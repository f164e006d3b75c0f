"""Recognising lists of annotations."""

from __future__ import annotations

import re
from pathlib import Path

from edfconv.files.text_files import decode_head
from edfconv.registry import Match, Reader, deferred

LIST_START = re.compile(
    r'\s*\[\s*(\{[^\]]*"onset"|\]\s*\Z)| *Onset \(s\) +Duration +Clock +Text'
    r"|\s*-?[\d.,]+\t-?[\d.,]+\t(?![-+\d.,eE\s]+(\n|\Z))[^\t\n]+(\n|\Z)"
)


def _probe(path: Path, head: bytes) -> Match:
    return Match.LIKELY if LIST_START.match(decode_head(head)) else Match.NO


ANNOTATIONS = Reader(
    "annotations",
    _probe,
    deferred("edfconv.readers.annotations.lists:read_list"),
    (),
    "JSON, Audacity labels or the table of `annotations dump`",
)
