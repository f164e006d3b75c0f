"""Tables in which the time's heading comes again: several tables that stand side by side."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import pairwise

from edfconv.base.arrays import np
from edfconv.model import DamagedError
from edfconv.readers.tables.table import Batch, Column
from edfconv.readers.text import durations, headings


def parts_of(names: Sequence[str], sample: Batch, first: int | None) -> list[list[int]]:
    """The columns of each table. All but the first begin with their time column."""
    starts = [] if first is None else _further_time_columns(names, sample, first)
    parts = [list(range(*bounds)) for bounds in pairwise([0, *starts, len(names)])]
    for before, part in pairwise(parts):
        if first and len(before) > 2 and _plain(names[before[-1]]) == _plain(names[first - 1]):
            part.append(before.pop())  # its date, which stands to its left as the first one's does
    for part in parts[1:]:
        # Beside signals, a comment or a stage is taken to be about the whole row.
        texts = [n for n in part[1:] if n > part[0] and isinstance(sample[n], list)]
        if any(not isinstance(sample[number], list) for number in part[1:]):
            parts[0] += texts
            part[:] = [number for number in part if number not in texts]
    return parts


def _further_time_columns(names: Sequence[str], sample: Batch, first: int) -> list[int]:
    named = (n for n in range(first, len(names)) if _plain(names[n]) == _plain(names[first]))
    alike = [n for n in named if names[n] and _is_of_its_kind(sample[n], sample[first])]
    last = len(names) - 1
    ends_in_times = 0 < first < last and last in alike and names[last].startswith(names[first])
    if ends_in_times and not np.array_equal(sample[first], sample[last]):
        raise DamagedError("its last column has times too; put each to the left of its signals")
    return [later for earlier, later in pairwise(alike) if earlier + 1 < later < last]


def _is_of_its_kind(column: Column, first: Column) -> bool:
    """Clock times beside seconds give the start, and no times of their own."""
    if isinstance(column, list):
        return isinstance(first, list)
    return not isinstance(first, list) or bool(np.isnan(column).all())


def _plain(heading: str) -> str:
    """Without a unit of time, or the number that spreadsheets and pandas give one that repeats."""
    name = re.sub(r"[. ]\d+$", "", heading)
    return re.sub(r" ?[\[(].*", "", name) if durations.time_unit(headings.unit_in(name)) else name
