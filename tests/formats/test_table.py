from fractions import Fraction

import numpy as np
import pytest

from edfconv import Signal
from edfconv.base import arrow
from edfconv.formats.table import Rows, rows_of
from edfconv.model.signal.blocks import windows
from edfconv.writers.tables.parquet.places import joined_places
from support import RNG


@pytest.mark.parametrize("rates", [(100, 50, 1), (100, 30), (4, 4)])
@pytest.mark.parametrize("delay", [0, 0.02, 0.015, -0.5, 1.5])
@pytest.mark.parametrize("pause", [0, 4])
def test_rows_without_sorting(rates, delay, pause):
    signals = [
        Signal.from_array("x", np.zeros(2 * r), r, segments=[(t, r), (t + 1 + pause, r)])
        for r, t in zip(rates, [0, Fraction(str(delay)), 0], strict=False)
    ]
    for window in [*windows(signals, 70), *windows(signals)]:
        rows = rows_of(signals, window, "wide")
        times = [signal.times(*span) for signal, span in zip(signals, window, strict=True)]
        assert list(rows.times) == sorted(set(np.concatenate(times)))
        for own, place in zip(times, rows.places, strict=True):
            np.testing.assert_array_equal(rows.times if place is None else rows.times[place], own)


@pytest.mark.parametrize(
    ("places", "expected"),
    [
        ([None, None], range(12)),
        ([slice(1, 6, 4), slice(3, 4, 4), slice(1, 6, 4)], range(1, 18, 4)),
        ([slice(0), slice(2, 3), slice(0)], range(8, 9)),
        ([slice(0, 6, 4), slice(0, 6, 4)], [0, 4, 6, 10]),  # after a gap the pattern begins anew
        ([slice(0, 1), slice(1, 2), slice(0, 1)], [0, 7, 12]),
        ([slice(0, 6, 2), np.array([0, 1])], [0, 2, 4, 6, 7]),
        ([slice(0), slice(0)], []),
    ],
)
def test_a_signals_rows_in_several_windows(places, expected):
    found = joined_places([Rows(np.zeros(6), [place]) for place in places], 0)
    assert (found if isinstance(found, range) else found.tolist()) == expected


def test_arrays_through_buffers():
    values, is_valid = RNG.normal(size=99), RNG.random(99) < 0.5
    array = arrow.from_numpy(values, is_valid)
    assert array.to_pylist() == [v if ok else None for v, ok in zip(values, is_valid, strict=True)]
    np.testing.assert_array_equal(
        arrow.to_numpy(array[11:], "f8", np.nan), array[11:].to_numpy(False)
    )
