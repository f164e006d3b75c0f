from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy.signal import resample_poly

from edfconv.transforms.filtering.polyphase import resampled

TERMS = st.sampled_from([1, 2, 3, 5, 16, 25, 64, 125, 441, 1000])


@settings(max_examples=300, deadline=None)
@given(data=st.data(), up=TERMS, down=TERMS, samples=st.integers(1, 3000))
def test_any_part_is_that_of_scipys_whole(data, up, down, samples):
    up, down = Fraction(up, down + (up == down)).as_integer_ratio()
    values = np.random.default_rng(samples).normal(size=samples)
    whole, gain = (resample_poly(x, up, down, padtype="edge") for x in (values, values**0))
    first = data.draw(st.integers(0, len(whole) - 1))
    last = data.draw(st.integers(first + 1, len(whole)))
    periods = data.draw(st.integers(0, 10**7))  # before the values, in their segment
    found = resampled(
        values, periods * down, up, down, range(periods * up + first, periods * up + last)
    )
    np.testing.assert_allclose(found, (whole / gain)[first:last], rtol=0, atol=1e-12)


@pytest.mark.parametrize(("up", "down"), [(1, 2), (16, 25), (64, 125), (32, 25), (125, 512)])
def test_a_sample_has_the_same_last_bit_in_any_range(up, down):
    values = np.random.default_rng(0).normal(size=100_000)
    whole = resampled(values, 0, up, down, range(len(values) * up // down))
    for first, last in [(1, 2), (777, 1234), (5001, 20_003), (len(whole) - 9, len(whole))]:
        part = resampled(values, 0, up, down, range(first, last))
        np.testing.assert_array_equal(part, whole[first:last])
