"""The daily summary file of either layout, as a row of fields for each day."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from fractions import Fraction

from edfconv.base import limits
from edfconv.base.arrays import Array, np
from edfconv.base.exact import exact
from edfconv.model import DamagedError, Linear, Signal, read_together
from edfconv.model.days import FieldValue
from edfconv.readers.text.durations import SECONDS, time_unit


def daily_rows(signals: Sequence[Signal]) -> list[dict[str, FieldValue]]:
    """The signal with the fewest samples has one a day; the others have several slots."""
    signals = [signal for signal in signals if signal.samples]
    days = min((signal.samples for signal in signals), default=0)
    if (count := sum(signal.samples for signal in signals)) > limits.JSON_VALUES:
        raise DamagedError(f"the summary holds {limits.past(count, limits.JSON_VALUES, 'values')}")
    rows: list[dict[str, FieldValue]] = [{} for _ in range(days)]
    arrays = read_together([(s, 0, s.samples // days * days) for s in signals])
    for signal, stored in zip(signals, arrays, strict=True):
        for row, slots in zip(
            rows, physical(signal, stored).reshape(days, -1).tolist(), strict=True
        ):
            values = tuple(value for value in slots if math.isfinite(value))
            if len(slots) > 1:
                row[signal.name] = values
            else:
                row[signal.name] = values[0] if values else None
    return rows


def physical(signal: Signal, stored: Array) -> Array:
    line = signal.calibration
    # Running totals such as PatientHours are unsigned, as their limits of 0 to 65534 say.
    if (
        signal.bits == 16
        and isinstance(line, Linear)
        and line.digital_min >= 0
        and line.digital_max > 32767
    ):
        stored = np.where(stored == signal.missing, stored, stored.view(np.uint16))
    return signal.to_physical(stored)


def unit_in_seconds(signal: Signal) -> Fraction | None:
    """If the unit field names a unit of time, or else the end of the label."""
    last_word = re.split(r"[\s_(（\[]", signal.label.strip(" )）]"))[-1]
    unit = time_unit((signal.unit or last_word).lower().rstrip("."))
    # "Usage per day" is not counted in days.
    return exact(SECONDS[unit]) if unit in ("ms", "s", "min", "h") else None
