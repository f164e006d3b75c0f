"""Each output, read by the programs that people use on it."""

import json

import duckdb
import edfio
import h5py
import numpy as np
import pandas as pd
import polars as pl
import pytest
import soundfile
import xarray

import edfconv
from edf_bytes import channel, edf
from edfconv import Linear, Recording, Signal
from support import INTERRUPTED, ODDBALL, SLEEP, cli, codes, plain, wave

pytestmark = pytest.mark.usefixtures("small_blocks")
PEER = edfio.read_edf(SLEEP)

TABLE_READERS = {
    "pandas": pd.read_parquet,
    "polars": lambda path: pl.read_parquet(path).to_pandas(),
    "duckdb": lambda path: duckdb.read_parquet(str(path)).df(),
}


@pytest.mark.parametrize("consumer", TABLE_READERS)
def test_parquet_has_a_row_for_each_instant(tmp_path, consumer):
    edfconv.convert(SLEEP, tmp_path / "out.parquet")
    table = TABLE_READERS[consumer](tmp_path / "out.parquet")
    assert list(table.columns) == ["time", *PEER.labels] and len(table) == 60_000
    for signal in PEER.signals:
        own = table[["time", signal.label]].dropna()
        np.testing.assert_allclose(own[signal.label], signal.data, atol=1e-9)
        np.testing.assert_array_equal(own["time"], np.arange(len(own)) / signal.sampling_frequency)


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


@pytest.mark.parametrize(("suffix", "load"), [("parquet", pd.read_parquet), ("csv", pd.read_csv)])
class TestTables:
    def test_long(self, tmp_path, suffix, load):
        edfconv.convert(SLEEP, tmp_path / f"out.{suffix}", layout="long", values="digital")
        table = load(tmp_path / f"out.{suffix}")
        assert list(table.columns) == ["time", "signal", "value"]
        assert table["time"].is_monotonic_increasing
        for signal in PEER.signals:
            np.testing.assert_array_equal(
                table["value"][table["signal"] == signal.label], signal.digital
            )

    def test_by_rate(self, tmp_path, suffix, load):
        paths = cli("convert", SLEEP, tmp_path / f"out.{suffix}", "--layout", "by-rate").stdout
        rates = (100, 200, 25, 1)
        assert paths.splitlines() == [str(tmp_path / f"out.{rate}Hz.{suffix}") for rate in rates]
        assert load(tmp_path / f"out.100Hz.{suffix}").dropna().shape == (30_000, 3)

    def test_clock_times_show_the_gap(self, tmp_path, suffix, load):
        edfconv.convert(INTERRUPTED, tmp_path / f"out.{suffix}", time="clock")
        times = pd.to_datetime(load(tmp_path / f"out.{suffix}")["time"])
        expected = ["2024-03-02 14:00:20.245", "2024-03-02 14:01:00.25"]
        assert list(times[3999:4001]) == list(map(pd.Timestamp, expected))

    def test_no_time(self, tmp_path, suffix, load):
        edfconv.convert(INTERRUPTED, tmp_path / f"out.{suffix}", time="none")
        assert list(load(tmp_path / f"out.{suffix}").columns) == ["ECG II"]

    def test_no_value_is_an_empty_cell(self, tmp_path, suffix, load):
        signal = Signal.from_array("x", [5, -1, 7], 1, calibration=Linear(0, 1, 0, 10), missing=-1)
        edfconv.write(Recording((signal,)), tmp_path / f"out.{suffix}", time="none")
        np.testing.assert_array_equal(load(tmp_path / f"out.{suffix}")["x"], [0.5, np.nan, 0.7])


@pytest.mark.parametrize(
    ("limits", "count", "second_row"),
    [
        ({}, 10, "0.1,-56.3"),
        ({"pmin": -1000, "pmax": 1000}, 256, "0.00391,-563"),
        ({"pmin": -1, "pmax": 1, "dmin": -32768, "dmax": 32767}, 3, "0.333,-0.017166"),
    ],
)
def test_csv_has_the_fewest_decimals(save, limits, count, second_row):
    assert cli("convert", save(plain(limits, wave(4, count))), "-").stdout.split()[3] == second_row


def test_csv_keeps_close_instants_apart(save, tmp_path):
    path = save(edf([channel("a", wave(2, 999)), channel("b", wave(2, 1000))]))
    edfconv.convert(path, tmp_path / "out.csv")
    times = pd.read_csv(tmp_path / "out.csv")["time"]
    assert times.is_unique and len(times) == 2 * 1998


def test_decimals_that_lose_precision_draw_a_warning(tmp_path):
    assert codes(edfconv.convert(SLEEP, tmp_path / "a.csv", decimals=1).findings) == {"W14"}
    assert (tmp_path / "a.csv").read_text().splitlines()[1].count(".") == 6


def test_wav_holds_the_stored_integers(tmp_path):
    edfconv.convert(ODDBALL, tmp_path / "out.wav")
    frames, rate = soundfile.read(tmp_path / "out.wav", dtype="int32")
    assert (rate, soundfile.info(tmp_path / "out.wav").subtype) == (256, "PCM_24")
    np.testing.assert_array_equal(
        frames.T >> 8, [s.digital for s in edfio.read_bdf(ODDBALL).signals]
    )
    assert json.loads((tmp_path / "out.wav.json").read_text())["version"] == 1


def test_wav_says_what_it_cannot_hold(save, tmp_path):
    assert codes(edfconv.convert(INTERRUPTED, tmp_path / "a.wav").findings) == {"W06"}
    assert codes(edfconv.convert(save(plain(duration=3)), tmp_path / "b.wav").findings) == {"W05"}


def test_wav_becomes_rf64_when_it_is_too_large_for_riff(tmp_path, monkeypatch):
    monkeypatch.setattr("edfconv.writers.wav.RIFF_BYTES", 1000)
    edfconv.convert(ODDBALL, tmp_path / "out.wav")
    assert soundfile.info(tmp_path / "out.wav").format == "RF64"


def test_an_option_without_effect_is_pointed_out(tmp_path):
    assert "--decimals" in cli("convert", SLEEP, tmp_path / "a.h5", "--decimals", 2).stderr
    assert "gzip" in cli("convert", SLEEP, tmp_path / "b.h5", "--compression", "x", code=2).stderr
