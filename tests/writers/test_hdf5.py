import edfio
import h5py
import numpy as np
import pytest
import xarray

import edfconv
from edfconv import Recording, Signal
from support import INTERRUPTED, SLEEP, cli, codes, varied

pytestmark = pytest.mark.usefixtures("small_blocks")
PEER = edfio.read_edf(SLEEP)


@pytest.mark.parametrize("flags", [[], ["--compression", "none"], ["--values", "physical"]])
def test_xarray_shows_physical_values(tmp_path, flags):
    cli("convert", SLEEP, tmp_path / "out.h5", *flags)
    options = {"group": "signals", "engine": "h5netcdf", "phony_dims": "sort"}
    with xarray.open_dataset(tmp_path / "out.h5", **options) as data:
        for signal in PEER.signals:
            np.testing.assert_allclose(data[signal.label], signal.data, atol=1e-9)
            assert data[signal.label].attrs["sample_rate"] == signal.sampling_frequency


def test_hdf5_holds_integers_in_filters_that_everyone_has(tmp_path):
    edfconv.convert(INTERRUPTED, tmp_path / "out.h5")
    with h5py.File(tmp_path / "out.h5") as file:
        data = file["signals/ECG II"]
        assert (data.dtype, data.compression, data.shuffle) == ("int16", "gzip", True)
        np.testing.assert_array_equal(data, edfio.read_edf(INTERRUPTED).signals[0].digital)
        assert file["segments/ECG II"][:].tolist() == [(0, 4000), (60, 2000)]
        assert file["annotations"][:].tolist() == [(20, 40, b"Electrode off", b"")]


def test_hdf5_needs_no_plugin_and_leads_back(tmp_path):
    edfconv.convert(SLEEP, tmp_path / "a.h5")
    with h5py.File(tmp_path / "a.h5") as file:
        assert set(file["signals/ECG II"]._filters) == {"shuffle", "gzip"}
    edfconv.convert(tmp_path / "a.h5", tmp_path / "a.edf")
    assert (tmp_path / "a.edf").read_bytes() == SLEEP.read_bytes()


@pytest.mark.usefixtures("small_blocks")
def test_hdf5_chunks_read_through_hdf5s_own_filters(tmp_path):
    recording = Recording(varied()[:5])
    edfconv.write(recording, tmp_path / "out.h5")
    with h5py.File(tmp_path / "out.h5") as file:
        for signal in recording.signals:
            data = file["signals"][signal.name][:]
            np.testing.assert_array_equal(
                data, signal.physical() if data.dtype == float else signal.digital()
            )


def test_logarithmic_codes_carry_no_unit(tmp_path):
    signal = edfconv.Signal.from_array(
        "x", [5], 1, unit="uV", calibration=edfconv.Logarithmic(1, 1)
    )
    edfconv.write(edfconv.Recording((signal,)), tmp_path / "a.h5", values="digital")
    with h5py.File(tmp_path / "a.h5") as file:
        assert (file["signals/x"][0], file["signals/x"].attrs["units"]) == (5, "")
    with edfconv.read(tmp_path / "a.h5") as back:
        assert (back.signal(0).unit, back.findings) == ("uV", ())


def test_a_change_of_large_whole_numbers_is_reported(tmp_path):
    counts = Recording([Signal.from_array("a", 1.7e15 + np.arange(6000) * 10_001, 1)])
    assert "W02" in codes(edfconv.write(counts, tmp_path / "a.h5", values="digital").findings)


@pytest.mark.parametrize("value", [1.7e308, 1e-250])
def test_no_scale_is_written_that_could_not_be_read(tmp_path, value):
    absurd = Recording([Signal.from_array("a", [0, value], 1)])
    with pytest.raises(edfconv.WriteError, match="too large or too small"):
        edfconv.write(absurd, tmp_path / "a.h5", values="digital")
