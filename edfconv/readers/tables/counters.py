"""The samples that were lost, as a column such as `Sample Index` shows them."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from edfconv.base import limits
from edfconv.base.arrays import Array, np
from edfconv.model import DamagedError
from edfconv.readers.tables.series import Series

_NEARBY_ROWS = 1000  # more than a burst has


class Losses(NamedTuple):
    """What a counter of the samples shows."""

    before: dict[int, int]  # the samples lost before each row where any are
    cycle: int = 0  # after so many it wraps

    def without(self, rows: Collection[int]) -> Losses:
        return Losses({row: n for row, n in self.before.items() if row not in rows}, self.cycle)


def losses_of(counter: Series, breaks: Sequence[int]) -> Losses:
    """There are none if the column does not count the samples, nor where a block `breaks` off."""
    head = counter.beside(counter).head()
    steps = np.diff(head)
    step = float(np.median(steps)) if len(steps) else 0
    if step not in (1, 2) or np.mean(steps == step) < 0.8 or (head % 1).any():
        return Losses({})
    # A garbled cell follows no neighbour, and says nothing of the counter's range.
    steady = head[np.append(steps == step, False) | np.append(False, steps == step)]
    cycle = _cycle_of(steady, step)

    def skipped(earlier: Array, later: Array) -> Array:
        steps = np.where(later < earlier, later + cycle, later) - earlier
        counts: Array = np.nan_to_num(steps / step - 1, posinf=0)
        return counts.clip(-1, 1e12).astype(int)

    runs = counter.runs(lambda earlier, later: skipped(earlier, later) == 0)
    check_gaps(len(runs.firsts))
    lost = skipped(runs.lasts[:-1], runs.firsts[1:])
    # Lone cells are garbled unless they lie in order between the runs on either side.
    longer = np.flatnonzero(np.diff(runs.bounds) > 1).tolist()
    for left, right in pairwise(sorted({0, *longer, len(lost)})):
        if lone := right - left - 1:
            between = skipped(runs.lasts[left], runs.firsts[right])
            if 0 <= between != lone + lost[left:right].clip(0).sum():
                lost[left:right] = [0] * lone + [between - lone]
    jumps = zip(runs.bounds[1:-1].tolist(), lost.tolist(), strict=True)
    return Losses({row: n for row, n in jumps if n > 0 and row not in breaks}, int(cycle // step))


def _cycle_of(steady: Array, step: float) -> int:
    """A counter that wraps mostly falls from its top. One that is reset falls from anywhere."""
    falls, cycle = -np.diff(steady)[np.diff(steady) < 0], int(np.ptp(steady) + step)
    wraps = 2 * np.count_nonzero(falls > 0.9 * np.ptp(steady)) > len(falls)
    is_top_known = len(falls) > 1 or cycle.bit_count() == 1  # it may be lost at an only wrap
    return cycle if wraps and is_top_known else 0


def unseen_in(times: Series, rate: Fraction, losses: Losses) -> Iterator[int]:
    """The rows around which the times keep too close to the rate for such a loss."""
    period = float(1 / rate)
    for row, lost in losses.before.items():
        arrivals = times.read(max(0, row - _NEARBY_ROWS), min(times.rows, row + _NEARBY_ROWS))
        late = arrivals - np.arange(len(arrivals)) * period
        if np.ptp(late) < lost * period / 2:
            yield row


def check_gaps(count: int) -> None:
    if count > limits.SEGMENTS:
        excess = limits.past(count, limits.SEGMENTS, "gaps", False)
        raise DamagedError(f"the times have {excess}. --time-column none ignores them")
