"""Which inputs of a batch have a signal in another unit than most."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping

from edfconv.base.units import unit_factor


def odd_units(units: Mapping[str, Mapping[str, str]]) -> dict[str, str]:
    """From each input's unit for each signal, to the first difference of each input in words."""
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    for _, of_input in sorted(units.items()):  # so that a tie ends the same in every run
        for signal, unit in of_input.items():
            counts[signal][unit] += 1
    usual = {signal: count.most_common(1)[0][0] for signal, count in counts.items()}

    odd: dict[str, str] = {}
    for name, of_input in units.items():
        for signal, unit in of_input.items():
            if unit != usual[signal] and unit_factor(unit, usual[signal]) != 1:
                odd.setdefault(
                    name, f"{signal!r} is in {unit!r}, and elsewhere in {usual[signal]!r}"
                )
    return odd
