"""Whether the numbers of a time column that names no unit may well be in another."""

from __future__ import annotations

from edfconv.base.arrays import Array, np
from edfconv.model.clock import DAY
from edfconv.model.signal.kinds import OF_THE_BRAIN, kind_by_label
from edfconv.readers.text import durations, headings, times

_USUAL_SECONDS = (30, 60, 300, 900, 3600)  # between two rows
_USUAL_FOR_DAYS = (1, 2, 4, 5, 10, 15, 120, 600, 1800, *_USUAL_SECONDS)


def may_be_days(column: Array, step: float) -> bool:
    """Dates or times of day, at a usual distance from row to row."""
    apart, first, last = step * DAY, float(np.nanmin(column)), float(np.nanmax(column))
    is_usual = any(abs(apart / seconds - 1) < 0.01 for seconds in _USUAL_FOR_DAYS)
    if times.as_day_number(first):
        return is_usual or 0 < apart < 72
    is_usual |= 1e-9 < apart < 1 and abs(round(1 / apart) * apart - 1) < 0.001
    # Seconds from 0 at 1440 Hz are likelier than days from 0 with a row a minute.
    return is_usual and 0 <= first < last <= 1 and (apart < 20 or first > 2 * step)


def may_be_uptime(steps: Array, unit: str) -> bool:
    """Phones count nanoseconds since they started, which have the size of Unix time in `unit`."""
    if unit == "ns" or not len(steps):
        return False
    low, step, high = np.quantile(steps, [0.25, 0.5, 0.75])
    seconds = step * durations.SECONDS[unit]
    is_usual = abs(seconds - 30 * round(seconds / 30)) < 0.5
    return bool(2e6 <= step <= 1e9 and high - low < step / 5 and not is_usual)


def may_be_milliseconds(step: float, signals: list[str]) -> bool:
    """Whether they would give these signals as likely a rate as seconds do."""
    kinds = {kind_by_label(*headings.label_and_unit(name)) for name in signals}
    if kinds & {*OF_THE_BRAIN, "eog", "ecg", "emg"}:
        return step >= 0.5
    is_slow = kinds == {"level"} and step <= 10
    return bool(kinds) and step >= 1.5 and step not in _USUAL_SECONDS and not is_slow
