"""What the plots and the page's charts share: round ticks, and a colour for each kind of event."""

from __future__ import annotations

import math

from edfconv.model.clock import DAY

COLOURS = (
    *("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7b3294", "#8c510a"),
    *("#b2182b", "#4d9221", "#01665e", "#542788", "#bf812d", "#c51b7d", "#35978f", "#555555"),
)
_CLOCK_STEPS = (
    1,
    2,
    5,
    10,
    15,
    30,
    60,
    120,
    300,
    600,
    900,
    1800,
    3600,
    7200,
    10_800,
    21_600,
    43_200,
)


def round_step(rough: float) -> float:
    """The smallest of 1, 2, 5, 10, 20 and so on that is at least that."""
    power = 10.0 ** math.floor(math.log10(rough))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= rough * (1 - 1e-9))


def clock_step(rough: float) -> float:
    """Likewise, in seconds that are round on a clock."""
    if rough <= 1:
        return round_step(rough)
    return next((step for step in _CLOCK_STEPS if step >= rough), math.ceil(rough / DAY) * DAY)


def multiples(step: float, low: float, high: float) -> list[float]:
    first, last = math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9)
    return [number * step for number in range(first, last + 1)]
