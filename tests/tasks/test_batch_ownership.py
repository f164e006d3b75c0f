"""A batch replaces or removes a file only if it can prove that the file is its own."""

import json
import os
import shutil
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest

import edfconv
from edf_bytes import channel, edf, tal
from edfconv.tasks.batch import workers
from edfconv.tasks.batch.task import convert
from support import COMMAND, RESMED, cli, local_cluster, needs_posix, plain, valid

# What that version noted for `valid()` as a.edf, with a time of 0, on its way to EDF.
STAMP_OF_1_0 = "66141d2818545e762dedd1c16a2266a6d4525e1eb4197a9d41bf7ff71a04249f"
GAPPED = valid(areas=[tal(0), tal(9)], reserved="EDF+D", patient="X X X Quill")


pytestmark = pytest.mark.usefixtures("in_the_tests_folder")


def statuses(source="in", to="edf", out="out", **options):
    return [row.status for row in edfconv.batch(source, out, to, **options)]


def names(folder="out"):
    return sorted(path.name for path in Path(folder).glob("[!.]*") if "report" not in path.name)


def test_another_source_of_the_same_name_size_and_time(save):
    for site in "AB":
        os.utime(save(valid(patient=f"{site} X X X"), f"{site}/a.edf"), (0, 0))
    assert statuses("A") + statuses("B") == ["converted", "failed"]
    assert edfconv.read("out/a.edf").subject.code == "A"
    assert statuses("B", force=True) + statuses("A") == ["converted", "failed"]


def test_folders_that_were_moved_or_copied_are_still_known(save):
    save(valid(), "in/a.edf"), statuses()
    Path("in").rename("moved"), shutil.copytree("out", "copy", copy_function=shutil.copy)
    assert statuses("moved", out="copy") == ["skipped"]


@pytest.mark.parametrize("name", ["a.csv", "a.csv.json"])
def test_an_output_that_was_edited_is_the_users(save, name):
    save(valid(), "in/a.edf"), statuses(to="csv")
    path = Path("out", name)
    before, edited = path.stat(), path.read_bytes().replace(b"1", b"2")
    path.write_bytes(edited)
    os.utime(path, ns=(0, before.st_mtime_ns))
    assert statuses(to="csv", anonymize=True) == ["failed"] and path.read_bytes() == edited


def test_names_are_compared_as_the_file_system_does(save, monkeypatch):
    save(valid(), "in/night.edf"), save("mine", "out/Night.csv")

    def ignoring_case(path):
        path = Path(path)
        return path.name.lower() in (other.name.lower() for other in path.parent.iterdir())

    monkeypatch.setattr(os.path, "lexists", ignoring_case)
    assert statuses(to="csv") == ["failed"] and names() == ["Night.csv"]


@needs_posix
def test_no_flag_replaces_an_input(save):
    save(valid(), "p/in/x.edf"), save(plain(), "p/in/in/x.edf"), save(plain(), "p/in/y.edf")
    Path("p/in/link.edf").symlink_to(save(valid(), "p/y.edf"))
    assert statuses("p/in", out="p", force=True) == ["failed", "converted", "converted", "failed"]
    assert Path("p/in/x.edf").read_bytes() == Path("p/y.edf").read_bytes() == valid()


def test_a_users_file_under_the_reports_name_stays(save):
    save(valid(), "in/a.edf"), save("mine", "out/edfconv-report.csv")
    assert "--force" in cli("batch", "in", "out", "--to", "csv", code=1).stderr


def test_a_report_to_which_the_user_added_a_column_stays(save):
    save(valid(), "in/a.edf")
    mine = "input,status,output,findings,message,checked by\na.edf,converted,a.csv,,,me\n"
    report = save(mine, "out/edfconv-report.csv")
    assert "--force" in cli("batch", "in", "out", "--to", "csv", code=1).stderr
    assert report.read_text() == mine


def test_identified_files_go_if_they_are_ours_and_are_named_if_not(save):
    save(GAPPED, "in/a.edf"), statuses(gaps="split"), statuses(to="csv")
    edfconv.edit("out/a.002.edf", patient_code="edited")
    told = cli("batch", "in", "out", "--to", "edf", "--anonymize").stderr
    assert names() == ["a.002.edf", "a.edf"]
    assert "removed the earlier a.001.edf, a.csv" in told and "not anonymized: a.002.edf" in told


def test_convert_names_the_parts_that_it_did_not_replace(save):
    edfconv.convert(save(GAPPED), "o.edf", gaps="split")
    before = Path("o.001.edf").read_bytes()
    command = "convert", "in.edf", "o.edf", "--gaps", "split", "--end", 1, "--force"
    assert "would pass for part of it: o.002.edf" in cli(*command, code=1).stderr
    assert Path("o.001.edf").read_bytes() == before
    assert "not anonymized: o.002.edf" in cli(*command, "--anonymize", "--accept", "W49").stderr


def test_the_journal_of_version_1_0_is_honoured(save):
    """Its outputs are still ours, and are made anew without --force."""
    os.utime(save(valid(), "in/a.edf"), (0, 0))
    save(b"x" * 9, "out/a.edf")
    row = {"input": "a.edf", "status": "converted", "output": "a.edf"}
    entry = {"output": "a.edf", "stamp": STAMP_OF_1_0, "sizes": {"a.edf": 9}, "row": row}
    save(json.dumps(entry), "out/.edfconv-journal")
    assert statuses() + statuses() == ["converted", "skipped"]


def test_an_output_that_the_caller_cannot_see_is_a_failure(save, monkeypatch):
    def elsewhere(work, task, attempt=workers.attempt):
        outcome = attempt(work, task)
        for temporary in outcome.temporaries.values():
            temporary.unlink()
        return outcome

    save(valid(), "in/a.edf")
    with monkeypatch.context() as patch:
        patch.setattr(workers, "attempt", elsewhere)
        assert statuses() == ["failed"]
    assert statuses() == ["converted"]


def test_a_worker_with_a_folder_of_its_own_writes_nothing(save, tmp_path):
    task = workers.Task(save(valid()), tmp_path / "a.csv", False, {}, tmp_path / "token")
    assert "shared" in workers.attempt(convert, task) and names(".") == ["in.edf"]


@pytest.mark.slow
def test_waiting_for_workers_says_so(save):
    save(valid(), "in/a.edf")
    with local_cluster(n_workers=0) as cluster:
        told = []

        def notify(text):
            told.append(text)
            cluster.scale(1)

        assert statuses(scheduler=cluster.scheduler_address, notify=notify) == ["converted"]
    assert told[0].startswith("Waiting for workers")


@needs_posix
def test_recordings_behind_links_and_inside_cards_get_rows(save):
    shutil.copytree(RESMED, "in/card")
    hidden = ["card/DATALOG/20240302/evening.edf", "card/DATALOG/20240302/x_SAD.edf"]
    for name in [*hidden, "2024-03-02/calm.edf", "2024-03-02/eeg_trend.edf", "2024-03-02/STR.edf"]:
        save(valid(), f"in/{name}")
    Path("in/link").symlink_to(save(valid(), "far/b.edf").parent)
    Path("far/loop").symlink_to(Path("in").absolute())
    rows = edfconv.batch("in", "out", "hdf5")
    assert [row.input for row in rows][3:] == ["card", *hidden, "link/b.edf"] and len(rows) == 7
    assert rows[3].findings == "V09"
    assert len(edfconv.read("in/card").signals) == len(edfconv.read(RESMED).signals)


@needs_posix
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
@pytest.mark.parametrize("send", [os.kill, getattr(os, "killpg", None)], ids=["parent", "group"])
@pytest.mark.slow
def test_a_signal_leaves_no_temporary_file(save, tmp_path, name, send):
    import gzip

    rows = np.zeros((20_000, 1000), "i2")
    packed = gzip.compress(edf([channel("a", rows)]), 1)
    save(packed, "in/a.edf.gz"), save(packed, "in/b.edf.gz"), Path("scratch").mkdir()
    command = [*COMMAND, "batch", "in", "out", "--to", "csv", "--jobs", "2"]
    with subprocess.Popen(
        command,
        env=os.environ | {"TMPDIR": str(tmp_path / "scratch")},
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL),
    ) as child:
        while child.poll() is None and len(list(Path().glob("out/.*-part"))) < 4:
            time.sleep(0.005)
        send(child.pid, getattr(signal, name))
        assert b"Traceback" not in child.stderr.read()
    assert child.returncode == 128 + getattr(signal, name)
    assert not [*Path("out").iterdir(), *Path("scratch").iterdir()]


def test_the_next_patient_at_the_same_path_replaces_nothing(save):
    save(valid(patient="A X X X"), "in/a.edf"), statuses()
    save(valid(patient="Ann X X X"), "in/a.edf")
    assert statuses() == ["converted"]
    save(valid(patient="B X X X", time="23.00.00") + b" ", "in/a.edf")
    assert statuses() == ["failed"] and edfconv.read("out/a.edf").subject.code == "Ann"


def test_a_second_batch_is_refused_while_the_first_runs(save):
    def second(*_):
        assert "another batch" in cli("batch", "in", "out", "--to", "csv", code=1).stderr

    save(valid(), "in/a.edf")
    assert statuses(progress=second) == ["converted"]


def test_no_lock_stays_behind(save):
    save(valid(), "in/night.edf")
    edfconv.batch("in", "out", "edf", anonymize=True, pseudonyms="key.csv")
    assert not list(Path().rglob("*lock"))


def test_other_recordings_of_breathing_are_no_part_of_a_card(save):
    shutil.copytree(RESMED, "in/card")
    others = ["card/Assad.edf", "card/Steven.edf", "icu/2024-03-02/bed_trend.edf"]
    for name in others:
        save(plain({"label": "Flow", "unit": "L/min"}), f"in/{name}")
    assert [row.input for row in edfconv.batch("in", "out", "hdf5")] == ["card", *others]
