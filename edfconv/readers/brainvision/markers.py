"""The markers of BrainVision: its events, and the stamps that place each stretch in time."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from edfconv.base import limits
from edfconv.base.exact import readable
from edfconv.model import Annotation, Clock, DamagedError, Segment, Timeline
from edfconv.readers.brainvision.header import Sections
from edfconv.rules.collector import Findings

_NEW_SEGMENT = "new segment"
_JITTER = Fraction(1, 1000)  # seconds, to which a computer's clock gives the stamps


class Marker(NamedTuple):
    kind: str
    description: str
    sample: int  # counted from 0
    length: int
    channel: int  # counted from 1; 0 stands for all
    stamp: Clock


def markers_in(file: Sections, findings: Findings) -> list[Marker]:
    rows = file.rows("marker")
    if len(rows) > limits.ANNOTATIONS:
        raise DamagedError(f"it has {limits.past(len(rows), limits.ANNOTATIONS, 'markers')}")
    markers = []
    for key, cells in rows.items():
        kind, description, *numbers, stamp = [*cells, "", "", "", "", ""][:6]
        position, length, channel = (number.strip() for number in numbers)
        if all(
            re.fullmatch(r"-?[0-9]{1,15}", n) for n in (position, length or "1", channel or "0")
        ):
            sample, size = int(position) - 1, int(length or 1)
            markers.append(
                Marker(kind, description, sample, size, int(channel or 0), _clock(stamp))
            )
        else:
            findings.add("M04", f"the marker {key[:20]!r} has no position, and is left out")
    return markers


def _clock(stamp: str) -> Clock:
    """Zeros stand for a time that is withheld."""
    with suppress(ValueError):
        return Clock.of(dt.datetime.strptime(stamp.strip().ljust(20, "0"), "%Y%m%d%H%M%S%f"))
    return Clock()


def timeline_of(
    markers: Sequence[Marker], rate: Fraction, samples: int, findings: Findings
) -> tuple[Timeline, Clock]:
    """With the clock at its first sample."""
    starts = (marker for marker in markers if marker.kind.lower() == _NEW_SEGMENT)
    stamps = {0: Clock()} | {
        max(m.sample, 0): m.stamp for m in starts if m.sample < max(samples, 1)
    }
    segments: list[Segment] = []
    due = Fraction(0)
    for first, last in pairwise([*sorted(stamps), samples]):
        onset = stamps[first].since(stamps[0]) if first else due
        if onset is None:
            findings.add("M02", f"a new segment begins at sample {first + 1:,}, at an unknown time")
        elif onset < due - max(1 / rate, _JITTER):
            overlap = f"{readable(due - onset)} s before the one above it ends"
            findings.add("M02", f"the segment at sample {first + 1:,} begins {overlap}")
        segments.append(Segment(due if onset is None else max(onset, due), last - first))
        due = segments[-1].onset + (last - first) / rate
    return Timeline.of(rate, segments), stamps[0]


def annotations_of(
    markers: Sequence[Marker], timeline: Timeline, labels: Sequence[str]
) -> list[Annotation]:
    """Their texts are as MNE has them: `Stimulus/S  1`. Some lie before or after the samples."""
    annotations = []
    for kind, description, sample, length, channel, _ in markers:
        if kind.lower() == _NEW_SEGMENT and not description:
            continue
        nearest = min(max(sample, 0), timeline.samples - 1)
        onset = timeline.time_of(nearest) + (sample - nearest) * timeline.period
        duration = length * timeline.period if length > 1 else None
        text = "/".join(filter(None, (kind, description)))
        label = labels[channel - 1] if 0 < channel <= len(labels) else None
        annotations.append(Annotation(onset, duration, text, label))
    return annotations
