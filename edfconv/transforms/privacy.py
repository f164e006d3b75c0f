"""Removing what identifies a person."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from edfconv.layouts import ventilator
from edfconv.layouts.edf import identity
from edfconv.layouts.edf.ascii import FULL_TEXT, to_ascii
from edfconv.model import Annotation, Clock, Day, Details, Finding, Recording, Signal, Subject
from edfconv.validation.catalogue import RULES
from edfconv.validation.standard_texts import STAGE_PREFIX, STAGES

REDACTED = "X"

_KEPT_HEADER = re.compile(rf"{FULL_TEXT}(patient|recording|start date): (.*)", re.DOTALL)
# Placeholders, and words that free text has beside a name. Redacting them would only do harm.
_HARMLESS = re.compile(
    r"x+|an+onym\w*|unknown|none|default|test|file|patient|subject|name|male|female|sleep|study"
    r"|tech\w*|record\w*|start\w*|eeg|ecg|emg|eog|psg|dr|mrs?|ms|the|and|of|age|mid=\d+|vid=\d+",
    re.IGNORECASE,
)
_FEW_WORDS = 6
# A subject's code can be an electrode's name, such as P3, so labels lose only longer words.
_SHORTEST_IN_LABEL = 4
_FIRST_DAY = dt.date(identity.FIRST_YEAR, 1, 1)


def anonymize(recording: Recording) -> Recording:
    """Remove names, codes, birth date, technician, equipment and serial number; hide the date.

    The sex, the time of day and all intervals stay. A removed word is redacted wherever else it
    stands, but other free text is the user's to check.
    """
    redactor = Redactor(recording)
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
        k: v for k, v in day.fields.items() if ventilator.role_of(k, ventilator.FIELDS) != "date"
    }
    return replace(day, date=day.date - shift, fields=fields)


class Redactor:
    """Finds a recording's identifiers in other texts."""

    def __init__(self, recording: Recording) -> None:
        found = {word for text in _identifiers(recording) for word in (text, to_ascii(text))}
        words = sorted(filter(_is_telling, found), key=lambda word: (-len(word), word))
        self._anywhere = _pattern(words)
        self._in_labels = _pattern(w for w in words if len(w.encode()) >= _SHORTEST_IN_LABEL)

    def label(self, text: str) -> str:
        return self._in_labels.sub(REDACTED, text)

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
        return self._anywhere.sub(REDACTED, words) + mark + self.label(channel)

    def signal(self, signal: Signal) -> Signal:
        return replace(
            signal,
            label=self.label(signal.label),
            name=self.label(signal.name),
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
    for text in (subject.name, details.technician, *kept):
        yield from (text, *text.split(), *re.findall(r"[^\W_]+", text))
    for text in (subject.notes, details.notes):
        words = re.findall(r"[^\W_]+", text)
        # Short free text is often a name. Of a sentence, only what looks like a code counts.
        yield text
        is_short = len(words) <= _FEW_WORDS and text == subject.notes
        yield from (word for word in words if is_short or re.search(r"\d{4}", word))
    for code in (subject.code, details.study_code, details.equipment, details.serial_number):
        yield from (code, *re.findall(r"\d{5,}", code))
    for date in filter(None, (subject.birth_date, recording.clock.date)):
        year, month, day = str(date).split("-")
        yield from (identity.date_text(date), str(date), f"{day}.{month}.{year}")
        yield from (f"{month}/{day}/{year}", f"{day}.{month}.{year[2:]}")


def _is_telling(word: str) -> bool:
    parts = re.findall(r"[^\W_]+", word)
    letters = "".join(parts)
    is_long_enough = len(letters) >= (4 if letters.isdigit() else 2)
    return is_long_enough and not all(map(_HARMLESS.fullmatch, parts))


def _pattern(words: Iterable[str]) -> re.Pattern[str]:
    """Any punctuation may stand between a word's parts. `Mark` does not match in `Marker`."""
    patterns = []
    for word in words:
        parts = re.findall(r"[^\W_]+", word)
        body = r"[\W_]{0,3}".join(map(re.escape, parts))
        if len(parts) > 1 or not word.isascii() or len(parts[0]) > 6:
            patterns.append(body)
        else:
            before, after = (r"\d" if parts[0][n].isdigit() else "[a-z]" for n in (0, -1))
            patterns.append(f"(?<!{before}){body}(?!{after})")
    return re.compile("|".join(patterns) or "(?!)", re.IGNORECASE)
