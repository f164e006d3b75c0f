"""Our outputs as inputs: untouched they come back whole, and edited they give the edited data."""

import json

import h5py
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import soundfile

import edfconv
from support import (
    INTERRUPTED,
    ODDBALL,
    SLEEP,
    assert_same_samples,
    cli,
    codes,
    info,
    notes,
)


@pytest.mark.parametrize("source", [SLEEP, ODDBALL, INTERRUPTED], ids=lambda path: path.stem)
@pytest.mark.parametrize(
    ("suffix", "options"),
    [
        ("h5", {"values": "physical"}),
        *(
            (suffix, options)
            for suffix in ("parquet", "csv")
            for options in (
                {"layout": "long"},
                {"time": "clock"},
                {"time": "none", "values": "digital"},
            )
        ),
    ],
    ids=str,
)
def test_every_layout_reads_back(tmp_path, source, suffix, options):
    edfconv.convert(source, tmp_path / f"out.{suffix}", **options)
    with edfconv.read(tmp_path / f"out.{suffix}") as back:
        assert_same_samples(back, edfconv.read(source))
        assert notes(back) == notes(edfconv.read(source)) and not back.findings


@pytest.mark.parametrize("suffix", ["parquet", "csv", "wav"])
def test_one_file_of_a_set_reads_alone(tmp_path, suffix):
    edfconv.convert(SLEEP, tmp_path / f"out.{suffix}", layout="by-rate")
    with edfconv.read(tmp_path / f"out.25Hz.{suffix}") as back:
        assert_same_samples(back, edfconv.read(SLEEP).select("Resp nasal"))


def changed(table, row, column, value):
    table.loc[row, column] = value
    return table


EDITS = {
    "nothing": lambda t: t,
    "head dropped": lambda t: t.iloc[1234:],
    "middle dropped": lambda t: t.drop(t.index[1001:3333]),
    "every other row": lambda t: t.iloc[::2],
    "random rows": lambda t: t.iloc[:3000].sample(frac=0.7, random_state=0).sort_index(),
    "column added": lambda t: t.assign(extra=np.sqrt(t["time"])),
    "column dropped": lambda t: t.drop(columns="SaO2 finger"),
    "scaled": lambda t: t.assign(**{"ECG II": t["ECG II"] * 1000}),
    "one value": lambda t: changed(t, 10, "ECG II", 0.123456789),
    "one value removed": lambda t: changed(t, 10, "ECG II", np.nan),
    "times shifted": lambda t: t.assign(time=t["time"] + 0.5),
    "times stretched": lambda t: t.assign(time=t["time"] * 2),
}


@pytest.mark.parametrize("edit", EDITS)
@pytest.mark.parametrize("route", ["csv", "pandas", "pyarrow"])
@pytest.mark.slow
def test_an_edited_table_gives_the_edited_data(tmp_path, route, edit):
    path = tmp_path / ("out.csv" if route == "csv" else "out.parquet")
    edfconv.write(edfconv.read(SLEEP).crop(0, 60), path)
    table = EDITS[edit]((pd.read_csv if route == "csv" else pd.read_parquet)(path))
    if route == "pyarrow":  # unlike pandas, it carries the manifest along
        edited = pa.Table.from_pandas(table, preserve_index=False)
        pq.write_table(edited.replace_schema_metadata(pq.read_schema(path).metadata), path)
    else:
        table.to_csv(path, index=False) if route == "csv" else table.to_parquet(path)
    with edfconv.read(path) as back:
        assert [signal.name for signal in back.signals] == list(table.columns[1:])
        for signal in back.signals:
            wanted, values = table[["time", signal.name]].dropna(), signal.physical()
            slack = 1e-3 if (route, edit) == ("csv", "nothing") else 1e-12
            np.testing.assert_allclose(values[~np.isnan(values)], wanted[signal.name], 1e-12, slack)
            np.testing.assert_allclose(signal.times()[~np.isnan(values)], wanted["time"], 0, 1e-9)
        if route != "pandas":
            assert (back.signal("ECG II").unit, len(back.annotations)) == ("mV", 3)
            assert ("T02" in codes(back.findings)) == (edit != "nothing")


def test_an_edit_that_hides_well_is_caught_when_the_samples_are_read(tmp_path):
    edfconv.convert(ODDBALL, tmp_path / "a.parquet")
    table = pq.read_table(tmp_path / "a.parquet")
    edited = table.set_column(0, "time", pa.array(table["time"].to_numpy() + 1))
    with pq.ParquetWriter(tmp_path / "b.parquet", edited.schema, store_schema=False) as writer:
        writer.write_table(edited)
        writer.add_key_value_metadata(table.schema.metadata)
    result = cli("convert", tmp_path / "b.parquet", tmp_path / "c.bdf", code=1)
    assert "times were changed" in result.stderr and not (tmp_path / "c.bdf").exists()
    assert (
        cli("convert", tmp_path / "b.parquet", "-", "--ignore-manifest").stdout.split()[1][:4]
        == "1.00"
    )


def test_rows_dropped_from_a_table_without_times_are_refused(tmp_path):
    edfconv.convert(ODDBALL, tmp_path / "out.csv", time="none")
    pd.read_csv(tmp_path / "out.csv").iloc[5:].to_csv(tmp_path / "out.csv", index=False)
    assert "rows were removed" in cli("info", tmp_path / "out.csv", code=1).stderr


def test_edited_hdf5(tmp_path):
    edfconv.convert(SLEEP, tmp_path / "out.h5")
    with h5py.File(tmp_path / "out.h5", "r+") as file:
        file["signals/SaO2 finger"].attrs["scale_factor"] = 0.01
        file["signals/SaO2 finger"][0] = 50
        del file["signals/ECG II"]
        file["annotations"][0] = (1, 2, "edited", "")
    cli("convert", tmp_path / "out.h5", tmp_path / "out.edf")
    back = edfconv.read(tmp_path / "out.edf")
    assert len(back.signals) == 4 and back.signal("SaO2 finger").physical(0, 1) == 0.5
    assert notes(back)[0] == (1, 2, "edited")


def test_an_edited_manifest_does_not_bring_the_old_header_back(tmp_path):
    edfconv.convert(SLEEP, tmp_path / "out.h5")
    with h5py.File(tmp_path / "out.h5", "r+") as file:
        file.attrs["edfconv"] = file.attrs["edfconv"].replace("synthetic", "other")
    edfconv.convert(tmp_path / "out.h5", tmp_path / "out.edf")
    assert b"synthetic" not in (tmp_path / "out.edf").read_bytes()


def test_a_shortened_wav_is_refused(tmp_path):
    edfconv.convert(ODDBALL, tmp_path / "out.wav")
    soundfile.write(
        tmp_path / "out.wav", soundfile.read(tmp_path / "out.wav")[0][9:], 256, "PCM_24"
    )
    assert "--ignore-manifest" in cli("info", tmp_path / "out.wav", code=1).stderr


def test_a_newer_manifest_is_refused_by_name(tmp_path):
    edfconv.convert(ODDBALL, tmp_path / "out.csv")
    sidecar = tmp_path / "out.csv.json"
    sidecar.write_text(json.dumps(json.loads(sidecar.read_text()) | {"version": 2}))
    assert "manifest version 2" in cli("info", tmp_path / "out.csv", code=1).stderr


@pytest.mark.parametrize("suffix", ["h5", "parquet"])
def test_a_cut_file_is_refused_in_one_line(tmp_path, suffix):
    path = tmp_path / f"out.{suffix}"
    edfconv.convert(ODDBALL, path)
    path.write_bytes(path.read_bytes()[:5000])
    (line,) = cli("info", path, code=1).stderr.splitlines()
    assert "damaged" in line


def test_an_edited_table_keeps_the_unit_of_its_new_heading(tmp_path):
    edfconv.convert(SLEEP, path := tmp_path / "a.csv", channels="Resp*")
    edited = pd.read_csv(path)
    edited.assign(time=edited["time"] * 1000).rename(columns={"time": "time_ms"}).to_csv(
        path, index=False
    )
    assert info(path)["signals"][0]["rate"] == 25


@pytest.mark.parametrize("decimals", [0, 2])
def test_our_csv_with_few_decimals_reads_back(tmp_path, decimals):
    edfconv.convert(SLEEP, tmp_path / "a.csv", decimals=decimals)
    assert edfconv.diff(SLEEP, tmp_path / "a.csv", tolerance=0.5001 / 10**decimals).equal


def test_a_renamed_dataset_keeps_its_gaps(tmp_path):
    edfconv.convert(INTERRUPTED, path := tmp_path / "a.h5")
    with h5py.File(path, "r+") as file:
        name = next(iter(file["signals"]))
        file.move(f"signals/{name}", "signals/new")
    with edfconv.read(path) as back:
        assert [onset for onset, _ in back.signal("new").segments] == [0, 60]
    with h5py.File(path, "r+") as file:
        file.create_dataset("signals/added", data=[1, 2]).attrs["sample_rate"] = 1
    assert "gaps of 'added' are unknown" in cli("info", path, code=1).stderr
