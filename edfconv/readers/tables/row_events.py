"""The annotations in a table of samples: texts, comments and markers."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from edfconv.base import limits
from edfconv.base.arrays import Array, np
from edfconv.base.exact import exact
from edfconv.model import Annotation, DamagedError, Subject, Timeline
from edfconv.model.annotation.stages import stage_of
from edfconv.readers.text.headings import label_and_unit
from edfconv.readers.text.numerals import is_number
from edfconv.readers.text.people import subject_in
from edfconv.rules.collector import Findings

_MARKER = re.compile(r"marker|trigger|event", re.IGNORECASE)
_RAREST = 10  # a marker is set in at most one row of so many


class _Event(NamedTuple):
    row: int  # of its sample, or of the next if it has a row to itself
    time: float  # NaN if the row has none
    text: str
    column: int | None = None  # if that has a text in every row, which so lasts until the next


def sample_rows(has_number: Array, has_texts: list[Array], times: Array | None) -> Array:
    """All rows but those that are blank, or hold only an event. The rest may be "no value"."""
    is_blank = np.zeros(len(has_number), bool) if times is None else np.isnan(times)
    is_event = np.zeros(len(has_number), bool)
    for own in has_texts:
        if 2 * own[has_number].sum() <= has_number.sum():  # not a label of most rows, as a stage is
            is_event |= own
    if (~has_number & ~is_event & ~is_blank).any():  # so rows without a value are usual here
        is_event[:] = False
    elif times is not None and len(steps := np.diff(times[has_number])):
        # An event's row is a sample after all if it fills a place on the grid.
        apart = np.abs(np.diff(times, prepend=np.nan, append=np.nan) - np.median(steps))
        is_event &= ~(np.maximum(apart[:-1], apart[1:]) < 0.3 * np.median(steps))
    is_sample: Array = has_number | ~(is_blank | is_event)
    return is_sample


class RowEvents:
    def __init__(self, names: list[str], findings: Findings) -> None:
        self._names, self._findings = names, findings
        self._events: list[_Event] = []
        self._latest: dict[int, str] = {}  # for each column of texts
        self._markers: dict[int, list[_Event]] = {
            n: [] for n, name in enumerate(names) if _MARKER.search(name)
        }
        self._last_times: dict[int, list[float]] = {}
        self._reported: set[int] = set()
        self._held: dict[int, float] = {}
        self._only: dict[str, str] = {}  # each column's one text, or "" if it has several
        self._lead_of_numbers: Counter[str] = Counter()  # over words, in each column of texts

        self._of_stages: set[str] = set()

    def __bool__(self) -> bool:
        return bool(self._events)

    @property
    def subject(self) -> Subject:
        """A column may repeat the subject's name or code in every row."""
        return subject_in(self._only.items())

    def is_text(self, number: int) -> bool:
        return number in self._latest

    def add_texts(
        self, number: int, texts: list[str], rows: Array, times: Array, is_each: bool
    ) -> None:
        """A text is an annotation where it changes, or with `is_each` wherever it stands."""
        name = self._names[number] if number < len(self._names) else None
        if not any(texts):
            self._latest[number] = ""
            return
        if name is not None and number not in self._reported:
            self._reported.add(number)
            self._findings.add("T06", f"the column {name!r} holds text, and becomes annotations")
        if name is not None and not is_each:
            for text, count in Counter(filter(None, texts)).items():
                self._lead_of_numbers[name] += count if is_number(text) else -count
                if stage_of(text):  # then its numbers are stages too
                    self._of_stages.add(name)
                if self._only.setdefault(name, text) != text:
                    self._only[name] = ""
        before = self._latest.get(number, "")
        column = number if all(texts) and not is_each else None
        if column is not None:
            self._last_times[column] = times[-2:].tolist()
        for text, row, time in zip(texts, rows.tolist(), times.tolist(), strict=True):
            if text and (text != before or is_each):
                self._events.append(_Event(row, time, text, column))
            before = text
        self._latest[number] = before
        if len(self._events) > limits.ANNOTATIONS:
            excess = limits.past(len(self._events), limits.ANNOTATIONS, "annotations", False)
            raise DamagedError(f"the column {name!r} makes {excess}")

    def add_numbers(self, number: int, values: Array, rows: Array, times: Array) -> None:
        """A marker is a whole number that is new. 0 counts only between empty cells."""
        if number not in self._markers or not len(values):
            return
        before = np.concatenate([[self._held.get(number, np.nan)], values[:-1]])
        after = np.concatenate([values[1:], [0]])
        is_alone = np.isnan(before) & np.isnan(after)
        is_set = (values != before) & ~np.isnan(values) & ((values != 0) | is_alone)
        self._held[number], found = values[-1], self._markers[number]
        has_fractions = (np.nan_to_num(values[is_set], posinf=0.5, neginf=0.5) % 1).any()
        if has_fractions or len(found) > limits.ANNOTATIONS:
            del self._markers[number]
            return
        label = label_and_unit(self._names[number])[0]
        cells = zip(
            rows[is_set].tolist(), times[is_set].tolist(), values[is_set].tolist(), strict=True
        )
        found += [_Event(row, time, f"{label} {value:.0f}") for row, time, value in cells]

    def annotations(
        self, rows: int, times: Timeline | None, is_imposed: bool
    ) -> Iterator[Annotation]:
        """Where a rate has placed the rows, an event goes with its row, not with its own time."""
        for name in (+self._lead_of_numbers).keys() - self._of_stages:
            message = (
                "most of its cells are numbers, but it begins as text; empty the cells that hold "
                "words to read it as a signal. If accepted, it becomes annotations"
            )
            self._findings.add("T12", message, field="text", signal=name)
        markers = (
            e for own in self._markers.values() if _RAREST * len(own) <= max(rows, 100) for e in own
        )

        def onset_of(row: int, time: float) -> Fraction:
            if times and times.samples and (is_imposed or np.isnan(time)):
                return times.time_of(min(row, rows - 1)) + times.period * (row >= rows)
            return exact(round(float(np.nan_to_num(time)), 9))

        # The last text of a column lasts as long as its last row does.
        ends = {n: onset_of(rows, 2 * last[-1] - last[0]) for n, last in self._last_times.items()}
        listed = []
        for row, time, text, column in reversed((*self._events, *markers)):
            onset, duration = onset_of(row, time), None
            if column is not None:
                duration, ends[column] = ends[column] - onset, onset
            is_stage = duration is not None and duration > 0 and stage_of(text)
            listed.append(Annotation(onset, duration if is_stage else None, text))
        return reversed(listed)
