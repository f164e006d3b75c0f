"""Columns with empty cells: slower signals, or else samples of "no value"."""

from __future__ import annotations

from edfconv.base.arrays import Array, np
from edfconv.model import Segment, Signal, Timeline
from edfconv.model.signal import is_orderly
from edfconv.readers.tables import spacing
from edfconv.readers.tables.series import Series
from edfconv.readers.tables.spacing import Fit

_SIMPLE_RATIO = 100
_FEWEST_SAMPLES = 4  # in a segment, on average
_MILLISECOND = 0.00101


def own_fit(
    cells: Series, times: Series, table: Fit | None, known: Signal | None, resolution: float
) -> Fit | None:
    """The column's own timeline, if one keeps each value at its row's time."""
    if table and known is None and (strided := _strided(cells.filled_rows(), table.timeline)):
        return Fit(strided, table.shift)
    fit = spacing.fit_even(times.beside(cells), known.timeline if known else None, resolution)
    if fit is None or len(fit.timeline.segments) > max(1, fit.timeline.samples // _FEWEST_SAMPLES):
        return None
    if known is not None and known.bits is not None and known.missing is None:
        return fit
    if table and fit.timeline.period <= 1.01 * table.timeline.period:
        return None
    # Rows that are the union of two rates have no timeline, or only by being shifted.
    is_union = table is None or (table.shift > fit.shift and not table.is_clean)
    is_exact = fit.shift <= max(_MILLISECOND, resolution) and fit.timeline.samples > 2
    return fit if known is not None or (is_union and is_exact) else None


def _strided(rows: Series, table: Timeline) -> Timeline | None:
    """A value in every so many rows."""
    steps = np.diff(rows.head())
    stride = int(np.quantile(steps, 0.5, method="lower")) if len(steps) else 1
    period, bounds = stride * table.period, np.array(table.bounds)
    if stride == 1 or (stride > _SIMPLE_RATIO and (period * 10).denominator > 1):
        return None

    def goes_on(earlier: Array, later: Array) -> Array:
        segments = np.searchsorted(bounds, [earlier, later], "right")
        is_in_step: Array = (later - earlier == stride) & (segments[0] == segments[1])
        return is_in_step

    runs = rows.runs(goes_on)
    count = runs.bounds[-1]
    if runs.are_too_many or len(runs.firsts) > max(1, count // _FEWEST_SAMPLES):
        return None
    if count < _FEWEST_SAMPLES and (count + 1) * stride <= table.samples:
        return None  # two or three values are always evenly spaced, or nearly
    onsets = (table.time_of(int(row)) for row in runs.firsts)
    timeline = Timeline.of(1 / period, map(Segment, onsets, np.diff(runs.bounds).tolist()))
    return timeline if is_orderly(timeline) else None


def is_at_the_top(cells: Series, filled: int) -> bool:
    """Whether the values stand in the first rows alone, in no more than about half of them."""
    is_few = 1 < filled <= cells.rows // 2 + 1 < cells.rows
    return is_few and not any(np.isnan(chunk).any() for chunk in Series(filled, cells.read))


def spread_out(filled: int, table: Fit) -> Fit | None:
    """So many values over all of the table's time, if that is every Nth row."""
    (onset, rows), *later_segments = table.timeline.segments
    stride = round(rows / filled)
    if later_segments or abs(rows / stride - filled) > 1:
        return None
    rate = 1 / (stride * table.timeline.period)
    return Fit(Timeline(rate, (Segment(onset, filled),)), table.shift)
