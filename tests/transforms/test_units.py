from dataclasses import replace

import edfio
import numpy as np
import pytest

import edfconv
from edfconv import Recording, Signal
from support import NIGHT, ODDBALL, SLEEP, cli, varied


def test_values_are_scaled_and_integers_stay():
    floats = Signal.from_array("f", [1.5, np.nan, -3], 1)
    signals = [replace(s, unit="mV") for s in (*varied()[:5], varied()[6], floats)]
    result = edfconv.convert_units(Recording(tuple(signals)), {"*": "uV"})
    for old, new in zip(signals, result.signals, strict=True):
        assert new.unit == "uV"
        np.testing.assert_allclose(new.physical(), old.physical() * 1000, 1e-14)
        if old.bits:
            np.testing.assert_array_equal(new.digital(), old.digital())


def test_through_edf(tmp_path):
    cli("convert", SLEEP, tmp_path / "o.edf", "--unit", "ECG*=uV", "--unit", "EEG C3*,EEG O2*=mV")
    old, new = (edfio.read_edf(path).signals for path in (SLEEP, tmp_path / "o.edf"))
    assert [s.physical_dimension for s in new] == ["mV", "mV", "uV", "", "%"]
    np.testing.assert_array_equal(new[2].digital, old[2].digital)
    np.testing.assert_allclose(new[2].data, old[2].data * 1000, atol=1e-9)


@pytest.mark.parametrize(
    ("source", "unit", "cause"),
    [
        (SLEEP, "SaO2*=uV", "'SaO2 finger' is in '%'"),
        (SLEEP, "Resp*=uV", "'Resp nasal' has no unit"),
        (ODDBALL, "*=mV", "'Status' holds codes"),
    ],
)
def test_what_cannot_be_converted_is_named(source, unit, cause, tmp_path):
    assert cause in cli("convert", source, tmp_path / "o.h5", "--unit", unit, code=2).stderr


def test_two_units_for_one_signal():
    with pytest.raises(edfconv.UsageError, match="two units"):
        edfconv.convert_units(NIGHT, {"EEG*": "mV", "*C3*": "V"})
