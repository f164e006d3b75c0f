"""What a recording's header says about the person, and the ways in which a text may repeat it."""

from __future__ import annotations

import datetime as dt
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from edfconv.base.ascii import to_ascii, unaccented
from edfconv.formats.edf import identity
from edfconv.formats.edf.full_texts import OF_RECORDING
from edfconv.formats.edf.header import fixed_fields
from edfconv.model import Recording
from edfconv.model.person import WORD
from edfconv.transforms.privacy.dates import dates_in
from edfconv.transforms.privacy.vocabulary import (
    is_never_a_name,
    is_ordinary,
    is_particle,
    is_placeholder,
    is_short_term,
)

CAPTION = r"(?<![a-z])(?:subj(?:ect)?|patient|pt|id|mrn|code|no|name|tech|by|dr|mrs?|ms|miss)"
_CHINESE_CAPTIONS = re.compile("姓名|患者|病人|性别|年龄|编号|[男女岁]")
_SPELLED_OUT = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "Ä": "Ae", "Ö": "Oe", "Ü": "Ue"})
_HUMPS = re.compile("(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])")
_FEW_WORDS = 6
_MOST_DAYS = 40_000


@dataclass
class Identifiers:
    """Words by how surely they identify, and the days that do."""

    sure: set[str] = field(default_factory=set)  # wherever they stand
    wordlike: set[str] = field(default_factory=set)  # names like Chin: anywhere but in labels
    possible: set[str] = field(default_factory=set)  # of a description: only with a capital
    ambiguous: set[str] = field(default_factory=set)  # like N2 or 101: only after a caption
    days: set[dt.date] = field(default_factory=set)  # that the recording touches
    other_dates: set[dt.date] = field(default_factory=set)  # of birth, or stated in the header

    @classmethod
    def of(cls, recordings: Sequence[Recording]) -> Identifiers:
        found = cls()
        for recording in recordings:
            found._add_texts(recording)
            found.days.update(_days_of(recording))
            found.other_dates.update(_stated_dates(recording))
        return found

    def _add_texts(self, recording: Recording) -> None:
        subject, details = recording.subject, recording.details
        kept = {m[1]: m[2] for a in recording.annotations if (m := OF_RECORDING.match(a.text))}
        self._add_name(subject.name, is_whole=True)
        for name in (subject.code, details.technician, kept.get("patient", "")):
            self._add_name(name)
        # Short free text about the subject is often a name. In a sentence, names have a capital.
        if len(_words(subject.notes)) <= _FEW_WORDS:
            self._add_name(subject.notes, is_description=bool(subject.name))
        else:
            capitalized = (word for word in _words(subject.notes) if not word.islower())
            self._add_name(" ".join(capitalized), is_description=True)
        full = identity.parse_details(kept.get("recording", ""))
        self._add_name(full.technician)
        for own in (details, full):
            for code in (own.study_code, own.equipment, own.serial_number):
                self._add_phrase(code, self.sure if re.search(r"\d{3}", code) else self.possible)
            self._add_description(" ".join([own.study_code, own.notes]))
            self.sure.update(re.findall(r"\d{5,}", f"{own.equipment} {own.serial_number}"))

    def _add_name(self, text: str, is_description: bool = False, is_whole: bool = False) -> None:
        """`is_whole`: the text is a name and nothing else."""
        parted = _HUMPS.sub(" ", text)
        # Beside a word that can only be a name, a word such as Stokes or He is one too.
        is_real = is_whole and any(map(_is_name, _words(parted)))
        self.sure.update(re.findall(r"\d{5,}", text))
        phrases = {text, parted, *text.split(), *_words(text), *filter(_is_name, _words(parted))}
        for phrase in phrases | {_HUMPS.sub(" ", word) for word in _words(text)}:
            words = WORD.findall(phrase)
            if is_particle(phrase) or all(map(is_never_a_name, words)):
                self.ambiguous.update(words if len(words) == 1 else ())
                if is_real and len(words) == 1 and not is_placeholder(phrase):
                    self.possible.add(phrase)
            elif not all(map(is_ordinary, words)):
                self._add_phrase(phrase, self.sure)
            elif not is_description:
                self.wordlike.add(phrase)

    def _add_description(self, text: str) -> None:
        for word in re.findall(rf"(?i){CAPTION}[\W_]+(?=([^\W_]+))", text):
            self._add_phrase(word, self.sure)
        for word in _words(text):
            if re.search(r"\d{5}", word):
                self.sure.update([word, *re.findall(r"\d{5,}", word)])
            elif not (word.islower() or word.isdigit()):
                self._add_phrase(word, self.possible)

    def _add_phrase(self, phrase: str, words: set[str]) -> None:
        parts = WORD.findall(phrase)
        if len(parts) == 1 and is_short_term(parts[0]):
            self.ambiguous.add(parts[0])
        elif not all(is_ordinary(part) or (part.isascii() and len(part) < 2) for part in parts):
            words.add(phrase)


def spellings(words: Iterable[str]) -> list[str]:
    """Müller is also Muller and Mueller, and the code 0234567 is also 234567. Longest first."""
    found = set()
    for word in words:
        plain = unaccented(unicodedata.normalize("NFC", word))
        others = {to_ascii(word), to_ascii(word.translate(_SPELLED_OUT)), plain.lstrip("0")}
        others.add(re.sub("([aouAOU])[eE](?=[a-zA-Z])", r"\1", plain))
        found |= {plain, *(x for x in others if not (is_ordinary(x) or is_short_term(x)))}
    telling = (word for word in found if len("".join(WORD.findall(word))) >= 2)
    return sorted(telling, key=lambda word: (-len(word), word))


def _is_name(word: str) -> bool:
    return word.isalpha() and len(word) > 2 and not (is_ordinary(word) or is_particle(word))


def _words(text: str) -> list[str]:
    return WORD.findall(_CHINESE_CAPTIONS.sub(" ", unicodedata.normalize("NFC", text)))


def _days_of(recording: Recording) -> Iterator[dt.date]:
    yield from (day.date for day in recording.days)
    clock, annotations = recording.clock, recording.annotations
    if clock.date is None:
        return
    times = [*recording.extent, *(a.onset for a in annotations[:1] + annotations[-1:])]
    times += [a.end for a in annotations if a.duration]
    ends = [
        (clock.shifted(time).date or clock.date).toordinal() for time in (min(times), max(times))
    ]
    here = clock.date.toordinal()
    first, last = max(min(ends[0], here), here - _MOST_DAYS), min(ends[1], here + _MOST_DAYS)
    # Without a time of day, the recording may well have passed midnight.
    last += clock.seconds is None and last < dt.date.max.toordinal()
    yield from map(dt.date.fromordinal, range(first, max(last, here) + 1))


def _stated_dates(recording: Recording) -> Iterator[dt.date]:
    """The header's dates count even where they contradict each other."""
    if recording.subject.birth_date:
        yield recording.subject.birth_date
    texts = [recording.subject.notes, recording.details.notes]
    texts += [a.text for a in recording.annotations if OF_RECORDING.match(a.text)]
    if recording.original:
        fields = fixed_fields(recording.original.header)
        texts += [fields[name].raw.decode("latin-1") for name in ("recording", "reserved")]
        short = fields["start date"].raw.decode("latin-1")
        is_doubtful = any(finding.code in ("P12", "K03") for finding in recording.findings)
        if is_doubtful or not (recording.clock.date or short == identity.short_date(None, False)):
            texts.append(short)
    for date in (date for text in texts for date in dates_in(unaccented(text), set())):
        yield from (dt.date(year, month, day) for year, month, day in date.readings if year and day)
