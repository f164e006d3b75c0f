"""Naming signals, and finding them by name."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase

from edfconv.base.errors import UsageError
from edfconv.model.annotation import Annotation
from edfconv.model.signal import Signal

_UNSAFE = re.compile(r"[/\x00-\x1f\x7f]|^\.$")  # HDF5 reads "/" and "." as paths


def safe_name(label: str) -> str:
    return _UNSAFE.sub("_", label)


def named(signals: Iterable[Signal]) -> tuple[Signal, ...]:
    """The signals, each with a name that no earlier one has and that is not `time`."""
    taken = {"time"}
    repeats: dict[str, int] = {}
    result = []
    for number, signal in enumerate(signals, 1):
        name = stem = safe_name(signal.name or signal.label) or f"signal_{number}"
        while name.casefold() in taken:
            repeats[stem] = repeats.get(stem, 1) + 1
            name = f"{stem}_{repeats[stem]}"
        taken.add(name.casefold())
        result.append(signal if name == signal.name else replace(signal, name=name))
    return tuple(result)


def channels_of(signals: Sequence[Signal]) -> dict[Signal, str]:
    """What an annotation calls each signal: its label, or its name if that is ambiguous."""
    labels = Counter(signal.label for signal in signals)
    return {s: s.label if s.label and labels[s.label] == 1 else s.name for s in signals}


def by_channel(signals: Sequence[Signal]) -> dict[str, Signal]:
    """The signal that an annotation's channel stands for."""
    return {s.label: s for s in reversed(signals)} | {s.name: s for s in signals}


def channel_changes(before: Sequence[Signal], after: Sequence[Signal]) -> dict[str, str]:
    """Once each signal has a new label or name: what the annotations have to call it now."""
    successors = dict(zip(before, after, strict=True))
    found, channels = by_channel(after), channels_of(after)
    return {
        channel: channels[successors[signal]]
        for channel, signal in by_channel(before).items()
        if found.get(channel) is not successors[signal]
    }


def retied(annotations: Iterable[Annotation], changes: Mapping[str, str]) -> tuple[Annotation, ...]:
    return tuple(
        a.tied_to(changes[a.channel]) if a.channel and a.channel in changes else a
        for a in annotations
    )


def matching(signals: Sequence[Signal], patterns: Iterable[str]) -> list[Signal]:
    """The signals that the labels, names or globs pick, in the order of the patterns."""
    by_text = {signal.name: [signal] for signal in signals}
    for signal in signals:
        if signal.label != signal.name:
            by_text.setdefault(signal.label, []).append(signal)
    picked: list[Signal] = []
    for given in patterns:
        for pattern in [given] if isinstance(given, str) else given:
            picked += by_text.get(pattern) or _match(signals, pattern)
    return list(dict.fromkeys(picked))


def fitting(signals: Sequence[Signal], pattern: str) -> list[Signal]:
    """A literal label comes first, because labels hold brackets and stars too."""
    folded = pattern.casefold()
    if labelled := [s for s in signals if s.label == pattern]:
        return labelled
    spellings = {s: (s.name.casefold(), s.label.casefold()) for s in signals}
    if spelled := [s for s in signals if folded in spellings[s]]:
        return spelled
    return [s for s in signals if any(fnmatchcase(text, folded) for text in spellings[s])]


def _match(signals: Sequence[Signal], pattern: str) -> list[Signal]:
    if found := fitting(signals, pattern):
        return found
    raise UsageError(f"no signal matches {pattern!r}; {_nearest(signals, pattern)}")


def _nearest(signals: Sequence[Signal], pattern: str) -> str:
    from difflib import get_close_matches

    names = {signal.name.casefold(): signal.name for signal in signals}
    nearest = get_close_matches(pattern.casefold(), names, cutoff=0)
    listed = ", ".join(repr(names[name]) for name in nearest)
    return f"the nearest are {listed}" if nearest else "the recording has no signals"
