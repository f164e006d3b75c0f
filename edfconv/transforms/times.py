"""Keeping a range of time."""

from __future__ import annotations

from edfconv.base.wording import counted
from edfconv.model import Recording
from edfconv.model.recording.times import Time
from edfconv.rules.collector import Findings


def crop(recording: Recording, start: Time | None = None, end: Time | None = None) -> Recording:
    """Keep the samples from `start` up to, not including, `end`. The first kept becomes time 0.

    This is `Recording.crop`, with a note that counts the annotations outside the range.

    Args:
        recording: What to crop.
        start: Seconds, a text such as "1h30m" or "23:15", a `time` or a `datetime`.
        end: In any of the same forms.

    Example:
        minute = edfconv.crop(night, "22:31", "2m")
    """
    cropped, findings = recording.crop(start, end), Findings()
    if outside := len(recording.annotations) - len(cropped.annotations):
        findings.add("W25", f"{counted(outside, 'annotation')} outside the range", field="range")
    return cropped.with_findings(findings.all())
