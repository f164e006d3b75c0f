"""The columns of a list that say whose night it is, and which."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from edfconv.readers.scoring.moments import is_moment
from edfconv.readers.text import numerals
from edfconv.readers.text.date_columns import is_date, plain_date
from edfconv.rules.collector import Findings

OF_RECORDING = re.compile(r"(?i)(subject|patient|participant|night|recording)(.?(id|name))?")


def check_one_recording(name: str, cells: Iterable[str], findings: Findings) -> None:
    if OF_RECORDING.fullmatch(name.strip()) and len(set(cells) - {*numerals.EMPTY}) > 1:
        message = f"its column {name!r} names several; keep the rows of one"
        findings.add("T12", message, field="rows")


def dated(times: Sequence[str], dates: Sequence[str]) -> tuple[list[str], str]:
    """The times, and the day of them all. One date in every row is the night's, not the row's."""
    lack_dates = all(
        is_moment(time) and not re.search(r"\d{4}[-/. ]|[-/.]\d+ ", time) for time in times
    )
    dates = list(map(plain_date, dates))
    if not (times and lack_dates and all(map(is_date, set(dates)))):
        return list(times), ""
    if len(set(dates)) == 1:
        return list(times), dates[0]
    return [f"{date} {time}" for date, time in zip(dates, times, strict=True)], ""
