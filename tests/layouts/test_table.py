import numpy as np
import pytest

from edfconv import Signal
from edfconv.layouts import arrow
from edfconv.layouts.table import rows_of
from support import RNG


@pytest.mark.parametrize("rates", [(100, 50, 1), (100, 30), (4, 4)])
def test_rows_without_sorting(rates):
    signals = [Signal.from_array("x", np.zeros(2 * r), r, segments=[(0, r), (5, r)]) for r in rates]
    rows = rows_of(signals, [(0, s.samples) for s in signals], "wide")
    assert list(rows.times) == sorted({time for signal in signals for time in signal.times()})
    for signal, place in zip(signals, rows.places, strict=True):
        np.testing.assert_array_equal(
            rows.times if place is None else rows.times[place], signal.times()
        )


def test_arrays_through_buffers():
    values, is_valid = RNG.normal(size=99), RNG.random(99) < 0.5
    array = arrow.from_numpy(values, is_valid)
    assert array.to_pylist() == [v if ok else None for v, ok in zip(values, is_valid, strict=True)]
    np.testing.assert_array_equal(
        arrow.to_numpy(array[11:], "f8", np.nan), array[11:].to_numpy(False)
    )
