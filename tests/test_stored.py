"""What a release stored opens, whole, in every later one. These files are never rewritten."""

import datetime as dt
import os
import shutil
from fractions import Fraction
from pathlib import Path

import h5py
import numpy as np
import pyarrow.parquet as pq
import pytest

import edfconv
from support import ROOT, filler_of, notes

STORED = ROOT / "tests" / "stored"


@pytest.mark.parametrize("suffix", ["h5", "parquet", "csv", "wav"])
def test_files_of_manifest_version_1_still_read(suffix):
    with edfconv.read(STORED / f"v1.{suffix}") as recording:
        eeg, power = recording.signals
        assert (eeg.label, eeg.unit, eeg.prefilter, eeg.rate) == (
            "EEG Cz",
            "uV",
            "HP:0.5Hz",
            Fraction(4, 3),
        )
        assert list(eeg.physical()) == [0, 1, -2, 3, 4, -100, 100, 0.7]
        assert list(eeg.times()) == [0, 0.75, 1.5, 2.25, 10, 10.75, 11.5, 12.25]
        np.testing.assert_allclose(
            power.physical(0, 4), [1.00083016, 0, -0.02001706, 999.074963], 1e-6
        )
    assert recording.start == dt.datetime(2024, 3, 2, 22, 30, 0, 250_000)
    assert notes(recording) == [(1.5, 3, "Arousal@@EEG Cz")] and not recording.findings
    assert recording.subject == edfconv.Subject("P1", "F")


@pytest.mark.parametrize("suffix", ["h5", "parquet"])
def test_their_way_back_still_works(suffix, tmp_path):
    edfconv.convert(STORED / f"v1.{suffix}", tmp_path / "back.edf", exact=True)
    assert (tmp_path / "back.edf").read_bytes() == (STORED / "source.edf").read_bytes()


@pytest.mark.parametrize("suffix", ["edf", "h5", "parquet", "csv"])
def test_the_marks_of_release_1_1_become_filler_and_fields(suffix, tmp_path):
    marks = STORED / "1.1" / "marks"
    with edfconv.read(marks / f"filled.{suffix}") as recording:
        (signal,) = recording.signals
        assert (signal.label, notes(recording)) == ("A label of over sixteen letters", [])
        assert filler_of(signal) == [(2, 3), (6.5, 0.5)]
        assert list(signal.physical()[~np.isnan(signal.physical())]) == list(range(35))
        if suffix != "csv":
            edfconv.write(recording, tmp_path / "back.edf", exact=True)
            assert (tmp_path / "back.edf").read_bytes() == (marks / "filled.edf").read_bytes()


def test_a_set_of_wav_files_with_closed_gaps_keeps_its_times():
    fast, slow = edfconv.read(STORED / "1.1" / "marks" / "gaps.wav.json").signals
    assert (list(fast.segments), list(fast.digital())) == ([(0, 20), (5, 15)], list(range(35)))
    assert (list(slow.times()), list(slow.digital())) == ([0, 2, 4], [1, 2, 3])


@pytest.fixture
def of_version_1_1(in_the_tests_folder):
    """Its outputs, beside the archive that they were made from."""
    shutil.copytree(STORED / "1.1", ".", dirs_exist_ok=True)
    Path("archive").mkdir()
    os.utime(shutil.copy(STORED / "source.edf", "archive/night.edf"), (0, 0))


@pytest.mark.usefixtures("of_version_1_1")
class TestVersion11:
    def test_a_batch_knows_its_outputs_by_their_journal(self):
        (row,) = edfconv.batch("archive", "batch", "parquet", compression="zstd")
        assert (row.status, row.output) == ("converted", "night.parquet")

    def test_a_key_keeps_its_codes(self):
        (row,) = edfconv.batch("archive", "shared", "same", anonymize=True, pseudonyms="key.csv")
        assert row.status != "failed" and row.output == "S28HLGZ4BM.edf"
        assert edfconv.read("shared/S28HLGZ4BM.edf").subject.code == "S28HLGZ4BM"

    def test_a_data_set_opens_and_takes_another_input(self):
        samples = edfconv.read("dataset/samples/recording=night.edf/part-0.parquet")
        assert list(samples.signal("EEG Cz").physical()) == [0, 1, -2, 3, 4, -100, 100, 0.7]
        shutil.copy(STORED / "source.edf", "archive/other.edf")
        rows = edfconv.batch("archive", "dataset", "parquet", dataset=True)
        assert "failed" not in [row.status for row in rows] and not rows.findings
        table = pq.read_table("dataset/annotations.parquet").to_pydict()
        assert table["recording"] == ["night.edf", "other.edf"] and table["onset"] == [1.5, 1.5]

    def test_files_of_epochs_have_todays_layout(self):
        for name in ("epochs.h5", "epochs.parquet"):
            edfconv.convert("archive/night.edf", f"new-{name}", epoch_length=3, label_by="Arousal")
            with pytest.raises(edfconv.UnknownFormatError, match="a file of epochs"):
                edfconv.read(name)
        stored, new = pq.read_table("epochs.parquet"), pq.read_table("new-epochs.parquet")
        assert stored.equals(new, check_metadata=True)
        assert stored["EEG Cz"].to_pylist() == [[0, 1, -2, 3]]
        with h5py.File("epochs.h5") as stored, h5py.File("new-epochs.h5") as new:
            assert dict(stored.attrs) == dict(new.attrs)
            for name in ("onset", "label", "epochs/EEG Cz"):
                assert stored[name][:].tolist() == new[name][:].tolist()
