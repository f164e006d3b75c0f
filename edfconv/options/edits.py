"""The header fields that `edit` changes. Each is also a flag."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass

from edfconv.options.declaring import option


@dataclass(frozen=True)
class Edits:
    """What to change. `anonymize` is applied first, so that a new code can be given with it."""

    patient: str | None = option(None, "The whole patient field.", "TEXT")
    patient_code: str | None = option(None, "The patient's code.", "TEXT")
    patient_name: str | None = option(None, "The patient's name.", "TEXT")
    sex: str | None = option(None, "The patient's sex.", "F|M|X")
    birth_date: dt.date | str | None = option(
        None, "The birth date, or X for unknown.", "YYYY-MM-DD"
    )
    recording: str | None = option(None, "The whole recording field.", "TEXT")
    start_date: dt.date | str | None = option(
        None, "The start date, or X for unknown.", "YYYY-MM-DD"
    )
    start_time: dt.time | str | None = option(None, "The start time.", "HH:MM:SS")
    labels: Mapping[str, str] = option(
        {}, "Relabel a signal. Repeatable.", "OLD=NEW", list[str], "--label"
    )
    units: Mapping[str, str] = option(
        {}, "Correct a unit; values are not rescaled.", "SIGNAL=UNIT", list[str], "--unit"
    )
    anonymize: bool = option(False, "Remove names, codes and serial numbers, and hide the date.")
    transliterate: bool = option(False, "Spell other scripts in ASCII.")
