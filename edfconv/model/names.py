"""Naming signals, and finding them by name."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase

from edfconv.model.errors import UsageError
from edfconv.model.signal import Signal

_UNSAFE = re.compile(r"[/\x00-\x1f\x7f]|^\.$")  # HDF5 reads "/" and "." as paths


def named(signals: Iterable[Signal]) -> tuple[Signal, ...]:
    """The signals, each with a name that no earlier one has and that is not `time`."""
    taken = {"time"}
    repeats: dict[str, int] = {}
    result = []
    for number, signal in enumerate(signals, 1):
        name = stem = _UNSAFE.sub("_", signal.name or signal.label) or f"signal_{number}"
        while name.casefold() in taken:
            repeats[stem] = repeats.get(stem, 1) + 1
            name = f"{stem}_{repeats[stem]}"
        taken.add(name.casefold())
        result.append(signal if name == signal.name else replace(signal, name=name))
    return tuple(result)


def matching(signals: Sequence[Signal], patterns: Iterable[str]) -> list[Signal]:
    """The signals that the names, labels or globs pick, in the order of the patterns."""
    flat = (one for given in patterns for one in ([given] if isinstance(given, str) else given))
    return list(dict.fromkeys(s for pattern in flat for s in _match(signals, pattern)))


def _match(signals: Sequence[Signal], pattern: str) -> list[Signal]:
    # A literal name comes first, because labels hold brackets and stars too.
    folded = pattern.casefold()
    found = (
        [s for s in signals if s.name == pattern]
        or [s for s in signals if s.label == pattern]
        or [s for s in signals if folded in (s.name.casefold(), s.label.casefold())]
        or [
            s
            for s in signals
            if fnmatchcase(s.name.casefold(), folded) or fnmatchcase(s.label.casefold(), folded)
        ]
    )
    if found:
        return found
    from difflib import get_close_matches

    names = {signal.name.casefold(): signal.name for signal in signals}
    nearest = ", ".join(repr(names[name]) for name in get_close_matches(folded, names, cutoff=0))
    hint = f"the nearest are {nearest}" if nearest else "the recording has no signals"
    raise UsageError(f"no signal matches {pattern!r}; {hint}")
