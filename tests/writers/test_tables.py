"""Each output, read by the programs that people use on it."""

import duckdb
import edfio
import numpy as np
import pandas as pd
import polars as pl
import pyarrow.parquet as pq
import pytest

import edfconv
from edf_bytes import channel, edf
from edfconv import Linear, Recording, Signal
from edfconv.writers.tables.cells import Cells
from edfconv.writers.tables.csv import tokens
from edfconv.writers.tables.csv.rows import number_texts
from support import INTERRUPTED, RNG, SLEEP, cli, codes, plain, varied, wave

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


def test_an_option_without_effect_is_pointed_out(tmp_path):
    assert "--decimals" in cli("convert", SLEEP, tmp_path / "a.h5", "--decimals", 2).stderr
    assert "gzip" in cli("convert", SLEEP, tmp_path / "b.h5", "--compression", "x", code=2).stderr


def test_slow_signals_keep_their_own_rate(tmp_path):
    edfconv.convert(SLEEP, tmp_path / "out.parquet")
    assert pd.read_parquet(tmp_path / "out.parquet")["SaO2 finger"].count() == 300


def test_a_window_of_chosen_signals_on_standard_output():
    lines = cli("convert", SLEEP, "-", "--channels", "SaO2*", "--start", 10, "--end", 12).stdout
    wanted = edfio.read_edf(SLEEP).signals[4].digital[10:12]
    assert lines.splitlines() == ["time,SaO2 finger", f"0,{wanted[0]}", f"1,{wanted[1]}"]


@pytest.mark.parametrize(
    "options",
    [{}, {"values": "digital"}, {"time": "none"}, *({"decimals": n} for n in (0, 1, 4, 5))],
    ids=str,
)
def test_csv_from_tokens(tmp_path, monkeypatch, options):
    wide = varied()[3].calibration
    near_zero = (
        Signal.from_array("y", np.linspace(-(2**15), top, 400, dtype=int), rate, calibration=wide)
        for top, rate in ((2**15 - 1, 10), (2**15, 20))
    )
    recording = Recording((*varied(), *near_zero))
    edfconv.write(recording, tmp_path / "plain.csv", **options)
    monkeypatch.setattr(tokens, "FEWEST_SAMPLES", 0)
    monkeypatch.delattr("edfconv.writers.tables.csv.row_formatter")
    edfconv.write(recording, tmp_path / "fast.csv", **options)
    assert (tmp_path / "fast.csv").read_bytes() == (tmp_path / "plain.csv").read_bytes()


@pytest.mark.parametrize("decimals", [0, 1, 3, 9])
def test_numbers_are_spelled_as_python_spells_them(decimals):
    values = RNG.normal(size=2000) * 10.0 ** RNG.integers(-4, 4, 2000)
    assert number_texts(Cells(values), decimals).to_pylist() == [
        f"{v:z.{decimals}f}" for v in values
    ]


@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize("rate", [100, 5000])
def test_parquet_of_unlike_signals(tmp_path, rate):
    recording = Recording(varied(rate))
    edfconv.write(recording, tmp_path / "out.parquet")
    table = pq.read_table(tmp_path / "out.parquet").to_pandas().set_index("time")
    for signal in recording.signals:
        np.testing.assert_array_equal(table[signal.name][signal.times()], signal.physical())
        assert table[signal.name].count() == np.isfinite(signal.physical()).sum()


def test_a_footer_that_others_refuse_draws_a_warning(tmp_path, monkeypatch):
    monkeypatch.setattr("edfconv.writers.tables.parquet.PORTABLE_FOOTER_BYTES", 1000)
    monkeypatch.setattr("edfconv.base.limits.MANIFEST_BYTES", 1000)
    assert codes(edfconv.convert(SLEEP, tmp_path / "a.parquet").findings) == {"W23", "W12"}
