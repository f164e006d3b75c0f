"""A rule that stops writes nothing, and nothing that a user should hear is swallowed."""

from pathlib import Path

import duckdb
import pandas as pd
import pytest

import cohort
import edfconv
from edf_bytes import channel, edf, tal
from support import ODDBALL, cli, codes, info, plain, valid, wave

pytestmark = pytest.mark.usefixtures("in_the_tests_folder")
OTHER_WIDTH = edf([channel("EEG", wave())], 3, version="0")


@pytest.mark.parametrize(
    "command",
    [["convert", "in.edf", "o.h5"], ["convert", "in.edf", "-"], ["annotations", "dump", "in.edf"]],
)
def test_it_stops_unless_it_is_accepted_by_code_or_name(save, command):
    save(OTHER_WIDTH)
    refused = cli(*command, code=1)
    assert "--accept D12" in refused.stderr and not refused.stdout
    assert list(map(str, Path().iterdir())) == ["in.edf"]
    assert "D12" in cli(*command, "--accept", "W19", "--accept", "size-fits-other-width").stderr
    assert "unknown rule" in cli(*command, "--accept", "D99", code=2).stderr


def test_info_validate_and_diff_show_everything(save):
    path = save(OTHER_WIDTH)
    assert "D12" in [finding["code"] for finding in info(path)["findings"]]
    assert "D12" in codes(edfconv.validate(path))
    assert cli("diff", path, path).stderr.count("D12") == 2


def test_the_flag_that_it_names_gives_the_right_samples(save, converted):
    assert "--from bdf" in cli("convert", save(OTHER_WIDTH), "o.h5", code=1).stderr
    assert list(converted("in.edf", "--from", "bdf").signal(0).digital()) == list(wave().ravel())


def test_in_a_batch_it_fails_one_input_and_accepting_redoes_no_other(save):
    save(OTHER_WIDTH, "in/a.edf"), save(valid(), "in/b.edf")
    runs = (edfconv.batch("in", "out", "hdf5", accept=accept) for accept in ((), "D12", ()))
    assert [[row.status for row in run] for run in runs] == [
        ["failed", "converted"],
        ["converted", "skipped"],
        ["failed", "skipped"],
    ]


def test_a_flag_given_twice_adds_up_or_is_refused(converted):
    twice = converted(ODDBALL, "--reference", "Fz", "--reference", "Oz")
    assert edfconv.diff(twice, converted(ODDBALL, "--reference", "Fz,Oz")).equal
    for flags in (["--rate", 10, "--rate", 20], ["--rename", "Fz=a", "--rename", "Fz=b"]):
        cli("convert", ODDBALL, "o.h5", *flags, code=2)


def test_a_batch_tells_its_findings_and_what_it_passed_over(save):
    save(valid()[:-10], "in/a.edf"), save(b"\1", "in/x.mat"), save(b"\1", "in/b/y.MAT")
    for _ in range(2):
        told = cli("batch", "in", "out", "--to", "hdf5").stderr
        (row,) = pd.read_csv("out/edfconv-report.csv").itertuples()
        assert "2 .mat" in told and row.passed_over == "2 .mat"
        assert "error D01" in row.message and "error D01" in told


def test_an_output_whose_input_went_away_is_named(save):
    path = save(valid(), "in/a.edf")
    edfconv.batch("in", "out", "edf")
    path.rename("in/b.edf")
    assert (
        "whose input failed or went away: a.edf" in cli("batch", "in", "out", "--to", "edf").stderr
    )


def test_epochs_without_their_scoring_fail(save):
    for name in "ab":
        save(valid(areas=list(map(tal, range(60)))), f"in/{name}.edf")
    save("onset,duration,text\n0,60,N2\n", "in/a.csv")
    rows = edfconv.batch("in", "out", "hdf5", layout="epochs", annotations="{stem}.csv")
    assert [row.status for row in rows] == ["converted", "failed"] and not Path("out/b.h5").exists()


def test_one_file_is_not_given_to_two_inputs(save):
    for site in "ab":
        save(valid(), f"in/{site}/night.edf")
    save("onset,text\n1,spike\n", "in/lists/night.csv")
    rows = edfconv.batch("in", "out", "edf", annotations="../lists/{stem}.csv")
    assert [(row.status, row.findings) for row in rows] == [("failed", "W47")] * 2


def test_a_column_of_a_data_set_has_one_unit(save):
    for name, unit in zip("abc", ("uV", "mV", "uV"), strict=True):
        save(plain({"unit": unit}), f"in/{name}.edf")
    edfconv.batch("in", "long", "parquet", dataset=True)
    units = duckdb.sql("SELECT DISTINCT recording, unit FROM 'long/samples/*/*.parquet' ORDER BY 1")
    assert [unit for _, unit in units.fetchall()] == ["uV", "mV", "uV"]
    assert edfconv.diff("in/b.edf", next(Path("long").glob("samples/*b.edf/*"))).equal
    rows = edfconv.batch("in", "wide", "parquet", dataset=True, channel_map={"x": {"from": "EEG*"}})
    assert [row.status for row in rows] == ["converted", "failed", "converted"]
    assert len(list(Path("wide").glob("samples/*/*"))) == 2


def test_one_glob_over_a_batch_has_numbers_for_times(save):
    save(valid(areas=list(map(tal, range(12)))), "in/a.edf"), save(cohort.hypnogram(), "in/b.edf")
    edfconv.batch("in", "out", "parquet")
    latest = duckdb.sql("SELECT max(time) FROM read_parquet('out/*.parquet', union_by_name=true)")
    assert latest.fetchall() == [(11.9,)]
    assert edfconv.diff("in/b.edf", "out/b.parquet").equal
