"""Printed values are stored as they stand where they fit, and else with a warning."""

import edfio
import numpy as np
import pytest

import edfconv
from edfconv import Recording, Signal
from support import codes


@pytest.mark.parametrize("suffix", [".edf", ".bdf"])
@pytest.mark.parametrize("decimals", range(8))
def test_a_value_changes_only_with_a_warning(tmp_path, suffix, decimals):
    rng, read = np.random.default_rng(decimals), getattr(edfio, f"read_{suffix[1:]}")
    top = 2**16 if suffix == ".edf" else 2**24
    for centre in (0, -70_000, 9_999_999, 10**9):
        for span in (1, 1000, top - 1, top):
            steps = centre - span // 2 + np.append([0, span], rng.integers(0, span + 1, 198))
            if abs(steps).max() / 10**decimals >= 10**7:
                continue  # a header has no room for such limits
            values, path = steps / 10**decimals, tmp_path / f"{centre}-{span}{suffix}"
            written = edfconv.write(Recording([Signal.from_array("a", values, 100)]), path)
            error = np.abs(read(path).signals[0].data - values).max() * 10**decimals
            is_warned = "W02" in codes(written.findings)
            assert is_warned or error < 1e-5, (centre, span)
            assert not is_warned or centre or span > 1000
