"""Dates that stand in a column of their own, beside times of day."""

from __future__ import annotations

import re
from functools import lru_cache

from edfconv.readers.text import times

DATE_HEADING = re.compile(r"(?i)(date|datum|fecha|日期)( ?[\[(].*)?")
_TIME = re.compile(r"[ T]\d\d?:\d\d[\d:.]*$")


@lru_cache(maxsize=64)  # each repeats for a day
def plain_date(cell: str) -> str:
    """A spreadsheet may give it as a number, and a data frame with a time."""
    if re.fullmatch(r"[0-9]{5}", cell) and times.is_day_number(int(cell)):
        return str(times.clock_of_day_number(int(cell)).date)
    return _TIME.sub("", cell)


def is_date(text: str) -> bool:
    """In any spelling that a clock time may begin with."""
    is_readable = times.is_date_text(text) or times.date_of(text, "dmy")
    return bool(is_readable) and not times.is_clock_text(text)
