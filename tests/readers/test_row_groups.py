"""Parquet that is read in sets of columns, held against the arrays that pyarrow was given."""

import duckdb
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import edfconv
from edfconv.files.spool import Spool
from support import SLEEP, needs_linux, peak_mib

ROWS = 2500


@pytest.fixture(params=[1, 150_000])
def column_sets(request, monkeypatch):
    """Small column_sets, and a list of the temporary files that they waited in."""
    made = []
    module = "edfconv.readers.tables.row_groups"
    monkeypatch.setattr(f"{module}._SET_BYTES", request.param)
    monkeypatch.setattr(f"{module}._BATCH_CELLS", 777)
    monkeypatch.setattr(f"{module}.Spool", lambda: made.append(Spool()) or made[-1])
    return made


@pytest.mark.parametrize("group_rows", [ROWS, 2001])
def test_each_value_keeps_its_column_and_row(tmp_path, column_sets, group_rows):
    rng = np.random.default_rng(0)
    numbers = {name: rng.normal(size=ROWS) for name in ["a", "a.b", "é", "z", "b", "c"]}
    numbers["z"][[0, 5, 1200, 1201]] = np.nan
    numbers["count"] = rng.integers(-99, 99, ROWS)
    events = {7: "Lights off", 1999: "Apnea", 2400: "Lights on"}
    table = pa.table(
        {name: pa.array(values, from_pandas=True) for name, values in numbers.items()}
        | {
            "nested": [[1, 2]] * ROWS,
            "event": pa.array(map(events.get, range(ROWS))).dictionary_encode(),
            "time": pd.date_range("2024-03-02 23:00", periods=ROWS, freq="100ms"),
        }
    )
    pq.write_table(table, tmp_path / "a.parquet", row_group_size=group_rows)
    with edfconv.read(tmp_path / "a.parquet") as found:
        assert [(s.name, s.rate) for s in found.signals] == [(name, 10) for name in numbers]
        np.testing.assert_equal(found.physical(), numbers)
        assert {a.onset * 10: a.text for a in found.annotations} == events
    assert column_sets


@pytest.mark.parametrize("layout", ["wide", "long"])
@pytest.mark.slow
def test_the_way_back_leads_through_column_sets(tmp_path, column_sets, layout):
    edfconv.convert(SLEEP, tmp_path / "a.parquet", layout=layout)
    edfconv.convert(tmp_path / "a.parquet", tmp_path / "a.edf")
    assert (tmp_path / "a.edf").read_bytes() == SLEEP.read_bytes()
    assert column_sets


@needs_linux
@pytest.mark.slow
def test_memory_does_not_grow_with_the_columns(tmp_path):
    values = np.random.default_rng(0).normal(size=140_000)
    table = pa.table({f"s{number}": values for number in range(128)})
    pq.write_table(table, tmp_path / "a.parquet")
    assert (
        peak_mib("convert", tmp_path / "a.parquet", tmp_path / "a.edf", "--input-rate", 100) < 200
    )


@pytest.mark.slow
def test_any_damaged_byte_of_the_footer_gives_a_result_or_our_own_error(tmp_path, column_sets):
    path, outcomes = tmp_path / "a.parquet", set()
    table = pa.table({"time": np.arange(9) / 10, "a": np.arange(9.0), "b": np.arange(9)})
    pq.write_table(table, path, row_group_size=5, store_schema=False)
    content = path.read_bytes()
    for at in range(len(content) - 8 - pq.read_metadata(path).serialized_size, len(content) - 8):
        path.write_bytes(content[:at] + b"\0" + content[at + 1 :])
        try:
            with edfconv.read(path) as found:
                outcomes |= {len(values) for values in found.physical().values()}
        except edfconv.EdfconvError:
            outcomes.add("refused")
    assert outcomes == {9, "refused"}


@pytest.mark.parametrize("signals", [[edfconv.Signal.from_array("a", np.arange(9.0), 1)], []])
@pytest.mark.parametrize("byte", [b"\0", b"\x7f"])
def test_a_damaged_footer_of_ours_never_ends_the_process(tmp_path, signals, byte):
    path, refusals = tmp_path / "a.parquet", 0
    edfconv.write(edfconv.Recording(signals), path)
    content = path.read_bytes()
    footer = len(content) - 8 - pq.read_metadata(path).serialized_size
    for at in range(footer, footer + 400):
        path.write_bytes(content[:at] + byte + content[at + 1 :])
        try:
            edfconv.read(path).close()
        except edfconv.EdfconvError:
            refusals += 1
    assert refusals


def test_a_column_of_intervals_is_skipped_and_named(tmp_path):
    query = "select i / 10 as time, i as a, to_seconds(i + 200) as wait from range(9) t(i)"
    duckdb.sql(query).write_parquet(str(tmp_path / "a.parquet"))
    found = edfconv.read(tmp_path / "a.parquet")
    assert [signal.name for signal in found.signals] == ["a"]
    assert "'wait' is no signal" in found.findings[0].message


@pytest.mark.parametrize("width", [2, 12])
def test_texts_of_a_fixed_width_are_annotations(tmp_path, width):
    texts = ["N1".ljust(width, "x"), "N2".ljust(width, "x")]
    stages = pa.array([text.encode() for text in texts for _ in range(2)], pa.binary(width))
    table = pa.table({"time": [0.0, 1.0, 2.0, 3.0], "a": [3, 4, 5, 6], "stage": stages})
    pq.write_table(table, tmp_path / "a.parquet")
    found = edfconv.read(tmp_path / "a.parquet").annotations
    assert [(a.onset, a.text) for a in found] == [(0, texts[0]), (2, texts[1])]


def test_a_nested_column_may_not_share_a_signals_name(tmp_path):
    table = pa.table([[0.0, 1.0], [[1], [2]], [3, 4]], names=["time", "a", "a"])
    pq.write_table(table, tmp_path / "a.parquet")
    with pytest.raises(edfconv.DamagedError, match="same name"):
        edfconv.read(tmp_path / "a.parquet")


def test_tiny_row_groups_are_judged_together(tmp_path):
    table = pa.table({"time": 4 * np.arange(50), "EEG": np.zeros(50)})
    pq.write_table(table, tmp_path / "a.parquet", row_group_size=1)
    with pytest.raises(edfconv.EdfconvError, match="--time-unit s or ms"):
        edfconv.read(tmp_path / "a.parquet")
