"""Which inputs of a batch have a signal in another unit than most."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping

from edfconv.base.units import unit_factor

ALL_SIGNALS = ""  # in the place of a name, where they have to agree as a whole


class Units:
    def __init__(self) -> None:
        # Most inputs of a large archive are alike, and are listed under one set of units.
        self._inputs: dict[tuple[tuple[str, str], ...], list[str]] = defaultdict(list)

    def add(self, name: str, units: Mapping[str, str]) -> None:
        """`units` are the input's, by signal."""
        self._inputs[tuple(units.items())].append(name)

    def odd_ones(self) -> dict[str, str]:
        """By input, its first difference in words."""
        counts: dict[str, Counter[str]] = defaultdict(Counter)
        # In the order of the inputs' names, so that a tie ends the same in every run.
        for units, names in sorted(self._inputs.items(), key=lambda item: min(item[1])):
            for signal, unit in units:
                counts[signal][unit] += len(names)
        usual = {signal: count.most_common(1)[0][0] for signal, count in counts.items()}

        odd: dict[str, str] = {}
        for units, names in self._inputs.items():
            for signal, unit in reversed(units):
                if unit != usual[signal] and unit_factor(unit, usual[signal]) != 1:
                    difference = f"{signal!r} is in {unit!r}, and elsewhere in {usual[signal]!r}"
                    if signal == ALL_SIGNALS:
                        difference = (
                            f"it has {unit or 'no signals'}, and the others have {usual[signal]}"
                        )
                    odd |= dict.fromkeys(names, difference)
        return dict(sorted(odd.items()))
