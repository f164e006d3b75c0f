"""Replacing identifiers in texts, and keeping count of what was replaced and what was kept."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from functools import cache
from typing import NamedTuple

from edfconv.base.ascii import unaccented
from edfconv.base.wording import counted
from edfconv.formats.edf.full_texts import OF_RECORDING
from edfconv.model import Recording
from edfconv.model.annotation import CHANNEL_MARK
from edfconv.model.person import WORD
from edfconv.rules.collector import Findings
from edfconv.transforms.privacy.dates import dates_in, readings_of
from edfconv.transforms.privacy.identifiers import (
    CAPTION,
    Identifiers,
    spellings,
)
from edfconv.transforms.privacy.vocabulary import is_event_name, is_ordinary

REDACTED = "X"
LABEL, ANNOTATION = "label", "annotation"

_HUMP = "(?<=[a-z])(?=[A-Z])"
_UNIT = r"(?i:k?Hz|[um]?V|m?s|bpm|dB)\b|%"
_SHORT_WORD = 6  # letters; up to here, a name can be part of another word by chance
_LONG_TEXT = 120
_RISKS = {
    "a date": r"(?i)<(year|month|day|\w*date\w*)>|\b(dob|born|birth\w*)\W+\d",
    "a path": r"(?<![A-Za-z])[A-Za-z]:[\\/]|\\\\\w|(?<![\w<])~?/[\w.-]+/\w|\w\\[\w .-]+\\\w",
    "an address": r"\w@[\w-]+\.[a-z]{2}",
    "a long number": r"(?<![\d.])\d{7}|\b\d{3}[ -]\d{2,4}[ -]\d{4}\b",
    "a name": r"\b(?i:dr|mrs?|miss|prof|nurse|name|herr|frau)[.: _]+(?!X\b)[A-Z][a-z]",
}


class _Redacted(NamedTuple):
    text: str
    replaced: int
    risk: str | None


class Redactor:
    """Both ways to anonymize, by copy and in place, send every text through one of these."""

    def __init__(self, recordings: Sequence[Recording]) -> None:
        self.identifiers = found = Identifiers.of(recordings)
        dates = found.days | found.other_dates
        self._dates = readings_of(dates)
        self._years = re.compile(rf"\b({'|'.join({str(d.year) for d in dates}) or '(?!)'})\b")
        sure = spellings(found.sure)
        captioned = _any_of(map(_word, spellings(found.ambiguous)), rf"(?i:{CAPTION})[\W_]{{1,3}}")
        possible = _any_of(rf"(?![a-z]){_word(w, True)}" for w in spellings(found.possible))
        self._in_labels = [_any_of(_word(w) for w in sure if _is_telling_in_label(w)), captioned]
        anywhere = _any_of(map(_word, [*sure, *spellings(found.wordlike)]))
        self._elsewhere = [anywhere, possible, captioned]
        self._redact = cache(self._work_out)
        # By place: how often each thing was done, and how many texts have each risk.
        self._done: dict[str, Counter[tuple[str, str]]] = defaultdict(Counter)
        self._risks: dict[str, Counter[str]] = defaultdict(Counter)

    def field(self, text: str, place: str) -> str:
        """A signal's label, unit, transducer or prefilter."""
        result = self._redact(text, place == LABEL)
        self.count(place, "identifier", f"replaced by {REDACTED}", result.replaced)
        if result.risk:
            self._risks[place][result.risk] += 1
        return result.text

    def label(self, text: str) -> str:
        """What only repeats a label, and so is not counted."""
        return self._redact(text, True).text

    def annotation(self, text: str) -> str | None:
        """None for one that only kept a header field."""
        if OF_RECORDING.match(text):
            self.count(ANNOTATION, "text", "removed that repeated the header")
            return None
        words, mark, channel = text.rpartition(CHANNEL_MARK)
        if not mark:
            words, channel = text, ""
        kept = words if is_event_name(words) else self.field(words, ANNOTATION)
        return kept + mark + self.channel(channel)

    def channel(self, text: str) -> str:
        result = self._redact(text, True)
        self.count(ANNOTATION, "identifier", f"replaced by {REDACTED}", result.replaced)
        return result.text

    def count(self, place: str, noun: str, outcome: str, number: int = 1) -> None:
        if number:
            self._done[place][noun, outcome] += number

    def report(self, findings: Findings, name: str = "") -> None:
        """The messages quote nothing, because they are stored with the file of that name."""
        for place, done in self._done.items():
            listed = ", ".join(f"{counted(n, noun)} {what}" for (noun, what), n in done.items())
            findings.add("A02", listed, field=place)
        for place, risks in self._risks.items():
            listed = ", ".join(f"{n:,} with {risk}" for risk, n in risks.items())
            findings.add("A03", f"free text was kept and needs a look: {listed}", field=place)
        if self._redact(name, False).replaced:
            findings.add("A04", "the file's name or folder holds the subject's name, code or date")

    def _work_out(self, original: str, is_label: bool) -> _Redacted:
        text = unicodedata.normalize("NFC", original)
        plain = unaccented(text)
        dates = dates_in(plain, self._dates)
        spans = [span for date in dates if date.readings & self._dates for span in date.spans]
        patterns = self._in_labels if is_label else self._elsewhere
        spans += [match.span(1) for pattern in patterns for match in pattern.finditer(plain)]
        parts, done = [], 0
        for start, end in sorted(spans):
            if start >= done:
                parts.append(text[done:start])
            done = max(done, end)
        result = REDACTED.join([*parts, text[done:]]) if spans else original
        return _Redacted(result, len(parts), self._risk(unaccented(result), is_label))

    def _risk(self, text: str, is_label: bool) -> str | None:
        readings = (reading for date in dates_in(text, set()) for reading in date.readings)
        if any(year and day for year, _, day in readings) or self._years.search(text):
            return "a date"
        if is_label and any(pattern.search(text) for pattern in self._elsewhere[:2]):
            return "a word from the header"
        found = (risk for risk, pattern in _RISKS.items() if re.search(pattern, text))
        return next(found, f"over {_LONG_TEXT} characters" if len(text) > _LONG_TEXT else None)


def _any_of(patterns: Iterable[str], before: str = "") -> re.Pattern[str]:
    return re.compile(f"{before}({'|'.join(patterns) or '(?!)'})")


def _is_telling_in_label(word: str) -> bool:
    """Labels are full of short capitals, which can be anyone's initials."""
    return len(word.encode()) > 3 or (len(word) == 3 and word.isalpha() and not word.isupper())


def _word(word: str, is_whole: bool = False) -> str:
    """Any punctuation may stand between a word's parts. `Mark` is in `MarkS`, not in `Marker`."""
    parts = WORD.findall(word)
    spelled = (re.sub("(?i)ss", "(?:ss|ß)", re.escape(part)) for part in parts)
    body = "(?i:" + r"[\W_]{0,3}".join(spelled) + ")"
    if not word.isascii():
        return body
    if word.isdigit() and len(word) < _SHORT_WORD:  # not in 0.1000, 1000Hz or face/1000
        return rf"(?<!\d)(?<!\d\.)(?<![a-z]/){body}(?!\d|\.\d| ?(?:{_UNIT}))"
    before = r"(?<!\d)" if parts[0][0].isdigit() else f"(?:(?<![A-Za-z])|{_HUMP})"
    after = r"(?!\d)" if parts[-1][-1].isdigit() else f"(?:(?![A-Za-z])|{_HUMP})"
    if is_whole or len("".join(parts)) <= _SHORT_WORD or parts[0].isdigit():
        return before + body + after
    # A field of fixed width can end in the middle of a long name.
    cuts = (word[:n] for n in range(len(word) - 1, _SHORT_WORD - 1, -1) if len(parts) == 1)
    cut = "|".join(re.escape(start) for start in cuts if start.isalpha() and not is_ordinary(start))
    return f"{body}|{before}(?i:{cut}){after}" if cut else body
