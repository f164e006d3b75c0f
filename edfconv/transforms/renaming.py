"""Renaming signals."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from edfconv.base.errors import UsageError
from edfconv.base.keywords import checks_keywords
from edfconv.base.wording import counted
from edfconv.model import Finding, Recording, Signal
from edfconv.model.signal.names import by_channel, channel_changes, matching, named, retied
from edfconv.rules.collector import Findings


@checks_keywords
def rename(recording: Recording, labels: Mapping[str, str]) -> Recording:
    """Give signals new labels. Annotations that are tied to them follow.

    Args:
        recording: What to relabel.
        labels: The new label, by the present name or by a glob that fits one signal.

    Example:
        renamed = edfconv.rename(night, {"ECG II": "ECG"})
    """
    new = new_labels(recording, labels)
    taken = {signal.name.casefold() for signal in recording.signals if signal not in new}
    for _, label in dict.fromkeys((signal.label, label) for signal, label in new.items()):
        if label.casefold() in taken:
            raise UsageError(f"there would be two signals called {label!r}")
        taken.add(label.casefold())
    signals = named(replace(s, label=new[s], name="") if s in new else s for s in recording.signals)
    annotations = retied(recording.annotations, channel_changes(recording.signals, signals))
    renamed = replace(recording, signals=signals, annotations=annotations)
    return renamed.with_findings(adoption_findings(recording, signals))


def adoption_findings(recording: Recording, signals: Sequence[Signal]) -> tuple[Finding, ...]:
    findings = Findings()
    adopted = by_channel(signals).keys() - by_channel(recording.signals).keys()
    for channel, count in Counter(a.channel for a in recording.annotations).items():
        if channel in adopted:
            message = f"{counted(count, 'annotation')} named this label before the signal had it"
            findings.add("W28", message, signal=channel)
    return findings.all()


def new_labels(recording: Recording, labels: Mapping[str, str]) -> dict[Signal, str]:
    """Signals that share a label share the new one, unless one is named by itself."""
    new: dict[Signal, str] = {}
    of_twins: dict[Signal, str] = {}
    for pattern, label in labels.items():
        first, *twins = matching(recording.signals, [pattern])
        if any(twin.label != first.label for twin in twins):
            raise UsageError(f"{pattern!r} matches {len(twins) + 1} signals, and a name is for one")
        if first in new:
            raise UsageError(f"{first.name!r} is given two new labels")
        new[first] = label
        of_twins |= dict.fromkeys(twins, label)
    return of_twins | new
