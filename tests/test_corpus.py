"""Real files against an independent decoder's answers, and through the outputs' real consumers."""

import json
import re
import warnings
from fractions import Fraction

import edfio
import h5py
import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pyedflib
import pytest
import soundfile

import edfconv
from support import CORPUS, READABLE, REFUSED, answers, cli, dump, info, needs_corpus

pytestmark = needs_corpus
each_file = pytest.mark.parametrize("name", READABLE)


def check_annotations(found, answer):
    assert len(found) == answer["annotations"]
    for (onset, duration, text), wanted in zip(found, answer["first_annotations"], strict=False):
        assert [pytest.approx(onset, abs=1e-9), duration, text[:200]] == wanted


def check_table(table, name, tolerance):
    answer = answers("edf")[name]
    if not answer["signals"]:
        durations = [None if np.isnan(d) else d for d in table["duration"]]
        check_annotations(list(zip(table["onset"], durations, table["text"], strict=True)), answer)
        return
    assert table["time"].is_monotonic_increasing and table["time"].is_unique
    signals = edfconv.read(CORPUS / name).signals
    for column, wanted, signal in zip(table.columns[1:], answer["signals"], signals, strict=True):
        own = table[["time", column]].dropna().astype(float)
        step = abs(float(getattr(signal.calibration, "gain", 0)))
        assert len(own) == wanted["samples"]
        close = {"rel": 1e-9, "abs": 1e-9 + tolerance * step / 10}
        assert list(own[column][:2]) == pytest.approx(wanted["first_physical"], **close)
        np.testing.assert_allclose(own[column], signal.physical(), 1e-13, close["abs"])
        if wanted["samples"]:
            slack = 1e-7 + tolerance / float(Fraction(wanted["rate"])) / 100
            assert own["time"].iloc[-1] == pytest.approx(wanted["last_time"], abs=slack)


@each_file
@pytest.mark.slow
def test_the_model_matches_the_answers(name):
    answer, recording = answers("edf")[name], edfconv.read(CORPUS / name)
    if answer["start"]:
        assert info(CORPUS / name)["start"] == answer["start"]
    for signal, wanted in zip(recording.signals, answer["signals"], strict=True):
        assert (signal.label, signal.rate) == (wanted["label"], Fraction(wanted["rate"]))
        assert (signal.samples, len(signal.segments)) == (wanted["samples"], answer["segments"])
        assert signal.digital().sum(dtype=np.int64) == wanted["digital_sum"]
    check_annotations([(a["onset"], a["duration"], a["text"]) for a in dump(CORPUS / name)], answer)


@each_file
@pytest.mark.slow
def test_parquet(name, tmp_path):
    cli("convert", CORPUS / name, tmp_path / "out.parquet")
    check_table(pd.read_parquet(tmp_path / "out.parquet"), name, 0)
    manifest = json.loads(pq.read_schema(tmp_path / "out.parquet").metadata[b"edfconv"])
    found = [(a["onset"], a["duration"], a["text"]) for a in manifest["annotations"]]
    check_annotations(found, answers("edf")[name])


@each_file
@pytest.mark.slow
def test_csv(name, tmp_path):
    cli("convert", CORPUS / name, tmp_path / "out.csv")
    check_table(pd.read_csv(tmp_path / "out.csv"), name, 1)


@each_file
@pytest.mark.slow
def test_hdf5(name, tmp_path):
    answer = answers("edf")[name]
    cli("convert", CORPUS / name, tmp_path / "out.h5")
    with h5py.File(tmp_path / "out.h5") as file:
        for (key, data), wanted in zip(file["signals"].items(), answer["signals"], strict=True):
            assert (data.attrs["label"], len(data)) == (wanted["label"], wanted["samples"])
            values = data[:2] * data.attrs["scale_factor"] + data.attrs["add_offset"]
            assert list(values) == pytest.approx(wanted["first_physical"], rel=1e-9, abs=1e-9)
            if wanted["kind"] in ("linear", "uncalibrated"):
                assert data[:].sum(dtype=np.int64) == wanted["digital_sum"]
            if wanted["samples"]:
                onset, samples = file["segments"][key][-1]
                last = onset + (samples - 1) / data.attrs["sample_rate"]
                assert last == pytest.approx(wanted["last_time"], abs=1e-7)
        rows = file["annotations"][:]
        check_annotations(
            [(t, None if np.isnan(d) else d, s.decode()) for t, d, s, _ in rows], answer
        )


@each_file
@pytest.mark.slow
def test_wav(name, tmp_path):
    wanted = answers("edf")[name]["signals"]
    if not any(signal["samples"] for signal in wanted):
        result = cli("convert", CORPUS / name, tmp_path / "out.wav", code=1)
        assert "annotations dump" in result.stderr and not list(tmp_path.iterdir())
        return
    written = edfconv.convert(CORPUS / name, tmp_path / "out.wav", accept="W42")
    # A file for each rate and stretch, in which a signal below 1 Hz repeats its samples.
    for stated in dict.fromkeys(signal["rate"] for signal in wanted):
        rate, sums = Fraction(stated), 0
        name_of_part = rf"out(\.\d{{3}})?(\.{float(rate):.6g}Hz)?"
        for path in (p for p in written.paths if re.fullmatch(name_of_part, p.stem)):
            frames = soundfile.read(path, dtype="int32", always_2d=True)[0]
            samples = frames[:: rate.denominator if rate < 1 else 1]
            sums += (samples >> (8 if name.endswith(".bdf") else 16)).sum(axis=0, dtype=np.int64)
        assert list(sums) == [s["digital_sum"] for s in wanted if s["rate"] == stated]


@each_file
@pytest.mark.slow
def test_every_value_agrees_with_the_peers(name):
    ours = edfconv.read(CORPUS / name).signals
    is_linear = [signal["kind"] == "linear" for signal in answers("edf")[name]["signals"]]
    with warnings.catch_warnings(action="ignore"):
        peer = (edfio.read_bdf if name.endswith(".bdf") else edfio.read_edf)(CORPUS / name)
        for signal, theirs, linear in zip(ours, peer.signals, is_linear, strict=True):
            np.testing.assert_array_equal(signal.digital(), theirs.digital)
            if linear:
                np.testing.assert_allclose(signal.physical(), theirs.data, 1e-9, 1e-7)
    try:
        reader = pyedflib.EdfReader(str(CORPUS / name))
    except OSError:
        return
    with reader:
        for number, (signal, linear) in enumerate(zip(ours, is_linear, strict=True)):
            if linear:  # pyedflib clips what lies outside the digital limits
                low, high = reader.getDigitalMinimum(number), reader.getDigitalMaximum(number)
                inside = (signal.digital() >= low) & (signal.digital() <= high)
                theirs = reader.readSignal(number)[inside]
                np.testing.assert_allclose(signal.physical()[inside], theirs, 1e-9, 1e-7)


@pytest.mark.parametrize("name", REFUSED)
def test_what_cannot_be_read_is_refused_in_one_line(name, tmp_path):
    result = cli("convert", CORPUS / name, tmp_path / "out.parquet", code=1)
    assert len(result.stderr.splitlines()) == 1 and name.split("/")[1] in result.stderr
    assert not list(tmp_path.iterdir())
