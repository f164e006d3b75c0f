from fractions import Fraction

import numpy as np
import pytest

from edfconv import Signal
from edfconv.layouts import arrow
from edfconv.layouts.table import rows_of
from edfconv.model.blocks import windows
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


def test_arrays_through_buffers():
    values, is_valid = RNG.normal(size=99), RNG.random(99) < 0.5
    array = arrow.from_numpy(values, is_valid)
    assert array.to_pylist() == [v if ok else None for v, ok in zip(values, is_valid, strict=True)]
    np.testing.assert_array_equal(
        arrow.to_numpy(array[11:], "f8", np.nan), array[11:].to_numpy(False)
    )
