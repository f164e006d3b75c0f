"""Who was recorded, and by whom. An empty text or None means unknown."""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass


@dataclass(frozen=True)
class Subject:
    """The person who was recorded."""

    code: str = ""
    sex: str = ""  # "F" or "M"
    birth_date: dt.date | None = None
    name: str = ""
    notes: str = ""  # further subfields, or a whole field of free text

    @property
    def is_personal(self) -> bool:
        """Whether it holds a name or birth date, or free text that may be one."""
        free_text = self.notes and not (self.code or self.sex)
        return bool(self.name or self.birth_date or free_text)


@dataclass(frozen=True)
class Details:
    """Who made the recording, and with what."""

    study_code: str = ""
    technician: str = ""
    equipment: str = ""
    serial_number: str = ""
    notes: str = ""
