import os
import shutil
from pathlib import Path

import h5py
import pytest

import cohort
import edfconv
from support import FIXTURES, SLEEP, STUDY, cli, valid

pytestmark = pytest.mark.usefixtures("in_the_tests_folder")


def texts_in(path):
    with edfconv.read(path) as recording:  # Windows replaces no file that is open
        return [annotation.text for annotation in recording.annotations]


def attached(pattern):
    """The annotations of each input, or its status if it failed."""
    return {
        row.input: texts_in(f"out/{row.output}") if row.output else row.status
        for row in edfconv.batch("in", "out", "hdf5", annotations=[pattern])
    }


def events(save, *names):
    for name in names:
        save(f"onset,duration,text\n1,1,{Path(name).name}\n", name)


def test_each_input_gets_its_own(save):
    for name in ("n1", "n10", "n1_b", "sub/a[1]", "n2"):
        save(valid(), f"in/{name}.edf")
    events(
        save,
        "in/n1-x.csv",
        "in/n1-y.csv",
        "in/n10-x.csv",
        "in/n1_b-x.csv",
        "in/n23-x.csv",
        "in/sub/a[1]-x.csv",
    )
    found = attached("{stem}*.csv")
    found.pop("n23-x.csv", None)
    assert found == {
        "n1.edf": ["n1-x.csv", "n1-y.csv"],
        "n10.edf": ["n10-x.csv"],
        "n1_b.edf": ["n1_b-x.csv"],
        "n2.edf": [],
        "sub/a[1].edf": ["a[1]-x.csv"],
    }


def test_files_in_another_folder(save):
    save(valid(), "in/edfs/a.edf"), events(save, "in/scoring/visit1/a.csv")
    assert attached("../scoring/**/{stem}.csv") == {"edfs/a.edf": ["a.csv"]}


def test_a_hypnogram_in_edf_is_no_input_and_makes_its_recording_stale(save):
    save(valid(), "in/s1/psg.edf")
    hypnogram = save(cohort.hypnogram(), "in/s1/x-Hypnogram.edf")
    assert attached("*-Hypnogram.edf") == {"s1/psg.edf": ["Sleep stage W", "Sleep stage 2"]}
    flags = "batch", "in", "out", "--to", "hdf5", "--annotations", "*-Hypnogram.edf"
    assert "1 skipped" in cli(*flags).stderr
    os.utime(hypnogram, (0, 0))
    assert "1 converted" in cli(*flags).stderr
    hypnogram.unlink()
    assert "fits no file" in cli(*flags, code=1).stderr
    assert "1 converted" in cli(*flags, "--accept", "W47").stderr
    assert not edfconv.read("out/s1/psg.h5").annotations


def test_a_glob_never_mixes_recordings(save):
    save(valid(), "in/a.edf"), save(valid(), "in/b.edf"), shutil.copytree(STUDY, "in/study")
    events(save, "in/a-x.csv")
    assert {name: "a-x.csv" in own for name, own in attached("*.csv").items()} == {
        "a.edf": True,
        "b.edf": False,
        "study": False,
    }
    events(save, "in/one.csv", "in/two.csv")
    assert attached("*.csv")["b.edf"] == "failed"


def test_a_recording_is_never_taken_for_an_annotation_file(save):
    (
        save(valid(), "in/ab.edf"),
        save(valid(), "in/ab_retest.edf"),
        events(save, "in/ab.csv", "in/abc.csv"),
    )
    assert attached("{stem}*") == {
        "ab.edf": ["ab.csv"],
        "ab_retest.edf": [],
        "abc.csv": ["abc.csv"],
    }


def test_a_name_that_is_here_and_beside_an_input_is_refused(save):
    save(valid(), "in/a/x.edf"), events(save, "in/a/own.csv", "own.csv")
    with pytest.raises(edfconv.UsageError, match="absolute path"):
        attached("own.csv")


def test_a_plain_name(save):
    save(valid(), "in/a/x.edf"), events(save, "in/a/own.csv", "all.csv")
    assert attached("own.csv") == {"a/x.edf": ["own.csv"]}
    assert attached("all.csv")["a/x.edf"] == ["all.csv"]
    assert attached("typo.csv")["a/x.edf"] == "failed"
    with pytest.raises(edfconv.UsageError, match="knows"):
        attached("{name}.csv")


def test_epochs():
    rows = edfconv.batch(
        FIXTURES / "archive", "out", "hdf5", annotations="{stem}-nsrr.xml", layout="epochs"
    )
    assert len(rows) == 3
    for row in rows:
        with h5py.File(f"out/{row.output}") as file:
            assert list(file["label"].asstr()) == ["W", "N1", "N2", "N2"]


@pytest.mark.parametrize("anonymize", [False, True])
def test_scoring_of_another_night_is_told_in_words(save, anonymize):
    save(valid(), "in/a.edf")
    save("onset,duration,text\n9000,30,Sleep stage W\n", "in/a-x.csv")
    (row,) = edfconv.batch("in", "out", "hdf5", annotations="{stem}-x.csv", anonymize=anonymize)
    assert "no annotation lies within" in row.message
    assert ("of different times" in Path("out/edfconv-report.csv").read_text()) is anonymize
    assert ("which starts" in Path("out/edfconv-report.csv").read_text()) is not anonymize


@pytest.mark.parametrize(("second", "overlaps"), [(30, True), (60, False)])
def test_stages_that_a_join_would_count_twice(save, second, overlaps):
    save(SLEEP.read_bytes(), "in/a.edf")
    save(f"onset,duration,text\n900,60,W\n{900 + second},60,N2\n", "in/a-x.csv")
    (row,) = edfconv.batch(
        "in", "out", "parquet", dataset=True, annotations="{stem}-x.csv", accept="W41"
    )
    assert ("stages overlap for 30 s" in row.message) is overlaps
