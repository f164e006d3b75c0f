"""Renaming signals."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from edfconv.model import Annotation, Recording, UsageError
from edfconv.model.annotation import CHANNEL_MARK


def rename(recording: Recording, labels: Mapping[str, str]) -> Recording:
    """Give signals new labels, by their present names. Annotations tied to them follow."""
    new = {}
    for pattern, label in labels.items():
        found = recording.select(pattern).signals
        if len(found) > 1:
            raise UsageError(f"{pattern!r} matches {len(found)} signals, and a name is for one")
        new[found[0]] = label
    taken = {signal.name.casefold() for signal in recording.signals if signal not in new}
    for label in new.values():
        if label.casefold() in taken:
            raise UsageError(f"there would be two signals called {label!r}")
        taken.add(label.casefold())
    channels = {signal.label: label for signal, label in new.items()}

    def follow(annotation: Annotation) -> Annotation:
        old = annotation.channel
        if old is None or old not in channels:
            return annotation
        text = annotation.text
        if text == annotation.bound_text:
            text = text.removesuffix(CHANNEL_MARK + old) + CHANNEL_MARK + channels[old]
        return Annotation(annotation.onset, annotation.duration, text, channels[old])

    return replace(
        recording,
        signals=tuple(
            replace(s, label=new[s], name="") if s in new else s for s in recording.signals
        ),
        annotations=tuple(map(follow, recording.annotations)),
    )
