"""A recording's files: nothing of another is lent to it, and nothing of it is destroyed."""

import os
import shutil
from pathlib import Path

import numpy as np
import pytest
import soundfile

import edfconv
from edf_bytes import channel, edf
from edfconv import Recording, Signal, Subject
from support import RESMED, SUFFIXES, cli, needs_linux, plain, stopped, valid, wave

pytestmark = pytest.mark.usefixtures("in_the_tests_folder")


def patient(save, code):
    rows = np.random.default_rng(ord(code)).integers(-900, 900, (40, 100))
    return save(edf([channel("EEG", rows)], patient=f"{code} F X X"), f"{code}.edf")


@pytest.mark.parametrize("put", [os.replace, shutil.copyfile])
@pytest.mark.parametrize("suffix", SUFFIXES)
def test_an_open_recording_never_gives_its_successors_samples(save, suffix, put):
    if os.name == "nt" and suffix == "h5" and put is os.replace:
        pytest.skip("Windows replaces no file that is open")
    for code, name in zip("AB", ("first", "second"), strict=True):
        edfconv.convert(patient(save, code), f"{name}.{suffix}")
    with edfconv.read(f"first.{suffix}") as first:
        put(f"second.{suffix}", f"first.{suffix}")
        if suffix == "h5" and put is os.replace:  # it holds its own file open
            assert edfconv.diff(first, "A.edf").equal
        else:
            with pytest.raises(edfconv.DamagedError, match="while it was being read"):
                first.signal(0).physical()


@pytest.mark.parametrize("suffix", ["csv", "wav"])
def test_a_manifest_lends_nothing_to_other_samples(save, suffix):
    for code in "AB":
        edfconv.convert(patient(save, code), f"{code}.{suffix}")
    shutil.copyfile(f"B.{suffix}", f"A.{suffix}")
    assert stopped(lambda: edfconv.read(f"A.{suffix}")) == {"T13"}
    assert edfconv.read(f"A.{suffix}", ignore_manifest=True).subject.code == ""


def test_a_batch_goes_by_the_files_that_a_reader_declares(save):
    Path("in").mkdir()
    edfconv.convert(save(edf([channel("a", wave()), channel("b", wave(count=5))])), "in/a.wav")
    shutil.copytree(RESMED, "in/card")
    edfconv.batch("in", "out", "hdf5")
    save(b"", "in/card/remarks.txt")
    soundfile.write("in/a.10Hz.wav", wave().ravel().astype("i2") + 1, 10)
    assert [row.status for row in edfconv.batch("in", "out", "hdf5")] == ["converted", "skipped"]


def test_repair_in_place_keeps_what_it_removes(save):
    whole = valid(date="xx.yy.zz", recording="Startdate X X X X")
    path = save(whole[:-5], "a.edf")
    path.chmod(0o600)
    save(b"mine", "a.edf.removed")
    cli("repair", "--in-place", path)
    removed = Path("a.edf.removed2")
    assert b"xx.yy.zz" in removed.read_bytes() and removed.read_bytes().endswith(whole[-80:-5])
    assert removed.stat().st_mode == path.stat().st_mode
    assert Path("a.edf.removed").read_bytes() == b"mine"
    assert [row.input for row in edfconv.batch(".", "out", "edf")] == ["a.edf"]
    assert "a.edf.removed2" in cli("edit", path, "--anonymize").stderr


def test_a_repair_that_removes_nothing_leaves_no_file(save):
    edfconv.repair(save(plain(records=-1), "a.edf"), in_place=True)
    assert list(map(str, Path().iterdir())) == ["a.edf"]


def test_an_edit_leaves_no_old_text_in_an_annotation():
    signal = Signal.from_array("Oxygen saturation finger", [1, 2], 1)
    edfconv.write(Recording([signal], subject=Subject("MRN1", name="Zoë_Müller")), "a.edf")
    assert Path("a.edf").read_bytes().count(b"MRN1") == 1
    edfconv.edit("a.edf", patient="S01 X X X", labels={signal.label: "SpO2"})
    assert not any(text in Path("a.edf").read_bytes() for text in (b"MRN1", b"ller", b"Oxygen"))


def test_repair_in_place_leaves_a_file_that_grows_meanwhile(save, monkeypatch):
    path = save(plain(records=-1), "a.edf")

    def record(_):
        with path.open("ab") as recorder:
            recorder.write(bytes(20))

    monkeypatch.setattr(os, "fsync", record)
    with pytest.raises(edfconv.EdfconvError, match="another program is writing"):
        edfconv.repair(path, in_place=True)
    assert path.read_bytes().startswith(plain(records=-1) + bytes(20))


@needs_linux
def test_repair_in_place_leaves_a_file_that_a_recorder_has_open(save):
    path = save(plain(records=-1), "a.edf")
    with path.open("ab"):
        assert "another program" in cli("repair", "--in-place", path, code=1).stderr
