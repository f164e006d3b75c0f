"""Telling a hypnogram from a list of events, which may say in what stage each lies."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

from edfconv.readers.scoring.moments import elapsed

_GLANCE = 100  # rows


def is_hypnogram(rows: Sequence[tuple[Fraction | str, Fraction | None]]) -> bool:
    """By onsets and durations: nearly all rows last for whole epochs, or until the next."""
    spans = [(onset, duration or Fraction(0)) for onset, duration in rows[:_GLANCE]]
    whole = sum(duration % 30 == 0 or duration % 20 == 0 for _, duration in spans)
    adjoining = sum(
        abs(_step(onset, following) - duration) <= 1
        for (onset, duration), (following, _) in pairwise(spans)
    )
    return whole >= 0.8 * len(spans) or adjoining >= max(1, 0.8 * (len(spans) - 1))


def _step(onset: Fraction | str, following: Fraction | str) -> Fraction:
    if isinstance(onset, str) or isinstance(following, str):
        return elapsed(str(onset), str(following), None)
    return following - onset
