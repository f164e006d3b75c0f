"""Filler in the formats that have "no value"."""

from __future__ import annotations

from dataclasses import replace

from edfconv.model import Recording
from edfconv.model.signal.filler import blanked


def with_blank_filler(recording: Recording) -> Recording:
    """The way back stays open, as each stretch remembers the code that its source had."""
    return replace(recording, signals=blanked(recording.signals)).with_original(recording.original)
