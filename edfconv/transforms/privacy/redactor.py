"""The one gate that every text passes, by copy and in place: it is kept, or it is masked."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from functools import cache

from edfconv.base.wording import counted
from edfconv.model import Recording
from edfconv.model.annotation import CHANNEL_MARK
from edfconv.rules.collector import Findings
from edfconv.transforms.privacy.identifiers import Identifiers
from edfconv.transforms.privacy.masks import MASK, Masks
from edfconv.transforms.privacy.vocabulary import is_code, is_known

ANNOTATION, LABEL, PREFILTER, PATH = "annotation", "label", "prefiltering", "path"

_BAND_LIMIT = re.compile(r"(?i)\b(?:HP|LP|N|Notch) ?: ?(?:[\d.,]{1,12} ?k?Hz|DC)\b")
_SHORTEST_IN_LABELS = 4  # characters of a subject's code; shorter ones are also electrodes

_SHORTEST_IN_TRIGGERS = 5


class Redactor:
    def __init__(
        self, recordings: Sequence[Recording], masks: Masks, stated: Collection[str] = ()
    ) -> None:
        """`stated` are the labels and units that the user has asked for."""
        self.identifiers = Identifiers.of(recordings)
        self._masks, self._stated = masks, stated
        self.is_harmless = cache(self._is_harmless)
        self._masked: dict[str, set[str]] = defaultdict(set)  # by place
        self._done: dict[str, Counter[tuple[str, str]]] = defaultdict(Counter)
        for recording in recordings:
            masks.taken.update(_masks_in(recording))

    def text(self, text: str, place: str) -> str:
        if self.is_harmless(text, place):
            return text
        mask = self._masks.mask_of(text, place)
        if mask is None:
            return text
        self._masked[place].add(text)
        if place != PREFILTER:
            return mask
        # Programs read the band from there.
        limits = [limit for limit in _BAND_LIMIT.findall(text) if self.is_harmless(limit, place)]
        return " ".join([*limits[:3], mask])

    def passes(self, text: str, place: str) -> bool:
        """Whether it would stay. It is not counted."""
        return self.is_harmless(text, place) or text in self._masks.kept

    def note(self, text: str) -> str:
        """An annotation's text, without its channel. NSRR's has two halves, and ours stays."""
        harmonized, bar, original = text.partition("|")
        has_halves = bar and any(map(str.isalpha, harmonized))
        if has_halves and self.is_harmless(harmonized, ANNOTATION):
            return harmonized + bar + self.text(original, ANNOTATION)
        return self.text(text, ANNOTATION)

    def count(self, place: str, noun: str, outcome: str, number: int = 1) -> None:
        if number:
            self._done[place][noun, outcome] += number

    def report(self, findings: Findings) -> None:
        """The messages quote nothing, because they are stored."""
        for place in dict.fromkeys([*self._masked, *self._done]):
            done = {("text", "masked"): len(self._masked[place]), **self._done[place]}
            listed = (f"{counted(n, noun)} {what}" for (noun, what), n in done.items() if n)
            findings.add("A02", ", ".join(listed), field=place)

    def _is_harmless(self, text: str, place: str) -> bool:
        found = self.identifiers
        text = MASK.sub("other", text)
        if place == PATH:
            return is_known_path(text, found.names) and not found.has_code_in(text, 1)
        if place == ANNOTATION:
            if is_code(text):
                shortest = _SHORTEST_IN_LABELS if text.strip().isdigit() else _SHORTEST_IN_TRIGGERS
                return not found.has_code_in(text.split()[-1], shortest)
            return is_known(text, "notes", found.names) and not found.has_code_in(text)
        if text in self._stated:
            return not found.is_in_name(text)
        is_named = found.has_code_in(text, _SHORTEST_IN_LABELS)
        return is_known(text, "fields", found.names) and not is_named


def is_known_path(path: str, names: Collection[str] = ()) -> bool:
    parts = path.split("/")
    is_date = sum(map(str.isdigit, parts)) > 1
    *folders, name = parts
    words = [*folders, *name.rsplit(".", 1)]
    return not is_date and all(is_known(word, "paths", names) for word in words)


def split_channel(text: str) -> tuple[str, str | None]:
    words, mark, channel = text.rpartition(CHANNEL_MARK)
    return (words, channel) if mark and channel else (text, None)


def _masks_in(recording: Recording) -> set[int]:
    texts = {annotation.bound_text for annotation in recording.annotations}
    for signal in recording.signals:
        texts.update((signal.label, signal.unit, signal.transducer, signal.prefilter))
    return set(map(int, MASK.findall("\n".join(texts))))
