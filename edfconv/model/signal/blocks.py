"""Walking through many signals at once, a few MiB at a time."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Sequence
from typing import TypeAlias

from edfconv.base.arrays import Array, np
from edfconv.base.keywords import checks_keywords
from edfconv.base.threads import in_order
from edfconv.model.calibration import Linear
from edfconv.model.signal import Signal, is_costly, read_together

BLOCK_SAMPLES = 1 << 20
FLOAT_WEIGHT = 4

# A (start, stop) range of samples for each signal; together they cover one stretch of time.
Window: TypeAlias = list[tuple[int, int]]


def weight_of(signals: Sequence[Signal]) -> int:
    """By how much a writer's blocks have to shrink, for floats and for SciPy beside them.

    Computed signals are floats on their way, also where they end as integers.
    """
    return FLOAT_WEIGHT if any(s.bits is None or is_costly(s) for s in signals) else 1


def windows(
    signals: Sequence[Signal], size: int | None = None, within: Window | None = None
) -> Iterator[Window]:
    """Cut the signals at the same instants into windows of at most about `size` samples."""
    timelines = list(dict.fromkeys(signal.timeline for signal in signals))
    numbers = {timeline: number for number, timeline in enumerate(timelines)}
    members = [numbers[signal.timeline] for signal in signals]
    weights = [timeline.rate or 1 for timeline in timelines]
    total = sum(weights[member] for member in members)
    shares = [max(1, int((size or BLOCK_SAMPLES) * weight / total)) for weight in weights]
    whole = within or [(0, signal.samples) for signal in signals]
    spans = dict(zip(members, whole, strict=True)).values()  # one for each timeline
    starts = [start for start, _ in spans]
    ends = [end for _, end in spans]
    while starts != ends:
        # The timeline that uses up its share first decides where the window ends.
        limits = [
            (timeline.time_of(start + share), number)
            for number, (timeline, start, share) in enumerate(
                zip(timelines, starts, shares, strict=True)
            )
            if start + share < ends[number]
        ]
        stops = ends
        if limits:
            time, first = min(limits)
            stops = [max(n, t.index_at(time)) for t, n in zip(timelines, starts, strict=True)]
            stops[first] = starts[first] + shares[first]
        yield [(starts[member], stops[member]) for member in members]
        starts = stops


def read_window(signals: Sequence[Signal], window: Window) -> list[Array]:
    return read_together([(s, *span) for s, span in zip(signals, window, strict=True)])


@checks_keywords
def blocks(signals: Sequence[Signal], size: int | None = None) -> Iterator[list[Array]]:
    """All stored samples, a few MiB at a time, as an array for each signal in each block.

    Args:
        signals: They are cut at the same instants, and their file is read once.
        size: About how many samples a block has, over all signals.

    Example:
        highest = max(block[0].max() for block in edfconv.blocks(night.signals))
    """
    return in_order(lambda window: read_window(signals, window), windows(signals, size), threads=1)


def physical_values(signals: Sequence[Signal], whole: Window) -> list[Array]:
    """The values of a window of any size, put together from blocks that fit into the cache."""
    results = [np.empty(stop - start) for start, stop in whole]

    def fill(window: Window) -> None:
        parts = zip(signals, results, whole, window, read_window(signals, window), strict=True)
        for signal, result, (first, _), (start, stop), stored in parts:
            part = result[start - first : stop - first]
            if isinstance(signal.calibration, Linear) and signal.missing is None:
                signal.calibration.to_physical(stored, out=part)
            else:
                part[:] = signal.to_physical(stored)
            signal.blank_filler(part, start)

    if sum(map(len, results)) <= BLOCK_SAMPLES:
        fill(whole)
    else:
        deque(in_order(fill, windows(signals, 4 * BLOCK_SAMPLES, whole), 2), maxlen=0)
    return results
