"""Reading EDF, EDF+, BDF and BDF+, and finding everything that is wrong with them."""

from __future__ import annotations

import re
from pathlib import Path

from edfconv.formats.edf import header as layout
from edfconv.readers.edf.file import read_edf
from edfconv.registry import Match, Reader

# A start date and time, where they belong or a few bytes off.
_DATE_AND_TIME = re.compile(rb"\d\d[.:/-]\d\d[.:/-](\d\d|yy)\d\d[.:-]\d\d[.:-]\d\d")
_COUNTS = re.compile(rb" *-?\d+[ \0]* *[\d.,]+[ \0]* *\d+[ \0]*")


def _probe(head: bytes, flavour: layout.Flavour) -> Match:
    if layout.flavour_of(head) != flavour or layout.is_prisma(head):
        return Match.NO
    has_date = _DATE_AND_TIME.search(head, 160, 192)
    is_one_line = b"\n" not in head[:168]
    if head.startswith(flavour.version):
        # A table of numbers can begin with "0" and spaces too.
        return Match.CERTAIN if has_date or is_one_line else Match.POSSIBLE
    is_json = head.startswith(b'{"')  # as a manifest is, whose numbers can look like counts
    if is_one_line and not is_json and (has_date or _COUNTS.fullmatch(head, 236, 256)):
        return Match.LIKELY
    return Match.NO


def _probe_edf(path: Path, head: bytes) -> Match:
    return _probe(head, layout.EDF)


def _probe_bdf(path: Path, head: bytes) -> Match:
    return _probe(head, layout.BDF)


EDF = Reader("edf", _probe_edf, read_edf, (".edf", ".rec", ".edf.gz"), "EDF, EDF+C and EDF+D")
BDF = Reader("bdf", _probe_bdf, read_edf, (".bdf", ".bdf.gz"), "BDF, BDF+C and BDF+D (24 bits)")
