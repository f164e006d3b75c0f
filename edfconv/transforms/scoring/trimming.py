"""Cutting the hours of wake off the two ends of a night."""

from __future__ import annotations

from edfconv.base.errors import EdfconvError
from edfconv.base.exact import Number, exact
from edfconv.model import Recording
from edfconv.model.annotation.sleep import sleep_period


def trim_wake(recording: Recording, minutes: Number) -> Recording:
    period = sleep_period(recording)
    if period is None:
        has_stages = any(annotation.stage for annotation in recording.annotations)
        cause = "none lies within its samples" if has_stages else "it has none; give --annotations"
        raise EdfconvError(f"--trim-wake needs stages of sleep, and {cause}")
    first, last = recording.extent
    start, end = period[0] - 60 * exact(minutes), period[1] + 60 * exact(minutes)
    return recording.crop(start if start > first else None, end if end < last else None)
