"""`batch --dataset`, read by the programs that it is for."""

import shutil
import subprocess
import time
from pathlib import Path

import duckdb
import numpy as np
import polars as pl
import pyarrow.dataset
import pyarrow.parquet as pq
import pytest

import cohort
import edfconv
from card_bytes import write_card
from support import (
    COMMAND,
    CORPUS,
    FIXTURES,
    INTERRUPTED,
    READABLE,
    RESMED,
    STUDY,
    answers,
    cli,
    local_cluster,
    needs_corpus,
    needs_posix,
    rng,
    valid,
)

pytestmark = pytest.mark.usefixtures("in_the_tests_folder")
MAPPED = ("--channel-map", FIXTURES / "map.toml", "--annotations", "{stem}-nsrr.xml")
NIGHTS = cohort.nights(rng(), each=2)


@pytest.fixture
def archive(save):
    write_card(cohort.archive(rng(), each=2), Path("in"))
    save(cohort.hypnogram(), "in/stages 100%=é.edf")


def build(*flags, out="out", code=0):
    return cli(
        "batch",
        "in",
        out,
        *(() if "--to" in flags else ("--to", "parquet")),
        "--dataset",
        "--jobs",
        1,
        *flags,
        code=code,
    ).stderr


def rows(query):
    for name in ("recordings", "signals", "annotations"):
        query = query.replace(f"${name}", f"'out/{name}.parquet'")
    return duckdb.sql(query.replace("$samples", "'out/samples/*/*.parquet'")).fetchall()


def content(out):
    return {path.relative_to(out): path.read_bytes() for path in Path(out).rglob("*.parquet")}


def test_three_naming_schemes_in_one_wide_table(archive):
    build(*MAPPED)
    frame = pl.read_parquet("out/samples/*/*.parquet", hive_partitioning=True)
    assert frame.columns == ["time", "C3-M2", "SpO2", "recording"]
    for name, night in NIGHTS.items():
        own, eeg = frame.filter(recording=name), cohort.at_128_hertz(night)
        np.testing.assert_array_equal(own["time"], np.arange(len(eeg)) / 128)
        np.testing.assert_allclose(own["C3-M2"], eeg, atol=0.05 if night.rate != 128 else 1e-9)
        assert list(own["SpO2"].drop_nulls()) == (
            [] if night.oxygen is None else list(night.oxygen)
        )
    in_n2 = """
        SELECT recording, sum(SpO2) FROM $samples s JOIN $annotations a USING (recording)
        WHERE stage = 'N2' AND s.time >= onset AND s.time < onset + duration GROUP BY 1
    """
    assert dict(rows(in_n2)) == {
        name: None if night.oxygen is None else night.oxygen[60:].sum()
        for name, night in NIGHTS.items()
    }
    assert dict(rows("SELECT recording, annotations FROM $recordings")) == {
        **dict.fromkeys(NIGHTS, 5),
        "stages 100%=é.edf": 2,
    }
    assert rows("SELECT DISTINCT made_from FROM $signals WHERE recording LIKE 'site-c%'") == [
        ("'C3' minus 'M2'",)
    ]
    assert "'C3-A2' in mV at 256 Hz" in Path("out/edfconv-report.csv").read_text("utf-8")
    assert len(edfconv.read(next(Path("out").glob("samples/*site-c*/*"))).signals) == 2


@pytest.mark.parametrize("flags", [(), ("--time", "clock")])
def test_unlike_recordings_share_the_long_schema(archive, save, flags):
    odd = ["gaps 100%=é+.edf", "長" * 60 + ".edf"]
    for name in odd:
        save(INTERRUPTED.read_bytes(), f"in/{name}")
    shutil.copytree(RESMED, "in/card"), shutil.copytree(STUDY, "in/study")
    build(*flags)
    files = list(Path("out/samples").glob("*/*"))
    assert (
        len(files) == len(NIGHTS) + 4
        and len({str(pq.read_schema(f).remove_metadata()) for f in files}) == 1
    )
    counts = "SELECT recording, signal, count(*) FROM $samples GROUP BY ALL"
    assert set(rows(counts)) == set(rows("SELECT recording, name, samples FROM $signals"))
    names = {*NIGHTS, *odd, "card", "study"}
    table = pyarrow.dataset.dataset("out/samples", partitioning="hive").to_table()
    assert (
        set(table["recording"].to_pylist())
        == set(pl.read_parquet("out/samples")["recording"])
        == names
    )
    (top,) = rows(
        "SELECT max(value) FROM $samples WHERE recording LIKE '%a/night1%' AND signal LIKE 'EEG%'"
    )
    assert top == (NIGHTS["site-a/night1.edf"].microvolts.max(),)


def test_what_failed_or_went_away_leaves_the_data_set(archive, save):
    build(*MAPPED)
    Path("in/site-a/night1.edf").unlink()
    kept = Path("in/site-b/night1.edf").read_bytes()
    save(valid(), "in/site-b/night1.edf")
    assert "moved to withdrawn/ the samples of 2 inputs" in build(*MAPPED, code=1)
    build(*MAPPED, out="fresh", code=1)
    withdrawn = {name for name in content("out") if name.parts[0] == "withdrawn"}
    assert len(withdrawn) == 2 and content("out").keys() - withdrawn == content("fresh").keys()
    assert content("fresh").items() <= content("out").items()
    save(kept, "in/site-b/night1.edf")
    build(*MAPPED)
    assert [path.name for path in Path("out/withdrawn").iterdir()] == [
        "recording=site-a%2Fnight1.edf"
    ]


def test_a_changed_map_makes_every_input_stale(archive, save):
    flags = "--channel-map", save(cohort.MAP, "map.toml")
    assert "7 converted" in build(*flags) and "7 skipped" in build(*flags)
    save(cohort.MAP.replace("SpO2]", "Oxygen]"), "map.toml")
    assert "7 converted" in build(*flags)
    assert pl.read_parquet("out/samples/*/*.parquet").columns[:3] == ["time", "C3-M2", "Oxygen"]


def test_files_of_others_are_neither_replaced_nor_moved(archive, save):
    theirs = save("theirs", "out/samples/recording=x/part-0.parquet")
    table = save("theirs", "out/signals.parquet")
    assert "--force" in build(code=1) and table.read_text() == "theirs"
    table.unlink()
    assert "no table lists" in build() and theirs.read_text() == "theirs"


def test_anonymizing_later_leaves_no_name(save):
    save(valid(patient="X F X Quill"), "in/a.edf"), save(cohort.hypnogram("Quill"), "in/b.edf")
    assert "--anonymize" in build("--compression", "none") and "--anonymize" in build(
        "--compression", "none"
    )
    assert "--anonymize" not in build("--anonymize")
    assert rows("SELECT DISTINCT subject_name, start FROM $recordings") == [(None, None)]
    assert not [
        path for path in Path("out").rglob("*") if path.is_file() and b"Quill" in path.read_bytes()
    ]


@pytest.mark.parametrize(
    "flags",
    [
        ("--layout", "wide"),
        ("--layout", "by-rate"),
        ("--gaps", "split"),
        ("--values", "digital"),
        ("--to", "csv"),
        (*MAPPED, "--rename", "SpO2=O2"),
    ],
)
def test_what_would_break_the_one_schema_is_refused(archive, flags):
    assert "--dataset" in build(*flags, code=2) and not Path("out").exists()


@needs_posix
@pytest.mark.slow
def test_killed_and_resumed_or_on_a_cluster_it_is_the_same():
    write_card(cohort.archive(rng(), each=12), Path("in"))
    build(*MAPPED, out="whole")
    command = [*COMMAND, "batch", "in", "resumed", "--to", "parquet", "--dataset", *MAPPED]
    with subprocess.Popen([*command, "--jobs", "1"]) as first:
        while first.poll() is None and len(list(Path().glob("resumed/samples/*/*.parquet"))) < 5:
            time.sleep(0.002)
        first.kill()
    told = build(*MAPPED, out="resumed")
    assert " 0 skipped" not in told and not told.startswith("0 converted")
    with local_cluster(n_workers=2) as cluster:
        build(*MAPPED, "--scheduler", cluster.scheduler_address, out="cluster")
    assert content("resumed") == content("whole") == content("cluster")


@needs_corpus
@pytest.mark.slow
def test_the_corpus():
    cli("batch", CORPUS, "out", "--to", "parquet", "--dataset", code=1)
    listed = dict(rows("SELECT recording, signals FROM $recordings"))
    counted = dict(rows("SELECT recording, count(*) FROM $samples GROUP BY 1"))
    for name in READABLE:
        signals = answers("edf")[name]["signals"]
        assert listed[name] == len(signals)
        assert counted.get(name, 0) == sum(signal["samples"] for signal in signals)


def test_ids_stay_texts_and_no_header_stops_the_tables(save):
    for name in ("001", "01"):
        shutil.copytree(STUDY, f"in/{name}")
    build()
    assert set(pl.read_parquet("out/samples")["recording"]) == {"001/", "01/"}
    save(valid({"dmin": "-3.4e+38", "dmax": "3.4e+38"}), "in/odd.edf"), build()
    assert rows("SELECT digital_max FROM $signals WHERE recording = 'odd.edf'") == [(None,)]


def test_a_stage_without_a_duration_lasts_until_the_next(save):
    save(valid(), "in/a.edf"), save("onset,text\n0,N1\n1,N2\n3,N3\n", "in/a.csv")
    save(valid(), "in/b.edf"), save("onset,duration,text\n1,1,Artifact\n", "in/b.csv")
    build("--annotations", "{stem}.csv")
    assert rows("SELECT stage, duration, until FROM $annotations") == [
        ("N1", None, 1),
        ("N2", None, 3),
        ("N3", None, 4),
        (None, 1, 2),
    ]
