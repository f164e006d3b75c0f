"""The daily summary file of either layout, as a row of fields for each day."""

from __future__ import annotations

import math
from collections.abc import Sequence

from edfconv.base import limits
from edfconv.base.arrays import Array, np
from edfconv.model import DamagedError, Linear, Signal, read_together
from edfconv.model.days import FieldValue


def daily_rows(signals: Sequence[Signal]) -> list[dict[str, FieldValue]]:
    """The signal with the fewest samples has one a day; the others have several slots."""
    signals = [signal for signal in signals if signal.samples]
    days = min((signal.samples for signal in signals), default=0)
    if sum(signal.samples for signal in signals) > limits.JSON_VALUES:
        raise DamagedError("the daily summary holds more values than the limit")
    rows: list[dict[str, FieldValue]] = [{} for _ in range(days)]
    arrays = read_together([(s, 0, s.samples // days * days) for s in signals])
    for signal, stored in zip(signals, arrays, strict=True):
        for row, slots in zip(
            rows, physical(signal, stored).reshape(days, -1).tolist(), strict=True
        ):
            values = tuple(value for value in slots if math.isfinite(value))
            row[signal.name] = values if len(slots) > 1 else values[0] if values else None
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
