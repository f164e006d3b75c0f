"""The annotations in a table of samples: texts, comments and markers."""

from __future__ import annotations

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, filterfalse
from typing import TYPE_CHECKING

from edfconv.base import limits
from edfconv.base.arrays import Array, np
from edfconv.model import Annotation, DamagedError
from edfconv.model.annotation.stages import stage_of
from edfconv.readers.tables.series import Series
from edfconv.readers.text.headings import label_and_unit
from edfconv.readers.text.numerals import is_number
from edfconv.rules.collector import Findings

if TYPE_CHECKING:
    from edfconv.readers.tables.timing import Timing

_MARKER = re.compile(r"(?i)marker|trigger|event")
_RAREST = 10  # a marker is set in at most one row of so many


class RowTexts:
    def __init__(self, names: Sequence[str], findings: Findings) -> None:
        self._names, self._findings = names, findings
        # For each column: the row, time and text of each change, and how often each text stands.
        self._changes: dict[int, list[tuple[int, float, str]]] = defaultdict(list)
        self._counts: dict[int, Counter[str]] = defaultdict(Counter)
        self._rows, self.events = 0, 0

    @property
    def lack_a_time(self) -> bool:
        return any(text and math.isnan(time) for _, time, text in chain(*self._changes.values()))

    def constants(self) -> list[tuple[str, str]]:
        """A column may repeat the subject's name or code in every row."""
        counted = self._counts.items()
        return [(self._names[number], min(texts)) for number, texts in counted if len(texts) == 1]

    def labels(self) -> dict[int, int]:
        """The columns that sort the rows into kinds, each with how often its text changes."""
        return {n: len(self._changes[n]) - 1 for n in self._counts if self._labels_most_rows(n)}

    def count(self, texts: Mapping[int, list[str]], rows: int) -> None:
        self._rows += rows
        for number in texts.keys() & range(len(self._names)):
            self._counts[number].update(filter(None, texts[number]))

    def _labels_most_rows(self, number: int) -> bool:
        return number in self._counts and 2 * self._counts[number].total() > self._rows

    def sample_rows(
        self, has_number: Array, texts: Mapping[int, list[str]], times: Array | None
    ) -> Array:
        """All rows but those that are blank, or hold only an event. The rest may be "no value"."""
        is_event = np.zeros(len(has_number), bool)
        for number in filterfalse(self._labels_most_rows, texts):
            is_alone = np.array(texts[number], bool) & ~has_number
            is_event |= is_alone
            if times is None and number < len(self._names) and is_alone.any():
                message = "a row with only a text may be a missing sample; if accepted, it is none"
                self._findings.add("T12", message, field="rows", signal=self._names[number])
        is_empty = ~has_number & ~is_event
        if times is None:
            if empty := int(is_empty.sum()):
                message = 'a row without any value counts as a sample of "no value"'
                self._findings.add("T05", message, field="rows", count=empty)
            return ~is_event
        is_blank = np.isnan(times)
        has_packets = (is_blank & has_number).any()
        is_followed = np.logical_or.accumulate(has_number[::-1])[::-1]  # by a row with a number
        if has_packets and (is_empty & is_blank & is_followed).any():
            message = "an empty row within a packet may be a missing sample, as it is if accepted"
            self._findings.add("T12", message, field="rows")
            is_blank[:] = False
        if (is_empty & ~np.isnan(times)).any():  # so rows without a value are usual here
            is_event[:] = False
        elif len(steps := np.diff(times[has_number])):
            # An event's row is a sample after all if it fills a place on the grid.
            apart = np.abs(np.diff(times, prepend=np.nan, append=np.nan) - np.median(steps))
            is_event &= ~(np.maximum(apart[:-1], apart[1:]) < 0.3 * np.median(steps))
        is_sample: Array = has_number | ~(is_blank | is_event)
        return is_sample

    def add(self, number: int, texts: list[str], rows: Array, times: Array, is_each: bool) -> None:
        """A text is an annotation where it changes, or with `is_each` wherever it stands."""
        changes = self._changes[number]
        before = changes[-1][2] if changes else ""
        for row, time, text in zip(rows.tolist(), times.tolist(), texts, strict=True):
            if text != before or (text and is_each):
                changes.append((row, time, text))
                self.events += bool(text)
            before = text
        if self.events > limits.ANNOTATIONS:
            excess = limits.past(self.events, limits.ANNOTATIONS, "annotations", False)
            raise DamagedError(f"column {number + 1} makes {excess}")

    def annotations(self, timing: Timing) -> Iterator[Annotation]:
        """A stage lasts for the rows that have it, unless it stands alone among empty cells."""
        for number, changes in self._changes.items():
            if changes and number < len(self._names):
                self._report(self._names[number], self._counts[number])
            may_last = self._labels_most_rows(number)
            ends = [*changes[1:], (timing.times.rows, np.nan, "")]
            for (row, time, text), (next_row, next_time, _) in zip(changes, ends, strict=False):
                if text and next_row - row > (0 if may_last else 1) and stage_of(text):
                    for onset, duration in timing.spans(row, time, next_row, next_time):
                        yield Annotation(onset, duration, text)
                elif text:
                    yield Annotation(timing.onset(row, time), None, text)

    def _report(self, name: str, counts: Counter[str]) -> None:
        self._findings.add("T06", f"the column {name!r} holds text, and becomes annotations")
        numbers = sum(count for text, count in counts.items() if is_number(text))
        if 2 * numbers > counts.total() and not any(map(stage_of, counts)):
            message = "most of its cells are numbers, but it begins as text; empty the cells that "
            message += "hold words to read it as a signal. If accepted, it becomes annotations"
            self._findings.add("T12", message, field="text", signal=name)


def markers(name: str, cells: Series, timing: Timing) -> list[Annotation]:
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
    onsets = (timing.onset(row, timing.times.at(row)) for row in rows)
    return [Annotation(onset, None, text) for onset, text in zip(onsets, texts, strict=True)]
