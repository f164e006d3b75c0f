import csv
import datetime as dt
import os
import shutil
import subprocess
import sys
import time

import numpy as np
import pytest

import card_bytes
import edfconv
from card_bytes import write_card
from edf_bytes import tal
from support import (
    COMMAND,
    CORPUS,
    ODDBALL,
    READABLE,
    REFUSED,
    RESMED,
    SLEEP,
    STUDY,
    cli,
    local_cluster,
    needs_corpus,
    needs_posix,
    valid,
)


@pytest.fixture
def archive(save, tmp_path):
    save(SLEEP.read_bytes(), "in/a/night.edf"), save(ODDBALL.read_bytes(), "in/a/NIGHT.bdf")
    save(valid(), "in/b/sub.01.EDF"), save(b"", "in/b/empty.edf")
    save("id\tage\n1\t40\n2\t50\n", "in/participants.tsv")
    shutil.copytree(STUDY, tmp_path / "in/study"), shutil.copytree(RESMED, tmp_path / "in/b/card")
    return tmp_path / "in"


def report(folder):
    with (folder / "edfconv-report.csv").open(encoding="utf-8") as file:
        return {row["input"]: (row["status"], row["output"]) for row in csv.DictReader(file)}


def outputs(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and "edfconv-" not in path.stem)
    return {path.relative_to(folder): path.read_bytes() for path in files}


WANTED = {
    "a/NIGHT.bdf": ("converted", "a/NIGHT.bdf.h5"),
    "a/night.edf": ("converted", "a/night.edf.h5"),
    "b/card": ("converted", "b/card.h5"),
    "b/empty.edf": ("failed", ""),
    "b/sub.01.EDF": ("converted", "b/sub.01.h5"),
    "study": ("converted", "study.h5"),
}


@pytest.mark.parametrize("jobs", [1, 2])
def test_the_tree_is_mirrored(archive, tmp_path, jobs):
    result = cli("batch", archive, tmp_path / "out", "--to", "hdf5", "--jobs", jobs, code=1)
    assert report(tmp_path / "out") == WANTED and "empty.edf: the file is empty" in result.stderr
    assert edfconv.diff(RESMED, tmp_path / "out/b/card.h5").equal


def test_only_what_changed_is_done_again(archive):
    def converted(**options):
        rows = edfconv.batch(archive, archive / "out", "hdf5", **options)
        return [row.input for row in rows if row.status == "converted"]

    assert len(converted()) == 5 and converted() == []
    (archive / "out/study.h5").unlink()
    os.utime(archive / "b/card/STR.edf", (0, 0))
    assert converted() == ["b/card", "study"]
    assert len(converted(anonymize=True, accept="A07")) == 5


def test_a_strangers_file_is_not_replaced(archive, save):
    theirs = save(b"theirs", "out/study.h5")
    rows = edfconv.batch(archive, theirs.parent, "hdf5")
    assert "--force" in rows[-1].message and theirs.read_bytes() == b"theirs"


def test_an_input_cannot_take_the_name_of_anothers_part(save, tmp_path):
    save(SLEEP.read_bytes(), "in/a.edf"), save(valid(), "in/a.100Hz.edf")
    rows = edfconv.batch(tmp_path / "in", tmp_path / "out", "wav")
    names = [name for row in rows for name in row.output.split("|")]
    assert len(set(names)) == 5


@needs_corpus
@needs_posix
@pytest.mark.slow
def test_the_corpus_killed_halfway_and_run_again(tmp_path):
    arguments = ["--to", "parquet", "--jobs", "2"]
    cli("batch", CORPUS, tmp_path / "whole", *arguments, code=1)
    statuses = {name: status for name, (status, _) in report(tmp_path / "whole").items()}
    assert {name for name, status in statuses.items() if status == "failed"} == set(REFUSED)
    assert len(statuses) == len(READABLE) + len(REFUSED) + 5

    with subprocess.Popen([*COMMAND, "batch", CORPUS, tmp_path / "resumed", *arguments]) as first:
        while first.poll() is None and len(list(tmp_path.glob("resumed/*/*.parquet"))) < 30:
            time.sleep(0.005)
        first.kill()
    cli("batch", CORPUS, tmp_path / "resumed", *arguments, code=1)
    assert {"skipped", "converted"} < {
        status for status, _ in report(tmp_path / "resumed").values()
    }
    assert outputs(tmp_path / "resumed") == outputs(tmp_path / "whole")


@pytest.mark.slow
def test_on_a_dask_cluster(archive, tmp_path):
    with local_cluster(n_workers=2) as cluster:
        cli(
            "batch",
            archive,
            tmp_path / "out",
            "--to",
            "hdf5",
            "--scheduler",
            cluster.scheduler_address,
            code=1,
        )
        assert cluster.scheduler.n_tasks == len(WANTED)
    assert report(tmp_path / "out") == WANTED


def test_a_missing_extra_names_the_command(archive, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    result = cli(
        "batch", archive, tmp_path / "out", "--to", "csv", "--scheduler", "127.0.0.1:1", code=1
    )
    assert "pip install" in result.stderr


def test_no_recording_hides_behind_a_study_or_a_card(save, tmp_path):
    names = [
        "2023/night_trend.edf",
        "2024/a.edf",
        "20240101/Palmer.edf",
        "compliance_test.edf",
        "evening.edf",
    ]
    for name in names:
        save(valid(), f"in/{name}")
    save((STUDY / "C3.ebm").read_bytes(), "in/C3.ebm")
    for number in ("1001", "1002"):
        write_card(
            card_bytes.resmed_session(np.random.default_rng(0), dt.datetime(2024, 1, 1), 1),
            tmp_path / "in" / number,
        )
    rows = edfconv.batch(tmp_path / "in", tmp_path / "out", "hdf5")
    assert [row.input for row in rows] == [".", "1001", "1002", *names]


def test_a_batch_removes_the_parts_that_it_no_longer_writes(save, tmp_path):
    save(valid(areas=[tal(0), tal(9)], reserved="EDF+D"), "in/a.edf")
    edfconv.batch(tmp_path / "in", tmp_path / "out", "edf", gaps="split")
    edfconv.batch(tmp_path / "in", tmp_path / "out", "edf", anonymize=True)
    assert [path.name for path in (tmp_path / "out").glob("*.edf")] == ["a.edf"]
