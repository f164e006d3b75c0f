"""A BIDS data set, as the official validator and mne-bids see it."""

import datetime as dt
import json
import os
import shutil
import subprocess
from importlib.resources import files
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import edfconv
import vendors
from edfconv import Annotation, Linear, Recording, Signal, Subject, UsageError
from support import cli, local_cluster

START = dt.datetime(2024, 3, 2, 22, 30)
PATIENT = Subject("MRN-4711", "F", dt.date(1951, 5, 2), "Orla Quill")
LABELS = {"EEG C3-M2": "eeg", "ECG": "ecg", "EOG left": "eog", "Thorax": "resp", "SpO2": "misc"}
EVENTS = [Annotation(0, 2, "Sleep stage W"), Annotation(1, 0.5, "Arousal")]
STUDY = "path,subject,session\nQuill.edf,01,1\ngaps.edf,01,2\nwide.bdf,02,1\ncap.vhdr,03,1\n"


def recording(bits=16, segments=((0, 400),), start=START, labels=LABELS):
    top = 2 ** (bits - 1)
    line = {"calibration": Linear(-top / 8, top / 8 - 0.125, -top, top - 1), "bits": bits}
    codes = np.random.default_rng(bits).integers(-top, top, (len(labels), 400))
    signals = [
        Signal.from_array(label, row, 100, segments=segments, unit="uV", **line)
        for label, row in zip(labels, codes, strict=True)
    ]
    return Recording(signals, EVENTS, start, PATIENT)


@pytest.fixture
def source(in_the_tests_folder):
    vendors.brainvision("in/cap.vhdr", markers=vendors.FIRST_MARKER + "Mk2=Stimulus,S  1,101,1,0\n")
    edfconv.write(recording(), "in/Quill.edf")
    later = START + dt.timedelta(7)
    edfconv.write(recording(segments=((0, 200), (60, 200)), start=later), "in/gaps.edf")
    edfconv.write(recording(24), "in/wide.bdf")
    Path("study.csv").write_text(STUDY)


def build(*flags, code=0):
    usual = ["--to", "bids", "--task", "sleep", "--study", "study.csv", "--jobs", 1]
    return cli("batch", "in", "out", *usual, *flags, code=code).stderr


def errors():
    from deno import find_deno_bin

    rights = ["--allow-read", "--allow-env", "--allow-sys", "--deny-net"]
    script = files("bids_validator_deno") / "bids-validator.js"
    command = [find_deno_bin(), "run", *rights, script, "out", "--json", "--max-rows", "-1"]
    quiet = os.environ | {"DENO_NO_UPDATE_CHECK": "1"}
    done = subprocess.run(command, capture_output=True, text=True, env=quiet, check=False)
    return [x for x in json.loads(done.stdout)["issues"]["issues"] if x["severity"] == "error"]


def raw_of(**entities):
    import mne_bids

    path = mne_bids.BIDSPath(root="out", task="sleep", datatype="eeg", **entities)
    return mne_bids.read_raw_bids(path, verbose="error")


@pytest.mark.slow
@pytest.mark.usefixtures("source")
def test_the_validator_and_mne_bids_agree():
    assert "PowerLineFrequency in each *_eeg.json" in build()
    assert not errors()
    for subject, name in {"01": "Quill.edf", "02": "wide.bdf", "03": "cap.vhdr"}.items():
        raw, wanted = raw_of(subject=subject, session="1"), edfconv.read(f"in/{name}")
        np.testing.assert_allclose(
            raw.get_data() * 1e6, list(wanted.physical().values()), 1e-6, 1e-3
        )
        types = ["eeg", "ecg"] if subject == "03" else list(LABELS.values())
        assert raw.get_channel_types() == types
        found = zip(raw.annotations.onset, raw.annotations.description, strict=True)
        assert list(found) == [(a.onset, a.text) for a in wanted.annotations]
    runs = [raw_of(subject="01", session="2", run=run).get_data() * 1e6 for run in (1, 2)]
    np.testing.assert_allclose(np.hstack(runs), list(recording().physical().values()), atol=1e-3)
    Path("out/sub-02/ses-1/eeg/stray.txt").touch()
    assert errors()  # so the validator does look


@pytest.mark.slow
@pytest.mark.usefixtures("source")
def test_pseudonyms_shifted_dates_and_filled_gaps():
    build("--pseudonyms", "key.csv", "--shift-dates", "--gaps", "fill")
    assert not errors()
    code = pd.read_csv("key.csv").pseudonym[0]
    scans = (f"out/sub-{code}/ses-{n}/sub-{code}_ses-{n}_scans.tsv" for n in (1, 2))
    first, second = (pd.Timestamp(pd.read_table(name).acq_time[0]) for name in scans)
    assert (second - first, first.time()) == (
        dt.timedelta(7),
        START.time(),
    ) and 1921 < first.year < 1926
    filled = raw_of(subject=code, session="2")
    assert filled.n_times == 6200 and "BAD_filler" in filled.annotations.description


@pytest.mark.usefixtures("source")
def test_nothing_names_the_subject_or_the_source():
    Path("in/gaps.edf").write_bytes(b"0" * 300)
    build(code=1)
    paths = list(Path("out").rglob("*"))
    written = b"".join(
        bytes(path) + (path.read_bytes() if path.is_file() else b"") for path in paths
    )
    for secret in ("Quill", "4711", "MAY-1951", "MAR-2024", "gaps", "cap.vhdr", str(Path.cwd())):
        assert secret.encode() not in written
    assert not Path("out/sub-01/ses-2").exists()


@pytest.mark.usefixtures("source")
def test_a_second_run_keeps_the_authors_edits():
    build()
    stem = "out/sub-01/ses-1/eeg/sub-01_ses-1_task-sleep"
    edits = {
        f"{stem}_eeg.json": ('"PowerLineFrequency": "n/a"', '"PowerLineFrequency": 50'),
        f"{stem}_channels.tsv": ("SpO2\tMISC", "SpO2\tPPG"),
        f"{stem}_events.tsv": ("Arousal", "Awakening"),
        "out/participants.tsv": ("sex\nsub-01\tF", "sex\tage\nsub-01\tF\t72"),
        "out/dataset_description.json": ('"Name": "n/a"', '"Name": "Nights", "Authors": ["Us"]'),
    }
    for name, (old, new) in edits.items():
        Path(name).write_text(Path(name).read_text().replace(old, new))
    told = build()
    assert "4 skipped" in told and "Authors" not in told
    shutil.copy("in/wide.bdf", "in/more.bdf")
    Path("study.csv").write_text(STUDY + "more.bdf,04,1\n")
    build("--rate", 50, "--exclude", "ECG")
    assert all(new in Path(name).read_text() for name, (_, new) in edits.items())
    assert json.loads(Path(f"{stem}_eeg.json").read_text())["SamplingFrequency"] == 50
    assert "ECG" not in Path(f"{stem}_channels.tsv").read_text()
    assert "sub-04" in Path("out/participants.tsv").read_text()


@pytest.mark.usefixtures("source")
def test_edits_follow_their_recording_and_a_removed_row_is_withdrawn():
    build()
    for name, old, new in (("eeg.json", "sleep", "nap"), ("events.tsv", "Arousal", "Cough")):
        path = Path(f"out/sub-02/ses-1/eeg/sub-02_ses-1_task-sleep_{name}")
        path.write_text(path.read_text().replace(old, new))
    Path("study.csv").write_text("path,subject,session\nwide.bdf,01,1\nQuill.edf,02,1\n")
    assert "moved to withdrawn/" in build()
    assert [path.parts[1] for path in Path("out").rglob("*.json") if "nap" in path.read_text()] == [
        "sub-01"
    ]
    assert "Cough" in next(Path("out/sub-01").rglob("*_events.tsv")).read_text()
    assert list(pd.read_table("out/participants.tsv").participant_id) == ["sub-01", "sub-02"]
    assert not Path("out/sub-03").exists() and not Path("out/sub-01/ses-2").exists()

    assert "is set aside" in build("--start", 1)
    assert "Cough" not in next(Path("out/sub-01").rglob("*_events.tsv")).read_text()
    assert "Cough" in next(Path("out/withdrawn").rglob("*_events.tsv")).read_text()
    build()
    assert "Cough" in next(Path("out/sub-01").rglob("*_events.tsv")).read_text()

    Path("out/participants.tsv").write_text(
        "participant_id\tsex\tage\nsub-01\tF\t7\nsub-02\tF\t9\n"
    )
    Path("in/Quill.edf").write_bytes(b"0" * 300)
    assert "participants.tsv is set aside" in build(code=1)
    assert "sub-02\tF\t9" in Path("out/withdrawn/participants.tsv").read_text()


@pytest.mark.usefixtures("source")
def test_what_edfconv_did_is_stated():
    edfconv.write(recording(labels=["Cz", "Pz", "BIP1"]), "in/two.edf")
    Path("study.csv").write_text("path,subject\ntwo.edf,01\n")
    assert "0 texts masked" in build("--reference", "Cz", "--rate", 50, "--moving-average", 3)
    assert json.loads(next(Path("out").rglob("*_eeg.json")).read_text())["EEGReference"] == "Cz"


@pytest.mark.slow
@pytest.mark.usefixtures("source")
def test_a_second_recording_of_a_session_and_labels_that_repeat():
    build()
    labels = ["EEG left frontal to right mastoid", "EEG left frontal to left mastoid", "ECG", "ECG"]
    edfconv.write(recording(labels=labels), "in/again.h5")
    Path("study.csv").write_text(STUDY + "again.h5,01,1\n")
    with local_cluster(1) as cluster:
        build("--scheduler", cluster.scheduler_address)
    assert not errors() and len(list(Path("out/sub-01/ses-1/eeg").iterdir())) == 8
    types = raw_of(subject="01", session="1", acquisition="2").get_channel_types()
    assert types == ["eeg", "eeg", "ecg", "ecg"]


@pytest.mark.usefixtures("source")
@pytest.mark.parametrize(
    ("study", "task", "cause"),
    [
        (None, "sleep", "needs subjects"),
        ("path,subject\nwide.bdf,1", None, "needs a task"),
        ("path,subject\nwide.bdf,a_1", "sleep", "line 2: the subject 'a_1'"),
        ("path,subject,session\nwide.bdf,1,20240302", "sleep", "is a date"),
    ],
)
def test_labels_are_never_guessed(study, task, cause):
    Path("study.csv").write_text(study or "")
    with pytest.raises(UsageError, match=cause):
        edfconv.batch("in", "out", "bids", study=study and "study.csv", task=task)


@pytest.mark.usefixtures("source")
def test_a_name_is_no_label():
    Path("study.csv").write_text("path,subject\nwide.bdf,quill\n")
    assert "hold the subject's name" in build(code=1)
    assert b"quill" not in b"".join(p.read_bytes() for p in Path("out").rglob("*") if p.is_file())
