"""The header fields that `edit` changes. Each is also a flag."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass

from edfconv.files.paths import PathLike
from edfconv.options import kinds
from edfconv.options.declaring import check_values, option
from edfconv.options.transforms import ANONYMIZE_HELP, REVIEW_HELP, require_anonymize


@dataclass(frozen=True)
class Edits:
    """What to change. `anonymize` is applied first, so that a new code can be given with it."""

    patient: str | None = option(None, kinds.TEXT, "The whole patient field.", "TEXT")
    patient_code: str | None = option(None, kinds.TEXT, "The patient's code.", "TEXT")
    patient_name: str | None = option(None, kinds.TEXT, "The patient's name.", "TEXT")
    sex: str | None = option(None, kinds.TEXT, "The patient's sex.", "F|M|X")
    birth_date: dt.date | str | None = option(
        None, kinds.DATE, "The birth date, or X for unknown.", "YYYY-MM-DD"
    )
    recording: str | None = option(None, kinds.TEXT, "The whole recording field.", "TEXT")
    start_date: dt.date | str | None = option(
        None, kinds.DATE, "The start date, or X for unknown.", "YYYY-MM-DD"
    )
    start_time: dt.time | str | None = option(
        None, kinds.TIME_OF_DAY, "The start time.", "HH:MM:SS"
    )
    labels: Mapping[str, str] = option(
        {}, kinds.MAPPING, "Relabel a signal. Repeatable.", "OLD=NEW", spelling="--label"
    )
    units: Mapping[str, str] = option(
        {},
        kinds.MAPPING,
        "Correct a unit; values are not rescaled.",
        "SIGNAL=UNIT",
        spelling="--unit",
    )
    anonymize: bool = option(False, kinds.SWITCH, ANONYMIZE_HELP)
    review: PathLike | None = option(None, kinds.PATH, REVIEW_HELP, "FILE")
    transliterate: bool = option(False, kinds.SWITCH, "Spell other scripts in ASCII.")

    def __post_init__(self) -> None:
        check_values(self)
        require_anonymize(self.review, self.anonymize)

    @property
    def changes_patient(self) -> bool:
        given = self.patient, self.patient_code, self.patient_name, self.sex, self.birth_date
        return self.anonymize or any(value is not None for value in given)
