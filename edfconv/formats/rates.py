"""A file for each rate, as WAV and `--layout by-rate` write them."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from edfconv.base.arrays import np
from edfconv.base.errors import WriteError
from edfconv.model import Signal


def rate_groups(signals: Sequence[Signal]) -> dict[str, list[Signal]]:
    """The signals by rate, under the tags of their files: `256Hz`, `0.5Hz`, `irregular`."""
    groups: dict[Fraction | None, list[Signal]] = {}
    for signal in signals:
        groups.setdefault(signal.rate, []).append(signal)
    for digits in range(6, 18):
        tags = [_rate_tag(rate, digits) for rate in groups]
        if len(set(tags)) == len(tags):
            return dict(zip(tags, groups.values(), strict=True))
    raise WriteError("two rates are too close to give their files different names")


def _rate_tag(rate: Fraction | None, digits: int) -> str:
    if rate is None:
        return "irregular"
    return np.format_float_positional(float(rate), digits, fractional=False, trim="-") + "Hz"
