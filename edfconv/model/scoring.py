"""A scoring file's annotations, with what it takes to put them beside their recording."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction

from edfconv.model.annotation import Annotation
from edfconv.model.annotation.stages import USUAL_EPOCH
from edfconv.model.clock import Clock
from edfconv.model.recording import Recording


@dataclass(frozen=True, eq=False)
class Scoring(Recording):
    """A Recording without signals, and what its file says of how its times count."""

    epoch: Fraction = USUAL_EPOCH
    # The date stands only in a heading, or could be read two ways: the time of day decides.
    is_date_unsure: bool = False
    # Its rows have clock times, so time 0 is the first row, and not the start of a recording.
    counts_from_first_row: bool = False
    has_clock_times: bool = False
    # Time 0 is the midnight with which the recording's first day begins.
    counts_from_midnight: bool = False
    # Its rows have both onsets and clock times, which may have been edited apart.
    has_both_times: bool = False
    # Onsets may count from the header's whole second, or from the first sample.
    may_count_from_whole_second: bool = False
    is_of_mne: bool = False
    # In a file with clock times, those annotations that count from the recording's start instead.
    unclocked: frozenset[Annotation] = field(default=frozenset(), repr=False)
    # Ends that only the recording can place: seconds from its start, a time of day, or its end.
    open_ends: Mapping[Annotation, Fraction | Clock | None] = field(
        default_factory=dict, repr=False
    )
    may_begin_with_heading: bool = False  # its first code is the 0 that pandas heads a column with
    # The time of day, and the name, of the recording that it says it belongs to.
    stated_start: Fraction | None = None
    stated_name: str = ""
    # If it covers many recordings: the annotations of each, by the stem of its file's name.
    by_name: Mapping[str, tuple[Annotation, ...]] | None = field(default=None, repr=False)
