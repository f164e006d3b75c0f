"""Each fast path gives what the plain one gives."""

import io
from fractions import Fraction

import h5py
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import edfconv
from edfconv import BitField, Linear, Logarithmic, Recording, Signal
from edfconv.layouts import arrow
from edfconv.layouts.table import rows_of
from edfconv.options import ReadOptions
from edfconv.readers.csv.cells import _Parser
from edfconv.readers.csv.dialect import sniff
from edfconv.validation.collector import Findings
from edfconv.writers.csv import tokens
from edfconv.writers.csv.rows import number_texts
from edfconv.writers.parquet import assembly, thrift
from edfconv.writers.tables import Cells
from support import SLEEP

RNG = np.random.default_rng(0)


def spanning(bits, count):
    """Codes of every magnitude, with the extremes and a slow drift."""
    top = 2 ** (bits - 1)
    codes = np.sign(RNG.normal(size=count)) * 2 ** RNG.uniform(0, bits - 1, count)
    codes[count // 2 :] = np.linspace(-top, top / 50, count - count // 2) // 200
    return np.concatenate([[-top, top - 1, 0], codes[3:].astype(int)])


def varied(rate=100):
    def make(bits, rate, **description):
        return Signal.from_array(
            "x", spanning(bits, 40 * rate), rate, segments=[(-3, 40 * rate)], **description
        )

    return (
        make(16, rate, calibration=Linear(-3277, 3277, -32768, 32767)),
        make(16, 7, calibration=Linear(0, 1, 0, 50), missing=-1),
        make(16, rate, calibration=Logarithmic(Fraction(1, 100), Fraction(1, 1000))),
        make(24, rate, calibration=Linear(262144, -262144, -(2**23), 2**23 - 1)),
        make(24, 50, calibration=Linear(-1, 1, -(2**23), 2**23 - 1)),
        make(24, rate, calibration=BitField()),
        make(32, rate),
    )


@pytest.mark.parametrize(
    "options",
    [{}, {"values": "digital"}, {"time": "none"}, *({"decimals": n} for n in (0, 1, 4, 5))],
    ids=str,
)
def test_csv_from_tokens(tmp_path, monkeypatch, options):
    recording = Recording(varied())
    edfconv.write(recording, tmp_path / "plain.csv", **options)
    monkeypatch.setattr(tokens, "FEWEST_SAMPLES", 0)
    monkeypatch.delattr("edfconv.writers.csv.row_formatter")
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
def test_parquet_from_separate_columns(tmp_path, rate):
    recording = Recording(varied(rate))
    edfconv.write(recording, tmp_path / "out.parquet")
    table = pq.read_table(tmp_path / "out.parquet").to_pandas().set_index("time")
    for signal in recording.signals:
        np.testing.assert_array_equal(table[signal.name][signal.times()], signal.physical())
        assert table[signal.name].count() == np.isfinite(signal.physical()).sum()


def test_an_assembled_parquet_file_is_the_one_that_pyarrow_would_write():
    table = pa.table(
        {"time": np.arange(999.0), **{f"s{n}": RNG.integers(0, 9, 999) for n in range(20)}}
    )
    whole, file = assembly.encode(table, "snappy", {"key": "value"}), io.BytesIO()
    joined = assembly.Assembly(file)
    joined.add_group(assembly.encode(table.select([n]), "snappy") for n in range(21))
    joined.finish(assembly.encode(table.slice(0, 0), "snappy", {"key": "value"}))
    assert pq.read_metadata(file).to_dict() | {"serialized_size": 0} == pq.read_metadata(
        pa.BufferReader(whole)
    ).to_dict() | {"serialized_size": 0}
    assert pq.read_table(file).equals(table)
    footer = bytes(whole[-8 - int.from_bytes(whole[-8:-4], "little") : -8])
    assert thrift.encode(thrift.decode(footer)) == footer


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


@pytest.mark.parametrize("rates", [(100, 50, 1), (100, 30), (4, 4)])
def test_rows_without_sorting(rates):
    signals = [Signal.from_array("x", np.zeros(2 * r), r, segments=[(0, r), (5, r)]) for r in rates]
    rows = rows_of(signals, [(0, s.samples) for s in signals], "wide")
    assert list(rows.times) == sorted({time for signal in signals for time in signal.times()})
    for signal, place in zip(signals, rows.places, strict=True):
        np.testing.assert_array_equal(
            rows.times if place is None else rows.times[place], signal.times()
        )


def test_copying_a_file_equals_rebuilding_it(tmp_path):
    edfconv.write(edfconv.read(SLEEP), tmp_path / "copied.edf")
    edfconv.write(edfconv.read(SLEEP).load(), tmp_path / "rebuilt.edf")
    assert (tmp_path / "copied.edf").read_bytes() == (tmp_path / "rebuilt.edf").read_bytes()


def test_csv_parsed_by_arrow_and_by_hand(save):
    body = '0;1,5;a\n1;-2e-3;\n\n2;;"b;c"\n3;NaN;\'=d\n'
    dialect = sniff(save("time;x;note\n" + body), ReadOptions(), Findings())
    parser = _Parser(dialect, Findings())
    np.testing.assert_equal(parser.with_arrow(body), parser.by_hand(body, 2))


def test_arrays_through_buffers():
    values, is_valid = RNG.normal(size=99), RNG.random(99) < 0.5
    array = arrow.from_numpy(values, is_valid)
    assert array.to_pylist() == [v if ok else None for v, ok in zip(values, is_valid, strict=True)]
    np.testing.assert_array_equal(
        arrow.to_numpy(array[11:], "f8", np.nan), array[11:].to_numpy(False)
    )
