"""Removing what identifies a person."""

from __future__ import annotations

import datetime as dt
import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import replace

from edfconv.layouts import ventilator
from edfconv.layouts.edf import identity
from edfconv.layouts.edf.ascii import FULL_TEXT, to_ascii
from edfconv.layouts.edf.standard_texts import STAGE_PREFIX, STAGES
from edfconv.model import Annotation, Clock, Day, Details, Finding, Recording, Signal, Subject
from edfconv.model.clock import MONTHS
from edfconv.rules.catalogue import RULES

REDACTED = "X"

_KEPT_HEADER = re.compile(rf"{FULL_TEXT}(patient|recording|start date): (.*)", re.DOTALL)
# Placeholders, and words that free text has beside a name. Redacting them would spoil the events.
_HARMLESS = re.compile(
    r"x+|an+onym\w*|unknown|none|default|test|file|patient|subject|name|id|[mv]id|sex|male|female"
    r"|dob|age|born|dr|mrs?|ms|tech\w*|record\w*|start\w*|the|and|of|study|night|routine|signal"
    r"|eeg|ecg|emg|eog|psg|resp\w*|flow|status|trigger|event|sleep|stage|lights|arousal|seizure"
    r"|spike|apno?ea|hypopno?ea|obstructive|central",
    re.IGNORECASE,
)
_IDENTIFYING = ("year", "month", "date", "serial")
_WORD = re.compile(r"[^\W_]+")
_CHINESE_CAPTIONS = re.compile("姓名|患者|病人|性别|年龄|编号|[男女岁]")
_HUMP = "(?<=[a-z])(?=[A-Z])"
_FEW_WORDS = 6
# A subject's code can be an electrode's name, such as P3, so labels lose only longer words.
_SHORTEST_IN_LABEL = 4
_FIRST_DAY = dt.date(identity.FIRST_YEAR, 1, 1)


def anonymize(recording: Recording, sources: Iterable[Recording] = ()) -> Recording:
    """Remove names, codes, birth date, technician, equipment and serial number; hide the date.

    The sex, the time of day and all intervals stay. A removed word is redacted wherever else it
    stands, but other free text is the user's to check. `sources` are the recordings that this one
    was merged or cut from, whose identifiers are then redacted too.
    """
    redactor = Redactor([recording, *sources])
    shift = recording.days[0].date - _FIRST_DAY if recording.days else dt.timedelta()
    return replace(
        recording,
        subject=Subject(sex=recording.subject.sex),
        details=Details(),
        clock=Clock(None, recording.clock.seconds),
        signals=tuple(map(redactor.signal, recording.signals)),
        annotations=tuple(
            Annotation(a.onset, a.duration, text, a.channel and redactor.label(a.channel))
            for a in recording.annotations
            if (text := redactor.annotation(a.text))
        ),
        days=tuple(_undated(day, shift) for day in recording.days),
        findings=tuple(map(redactor.finding, recording.findings)),
    )


def _undated(day: Day, shift: dt.timedelta) -> Day:
    fields = {
        k: v
        for k, v in day.fields.items()
        if ventilator.role_of(k, ventilator.FIELDS) not in _IDENTIFYING
    }
    return replace(day, date=day.date - shift, fields=fields)


class Redactor:
    """Finds a recording's identifiers in other texts."""

    def __init__(self, recordings: Iterable[Recording]) -> None:
        found = {
            spelling
            for recording in recordings
            for text in _identifiers(recording)
            for spelling in _spellings(text)
        }
        words = sorted(filter(_is_telling, found), key=lambda word: (-len(word), word))
        self._anywhere = _pattern(words)
        self._in_labels = _pattern(w for w in words if len(w.encode()) >= _SHORTEST_IN_LABEL)

    def label(self, text: str) -> str:
        return _redact(self._in_labels, text)

    def blank_out(self, data: bytes) -> bytes:
        text = data.decode("latin-1")
        return self._in_labels.sub(lambda word: REDACTED * len(word[0]), text).encode("latin-1")

    def annotation(self, text: str) -> str:
        """The redacted text; nothing for one that only kept a header field."""
        if _KEPT_HEADER.match(text):
            return ""
        if text.startswith(STAGE_PREFIX) and text.removeprefix(STAGE_PREFIX) in STAGES:
            return text
        words, mark, channel = text.partition("@@")
        return _redact(self._anywhere, words) + mark + self.label(channel)

    def signal(self, signal: Signal) -> Signal:
        return replace(
            signal,
            label=self.label(signal.label),
            name=self.label(signal.name),
            unit=self.label(signal.unit),
            transducer=self.label(signal.transducer),
            prefilter=self.label(signal.prefilter),
        )

    def finding(self, finding: Finding) -> Finding:
        """Messages quote what they found, so only the rule's own words are safe."""
        rule = RULES.get(finding.code)
        signal = finding.signal and self.label(finding.signal)
        return Finding(finding.code, finding.severity, rule.reason if rule else "", signal=signal)


def _identifiers(recording: Recording) -> Iterator[str]:
    subject, details = recording.subject, recording.details
    kept = [m[2] for a in recording.annotations if (m := _KEPT_HEADER.match(a.text))]
    for text in (subject.name, subject.code, details.technician, *kept):
        yield from (text, *text.split(), *_words(text))
    for text in (subject.notes, details.notes):
        # Short free text about the subject is often a name. In a sentence, names have a capital.
        words = _words(text)
        is_short = len(words) <= _FEW_WORDS and text == subject.notes
        yield from (text, *re.findall(r"\d+[./-]\d+[./-]\d+", text))
        yield from (word for word in words if is_short or not word.islower())
    for code in (details.study_code, details.equipment, details.serial_number):
        yield from (code, *re.findall(r"\d{5,}", code))
    for date in filter(None, (subject.birth_date, recording.clock.date)):
        month_name = MONTHS[date.month - 1]
        for day, month in ((f"{date.day:02}", f"{date.month:02}"), (date.day, date.month)):
            yield from (f"{day}-{month_name}-{date.year}", f"{month_name}-{day}-{date.year}")
            yield from (f"{day}-{month}-{date.year}", f"{month}-{day}-{date.year}")
            yield from (f"{date.year}-{month}-{day}", f"{date.year}年{month}月{day}日")
        yield f"{date:%d.%m.%y}"


def _words(text: str) -> list[str]:
    return _WORD.findall(_CHINESE_CAPTIONS.sub(" ", text))


def _spellings(text: str) -> set[str]:
    """Müller is also Muller and Mueller, and the code 0234567 is also 234567."""
    plain = _unaccented(text)
    spelled_out = text.translate(str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"}))
    return {plain, to_ascii(spelled_out), re.sub("([aou])e", r"\1", plain), plain.lstrip("0")}


def _unaccented(text: str) -> str:
    """Of the same length, so that a match in it is a match in the text."""
    return "".join(unicodedata.normalize("NFD", c)[0] if c < "\u2000" else c for c in text)


def _is_telling(word: str) -> bool:
    parts = _WORD.findall(word)
    letters = "".join(parts)
    is_long_enough = len(letters) >= (3 if letters.isdigit() else 2)
    return is_long_enough and not all(map(_HARMLESS.fullmatch, parts))


def _pattern(words: Iterable[str]) -> re.Pattern[str]:
    """Any punctuation may stand between a word's parts. `Mark` is in `MarkS`, not in `Marker`."""
    patterns = []
    for word in words:
        parts = _WORD.findall(word)
        body = "(?i:" + r"[\W_]{0,3}".join(map(re.escape, parts)) + ")"
        if word.isascii() and (len("".join(parts)) <= 6 or parts[0].isdigit()):
            before = r"(?<!\d)" if parts[0][0].isdigit() else f"(?:(?<![A-Za-z])|{_HUMP})"
            after = r"(?!\d)" if parts[-1][-1].isdigit() else f"(?:(?![A-Za-z])|{_HUMP})"
            body = before + body + after
        patterns.append(body)
    return re.compile("|".join(patterns) or "(?!)")


def _redact(pattern: re.Pattern[str], text: str) -> str:
    for match in reversed(list(pattern.finditer(text if text.isascii() else _unaccented(text)))):
        text = text[: match.start()] + REDACTED + text[match.end() :]
    return text
