"""The table that Parquet and CSV share: which row each sample has."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from edfconv.base.arrays import Array, np
from edfconv.base.errors import WriteError
from edfconv.model import Signal, Timeline
from edfconv.model.signal.blocks import Window, windows
from edfconv.options.writing import Layout

TIME, SIGNAL, VALUE, UNIT = "time", "signal", "value", "unit"

Place: TypeAlias = "Array | slice | None"
_Places: TypeAlias = dict[Timeline, Place]


@dataclass(frozen=True)
class Rows:
    """The rows of one window. `places` has the rows of each signal, or None for all rows."""

    times: Array
    places: list[Place]


def samples_per_row(signals: Sequence[Signal], layout: Layout) -> float:
    """At the least: signals of different rates may have no instant in common."""
    if layout == "long" or not signals:
        return 1
    row_rate = sum(timeline.rate or 1 for timeline in {signal.timeline for signal in signals})
    return float(sum(signal.rate or 1 for signal in signals) / row_rate)


def table_windows(signals: Sequence[Signal], layout: Layout, cells: int) -> Iterator[Window]:
    """Windows whose rows have at most about so many cells."""
    columns = 3 if layout == "long" else len(signals) + 1
    return windows(signals, max(1, int(cells / columns * samples_per_row(signals, layout))))


def rows_of(signals: Sequence[Signal], window: Window, layout: Layout) -> Rows:
    spans = {signal.timeline: span for signal, span in zip(signals, window, strict=True)}
    if layout == "long":
        times = {timeline: timeline.times(*span) for timeline, span in spans.items()}
        return _row_for_each_sample([times[signal.timeline] for signal in signals])
    instants, places = _on_one_grid(spans) or _row_for_each_instant(
        {timeline: timeline.times(*span) for timeline, span in spans.items()}
    )
    return Rows(instants, [places[signal.timeline] for signal in signals])


def _on_one_grid(spans: dict[Timeline, tuple[int, int]]) -> tuple[Array, _Places] | None:
    """Usually there is no gap, and a slower signal has every Nth instant of the fastest."""
    grid, (low, high) = max(spans.items(), key=lambda item: item[1][1] - item[1][0])
    places: _Places = dict.fromkeys(spans, slice(0)) | {grid: None}
    for timeline, (start, stop) in spans.items():
        if timeline is grid or start == stop:
            continue
        if not (
            timeline.rate and grid.rate and timeline.is_run(start, stop) and grid.is_run(low, high)
        ):
            return None
        first = (timeline.time_of(start) - grid.time_of(low)) * grid.rate
        step = grid.rate / timeline.rate
        last = first + (stop - start - 1) * step
        if first % 1 or step % 1 or first < 0 or last >= high - low:
            return None
        places[timeline] = slice(int(first), int(last) + 1, int(step))
    return grid.times(low, high), places


def _row_for_each_sample(times: list[Array]) -> Rows:
    joined = np.concatenate(times)
    order = np.argsort(joined, kind="stable")
    rows = np.empty_like(order)
    rows[order] = np.arange(len(order))
    return Rows(joined[order], list(np.split(rows, np.cumsum([len(t) for t in times])[:-1])))


def _row_for_each_instant(times: dict[Timeline, Array]) -> tuple[Array, _Places]:
    densest = max(times.values(), key=len)
    slower = {timeline: ticks for timeline, ticks in times.items() if ticks is not densest}
    # Where every instant is one of the fastest signal's, nothing needs sorting.
    places = {timeline: _strided_places(ticks, densest) for timeline, ticks in slower.items()}
    if all(place is not None for place in places.values()):
        return densest, {timeline: places.get(timeline) for timeline in times}
    if any((np.diff(ticks) == 0).any() for ticks in times.values()):
        raise WriteError("a signal has two samples at one instant; use --layout long")
    instants = np.unique(np.concatenate(list(times.values())))
    return instants, {timeline: np.searchsorted(instants, times[timeline]) for timeline in times}


def _strided_places(ticks: Array, instants: Array) -> Array | None:
    if len(ticks) < 2:
        places = np.searchsorted(instants, ticks)
    else:
        first, second = np.searchsorted(instants, ticks[:2])
        places = first + np.arange(len(ticks)) * (second - first)
    fits = not len(ticks) or places[-1] < len(instants)
    is_distinct = len(ticks) < 2 or places[0] < places[1]
    return places if fits and is_distinct and np.array_equal(instants[places], ticks) else None
