"""What a recording's header says about the person: such words are masked though they are known."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from edfconv.base.ascii import unaccented
from edfconv.model import Recording
from edfconv.model.person import WORD, is_placeholder
from edfconv.transforms.privacy.vocabulary import words_in

_MOST_DAYS = 40_000
_SHORTEST_CODE = 3  # characters; a shorter one is anybody's


@dataclass
class Identifiers:
    names: set[str] = field(default_factory=set)  # words, as the vocabulary spells them
    codes: set[str] = field(default_factory=set)  # as `compact` gives them
    days: set[dt.date] = field(default_factory=set)  # that the recording touches
    birth_dates: set[dt.date] = field(default_factory=set)

    @classmethod
    def of(cls, recordings: Sequence[Recording]) -> Identifiers:
        found = cls()
        for recording in recordings:
            subject, details = recording.subject, recording.details
            found.names.update(_names_in(subject.name, is_a_name=True))
            found.names.update(_names_in(subject.code), _names_in(details.technician))
            if not subject.name:
                found.names.update(_names_in(subject.notes, is_a_name=subject.notes.istitle()))
            for code in (subject.code, details.study_code, details.serial_number):
                found.codes.update([compact(code), *map(compact, re.findall(r"\d{4,}", code))])
            found.codes.update(map(compact, re.findall(r"\d{4,}", subject.notes)))
            found.days.update(_days_of(recording))
            found.birth_dates.update(filter(None, [subject.birth_date]))
        found.codes = {code for code in found.codes if any(map(str.isdigit, code))}
        found.codes.update(str(date.year) for date in found.birth_dates)
        return found

    def has_code_in(self, text: str, shortest: int = _SHORTEST_CODE) -> bool:
        """Whether a word of the text, or two in a row, is a code that the header has."""
        whole = compact(text)
        if not any(code in whole for code in self.codes):  # far faster, and nearly always so
            return False
        words = WORD.findall(text)
        candidates = [*words, *map(str.__add__, words, words[1:]), text]
        return any(len(word) >= shortest and compact(word) in self.codes for word in candidates)

    def is_in_name(self, name: str) -> bool:
        """Of a file. Its words need not be known."""
        has_name = any(word.text in self.names and len(word.text) > 2 for word in words_in(name))
        digits = "".join(re.findall(r"\d", name))
        has_date = any(f"{date:%Y%m%d}" in digits for date in self.days | self.birth_dates)
        return has_name or has_date or self.has_code_in(name)


def compact(code: str) -> str:
    return "".join(WORD.findall(unaccented(code))).casefold().lstrip("0")


def _names_in(text: str, is_a_name: bool = False) -> list[str]:
    """A field may describe and not name, as "Nasal pressure" and "trigger test" do."""
    others = [word for word in words_in(text) if not is_placeholder(word.text)]
    has_unknown_word = any(word.role == "unknown" for word in others)
    if has_unknown_word or is_a_name:
        return [word.text for word in others]
    return []


def _days_of(recording: Recording) -> Iterator[dt.date]:
    yield from (day.date for day in recording.days)
    clock = recording.clock
    if clock.date is None:
        return
    first, last = (
        (clock.shifted(time).date or clock.date).toordinal() for time in recording.extent
    )
    if clock.seconds is None:  # it may well have passed midnight
        last = min(last + 1, dt.date.max.toordinal())
    yield clock.date
    yield from map(dt.date.fromordinal, range(first, min(last, first + _MOST_DAYS) + 1))
