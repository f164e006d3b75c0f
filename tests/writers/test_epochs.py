"""Labelled epochs, held against plain slices of a peer's arrays."""

import tracemalloc
from dataclasses import replace
from fractions import Fraction

import duckdb
import edfio
import h5py
import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import edfconv
from edfconv import Annotation, Linear, Recording, Signal
from support import SLEEP, codes

PEER = edfio.read_edf(SLEEP)


def counting(*annotations, seconds=100, **more):
    """Each sample is its own index, at 10 Hz."""
    signal = Signal.from_array("a", np.arange(seconds * 10), 10, **more)
    return Recording([signal], [Annotation(*fields) for fields in annotations])


def read_back(path):
    if path.suffix == ".h5":
        with h5py.File(path) as file:
            arrays = {name: dataset[:] for name, dataset in file["epochs"].items()}
            return file["onset"][:], list(file["label"].asstr()), arrays
    table = pl.read_parquet(path)
    arrays = {name: table[name].to_numpy() for name in table.columns[2:]}
    return table["onset"].to_numpy(), list(table["label"]), arrays


@pytest.mark.parametrize("name", ["a.h5", "a.parquet"])
@pytest.mark.parametrize(("start", "length"), [(None, 30), (45, 30), (None, 2)])
def test_epochs_are_slices_on_the_scorings_grid(tmp_path, monkeypatch, name, start, length):
    monkeypatch.setattr("edfconv.writers.epochs.cutting.BATCH_SAMPLES", 25_000)
    edfconv.convert(SLEEP, tmp_path / name, layout="epochs", start=start, epoch_length=length)
    onsets, labels, arrays = read_back(tmp_path / name)
    onsets = onsets + (start or 0)
    np.testing.assert_array_equal(onsets, np.arange(60 if start else 0, PEER.duration, length))
    stages = [a for a in PEER.annotations if a.text.startswith("Sleep stage")]
    assert labels == [a.text[12:] for t in onsets for a in stages if 0 <= t - a.onset < a.duration]
    for peer in PEER.signals:
        wanted = peer.data.reshape(-1, int(peer.sampling_frequency * length))[-len(onsets) :]
        step = np.ptp(peer.physical_range) / np.ptp(peer.digital_range)
        assert arrays[peer.label].dtype == np.float32
        np.testing.assert_allclose(arrays[peer.label], wanted, 0, step / 10)
    with pytest.raises(edfconv.UnknownFormatError, match="file of epochs"):
        edfconv.read(tmp_path / name)


def test_the_grid_is_the_scorings_also_after_a_break():
    found = edfconv.epochs(counting((-3, 20, "W"), (41, 20, "N2"), seconds=80), epoch_length=10)
    assert list(zip(found.onset, found.label, strict=True)) == [
        (7, "W"), (17, "?"), (27, "?"), (41, "N2"), (51, "N2"), (61, "?"),
    ]  # fmt: skip
    np.testing.assert_array_equal(found["a"][:, 0], found.onset * 10)
    assert "2 epochs left out" in found.findings[0].message


@pytest.mark.parametrize("fill", [edfconv.fill_gaps, lambda recording: recording])
def test_an_epoch_that_a_gap_cuts_is_left_out(fill):
    found = edfconv.epochs(fill(counting(segments=[(0, 450), (50, 550)])), epoch_length=20)
    assert list(found.onset) == [0, 20, 60, 80] and list(found["a"][:, 0]) == [0, 200, 550, 750]


def test_an_artefact_does_not_unscore_and_two_scorers_do():
    scored = (0, 60, "N2"), (5, 20, "Artifact"), (30, 30, "N3"), (60, 30, "Movement time")
    found = edfconv.epochs(counting(*scored, seconds=90))
    assert list(found.label) == ["N2", "?", "?"] and codes(found.findings) == {"W32"}
    texts = [a.text for a in edfconv.standard_stages(counting(*scored)).annotations]
    assert texts == ["Sleep stage N2", "Artifact", "Sleep stage N3", "Sleep stage ?"]


def test_labels_by_the_event_that_covers_most():
    thrice = [(1, 4, f"central apnea@@{channel}") for channel in "abc"]
    events = *thrice, (20, 15, "Obstructive Apnea"), (60, 30, "Arousal")
    found = edfconv.epochs(counting(*events, seconds=90), label_by="apnea")
    assert list(found.label) == ["Obstructive Apnea", "Obstructive Apnea", "?"]


def test_epochs_around_triggers(tmp_path):
    words = np.zeros(2560, int)
    words[[20, 500, 600, 2500]] = 1, 1, 12, 1
    status = Signal.from_array("Status", words, 256, calibration=edfconv.BitField(), bits=24)
    line = Linear(-262144, 262143, -(2**23), 2**23 - 1)
    wave = Signal.from_array("a", np.arange(2560), 256, calibration=line, bits=24)
    edfconv.write(Recording([wave, status]), tmp_path / "a.bdf")
    options = {"around": "Trigger 1", "window": "-0.2:0.8", "channels": "a"}
    edfconv.convert(tmp_path / "a.bdf", tmp_path / "a.parquet", **options)
    onsets, labels, arrays = read_back(tmp_path / "a.parquet")
    assert labels == ["Trigger 1"] and onsets == pytest.approx([500 / 256 - 0.2])
    wanted = edfio.read_bdf(tmp_path / "a.bdf").signals[0].data[449:705]
    np.testing.assert_allclose(arrays["a"][0], wanted, 0, 1e-9)
    assert pq.read_schema(tmp_path / "a.parquet").field("a").type.list_size == 256


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("a.h5", {"epoch_length": 0.5}, "--rate"),
        ("a.h5", {"epoch_length": 9000}, "no epoch"),
        ("a.h5", {"around": "x"}, "--window"),
        ("a.h5", {"around": "nothing", "window": "0:1"}, "no event matches"),
        ("a.h5", {"around": "x", "window": "1:0"}, "FROM:TO"),
        ("a.csv", {}, "HDF5 or Parquet"),
    ],
)
def test_refusals(tmp_path, name, options, cause):
    with pytest.raises(edfconv.EdfconvError, match=cause):
        edfconv.convert(SLEEP, tmp_path / name, layout="epochs", **options)
    assert not list(tmp_path.iterdir())


def test_stages_without_durations_survive_a_crop():
    changes = counting((0, None, "W"), (20, None, "N2"), (80, None, "REM"))
    assert list(edfconv.epochs(changes.crop(40, 70), epoch_length=10).label) == ["N2"] * 3
    assert (
        list(edfconv.epochs(changes.crop(0, 70), epoch_length=10).label) == ["W"] * 2 + ["N2"] * 5
    )


CHANGES = [(0, None, "Sleep stage W"), (60, None, "Sleep stage N2"), (240, None, "Sleep stage R")]


def test_a_stage_lasts_until_the_next_across_a_split():
    night = counting(*CHANGES, seconds=240, segments=[(0, 1200), (150, 1200)])
    labels = [list(edfconv.epochs(part).label) for part in edfconv.split_at_gaps(night)]
    assert labels == [["W", "W", "N2", "N2"], ["N2", "N2", "N2", "R"]]


def test_a_stage_lasts_until_the_next_as_an_event_too():
    labels = edfconv.epochs(counting(*CHANGES, seconds=270), label_by="N2").label
    assert list(labels) == ["?"] * 2 + ["Sleep stage N2"] * 6 + ["?"]


@pytest.mark.parametrize(("second", "between"), [(7200, "?"), (60, "N2")])
def test_a_stage_lasts_into_another_input_only_if_that_follows_on(second, between):
    naps = (counting((onset, None, "Sleep stage N2"), seconds=60) for onset in (30, 30))
    clocks = (edfconv.Clock(None, Fraction(seconds)) for seconds in (0, second))
    merged = edfconv.merge([replace(n, clock=c) for n, c in zip(naps, clocks, strict=True)])
    assert list(edfconv.epochs(merged).label) == ["?", "N2", between, "N2"]


def test_a_longer_copy_of_the_stages_repeats_none():
    both = edfconv.attach_annotations(counting(*CHANGES[:2]), counting(*CHANGES), accept="W41")
    assert both.annotations == counting(*CHANGES).annotations


def test_signals_without_samples_have_no_epochs():
    with pytest.raises(edfconv.WriteError, match="no epoch"):
        edfconv.epochs(edfconv.Recording([edfconv.Signal.from_array("a", [], 1)]))


def varied():
    """Codes with holes, 24 bits, floats with odd values, a constant, and one sample an epoch."""
    rng = np.random.default_rng(0)
    floats = rng.normal(size=2100)
    floats[[3, 50, 700, 701]] = np.nan, -0.0, np.inf, -np.inf
    wide = Linear(-262144, 262143, -(2**23), 2**23 - 1)
    signals = [
        Signal.from_array("holes", rng.integers(-9, 9, 2100), 100, missing=-9),
        Signal.from_array("wide", rng.integers(-(2**23), 2**23, 777), 37, calibration=wide),
        Signal.from_array("é.x", floats, 100),
        Signal.from_array("flat", np.zeros(21_000, int), 1000),
        Signal.from_array("slow", np.arange(21), 1),
    ]
    return Recording(signals, [Annotation(2, 5, "Apnoe ü"), Annotation(9, 2, "Apnoe")])


@pytest.mark.parametrize("codec", ["snappy", "zstd", "gzip", "lz4", "brotli", "none"])
@pytest.mark.parametrize("room", [37, 400, 20_000, 10**6])
@pytest.mark.slow
def test_parquet_is_what_pyarrow_would_write(tmp_path, monkeypatch, codec, room):
    monkeypatch.setattr("edfconv.writers.epochs.cutting.BATCH_SAMPLES", room)
    recording, ours, theirs = varied(), tmp_path / "a.parquet", tmp_path / "b.parquet"
    edfconv.write(recording, ours, epoch_length=1, label_by="Apnoe", compression=codec)
    labels = [*"??", *["Apnoe ü"] * 5, *"??", *["Apnoe"] * 2, *"?" * 10]
    columns = {"onset": np.arange(21.0), "label": labels}
    for signal, kind in zip(recording.signals, "fddff", strict=True):
        values = signal.physical().astype(kind)
        columns[signal.name] = pa.FixedSizeListArray.from_arrays(values, int(signal.rate))
    pq.write_table(pa.table(columns), theirs)
    assert pq.read_schema(ours).equals(pq.read_schema(theirs))
    assert pq.ParquetFile(ours).schema.equals(pq.ParquetFile(theirs).schema)
    assert b"edfconv_epochs" in pq.read_schema(ours).metadata
    for read in (
        lambda path: pq.read_table(path).to_pylist(),
        lambda path: pq.read_table(path, filters=[("label", "=", "Apnoe ü")]).to_pylist(),
        lambda path: pl.read_parquet(path).rows(),
        lambda path: duckdb.sql(f"select * from '{path}' where onset > 2").fetchall(),
    ):
        assert repr(read(ours)) == repr(read(theirs)) != "[]"  # a NaN equals itself only as text


@pytest.mark.parametrize("name", ["a.h5", "a.parquet"])
@pytest.mark.parametrize(("signals", "rate"), [(100, 1000), (1, 100_001), (2, 50_003)])
@pytest.mark.slow
def test_a_large_epoch_is_not_held_at_once(tmp_path, monkeypatch, name, signals, rate):
    monkeypatch.setattr("edfconv.writers.epochs.cutting.BATCH_SAMPLES", 30_000)
    rows = np.random.default_rng(0).integers(-999, 999, (signals, 60 * rate))
    recording = Recording([Signal.from_array(f"s{n}", row, rate) for n, row in enumerate(rows)])
    edfconv.write(counting(), tmp_path / name, layout="epochs")  # for its imports
    tracemalloc.start()
    edfconv.write(recording, tmp_path / name, layout="epochs", force=True)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 100 * 30_000  # a byte for each sample of an epoch
    found = np.array(list(read_back(tmp_path / name)[2].values()))
    np.testing.assert_array_equal(found.reshape(rows.shape), rows)


def test_long_epochs_are_put_together_from_pieces(monkeypatch):
    monkeypatch.setattr("edfconv.writers.epochs.cutting.BATCH_SAMPLES", 47)
    found = edfconv.epochs(counting(seconds=90))
    np.testing.assert_array_equal(found["a"], np.arange(900).reshape(3, 300))
