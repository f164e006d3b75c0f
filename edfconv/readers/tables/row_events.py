"""The annotations in a table of samples: texts, comments and markers."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import pairwise

from edfconv.base import limits
from edfconv.base.arrays import Array, np
from edfconv.model import Annotation, DamagedError, Subject
from edfconv.model.annotation.stages import stage_of
from edfconv.readers.tables.series import Series
from edfconv.readers.text.headings import label_and_unit
from edfconv.readers.text.numerals import is_number
from edfconv.readers.text.people import subject_in
from edfconv.rules.collector import Findings

# From an event's row, which is that of the next sample if it has none, and its own time or NaN.
OnsetOf = Callable[[int, float], Fraction]

_MARKER = re.compile(r"(?i)marker|trigger|event")
_RAREST = 10  # a marker is set in at most one row of so many


def sample_rows(has_number: Array, texts: Iterable[list[str]], times: Array | None) -> Array:
    """All rows but those that are blank, or hold only an event. The rest may be "no value"."""
    is_blank = np.zeros(len(has_number), bool) if times is None else np.isnan(times)
    is_event = np.zeros(len(has_number), bool)
    for has_text in (np.array(words, bool) for words in texts):
        if 2 * has_text[has_number].sum() <= has_number.sum():  # a stage labels most rows
            is_event |= has_text
    if (~has_number & ~is_event & ~is_blank).any():  # so rows without a value are usual here
        is_event[:] = False
    elif times is not None and len(steps := np.diff(times[has_number])):
        # An event's row is a sample after all if it fills a place on the grid.
        apart = np.abs(np.diff(times, prepend=np.nan, append=np.nan) - np.median(steps))
        is_event &= ~(np.maximum(apart[:-1], apart[1:]) < 0.3 * np.median(steps))
    return np.logical_or(has_number, ~(is_blank | is_event))


class RowTexts:
    def __init__(self, names: Sequence[str], findings: Findings) -> None:
        self._names, self._findings = names, findings
        # For each column: the row, time and text of each change, and how often each text stands.
        self._changes: dict[int, list[tuple[int, float, str]]] = defaultdict(list)
        self._counts: dict[int, Counter[str]] = defaultdict(Counter)
        self.events = 0

    @property
    def subject(self) -> Subject:
        """A column may repeat the subject's name or code in every row."""
        return subject_in((self._names[n], min(c)) for n, c in self._counts.items() if len(c) == 1)

    def add(self, number: int, texts: list[str], rows: Array, times: Array, is_each: bool) -> None:
        """A text is an annotation where it changes, or with `is_each` wherever it stands."""
        changes = self._changes[number]
        before = changes[-1][2] if changes else ""
        for row, time, text in zip(rows.tolist(), times.tolist(), texts, strict=True):
            if text != before or (text and is_each):
                changes.append((row, time, text))
                self.events += bool(text)
            before = text
        if not is_each:
            self._counts[number].update(filter(None, texts))
        if self.events > limits.ANNOTATIONS:
            excess = limits.past(self.events, limits.ANNOTATIONS, "annotations", False)
            raise DamagedError(f"column {number + 1} makes {excess}")

    def annotations(self, rows: int, onset_of: OnsetOf) -> Iterator[Annotation]:
        """A stage lasts until its column changes, if that labels most rows."""
        for number, changes in self._changes.items():
            counts = self._counts.get(number, Counter())
            if changes and number < len(self._names):
                self._report(self._names[number], counts)
            for (row, time, text), following in pairwise([*changes, (rows, np.nan, "")]):
                if text:
                    onset = onset_of(row, time)
                    lasts = 2 * counts.total() > rows and stage_of(text)
                    duration = onset_of(*following[:2]) - onset if lasts else 0
                    yield Annotation(onset, duration if duration > 0 else None, text)

    def _report(self, name: str, counts: Counter[str]) -> None:
        self._findings.add("T06", f"the column {name!r} holds text, and becomes annotations")
        numbers = sum(count for text, count in counts.items() if is_number(text))
        if 2 * numbers > counts.total() and not any(map(stage_of, counts)):
            message = "most of its cells are numbers, but it begins as text; empty the cells that "
            message += "hold words to read it as a signal. If accepted, it becomes annotations"
            self._findings.add("T12", message, field="text", signal=name)


def markers(name: str, cells: Series, times: Series, onset_of: OnsetOf) -> list[Annotation]:
    """A marker is a whole number that is new. 0 counts only between empty cells."""
    if not _MARKER.search(name):
        return []
    runs = cells.runs(lambda earlier, later: np.isclose(earlier, later, 0, 0, equal_nan=True))
    is_empty = np.isnan([np.nan, *runs.firsts, 0])
    is_alone = is_empty[:-2] & (np.diff(runs.bounds) == 1) & is_empty[2:]
    is_set = ~is_empty[1:-1] & ((runs.firsts != 0) | is_alone)
    rows, values = runs.bounds[:-1][is_set].tolist(), runs.firsts[is_set].tolist()
    is_rare = _RAREST * len(rows) <= max(cells.rows, 100) and not runs.are_too_many
    if not (is_rare and all(value.is_integer() for value in values)):
        return []
    texts = (f"{label_and_unit(name)[0]} {value:.0f}" for value in values)
    onsets = (onset_of(row, times.at(row)) for row in rows)
    return [Annotation(onset, None, text) for onset, text in zip(onsets, texts, strict=True)]
