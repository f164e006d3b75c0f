import datetime as dt
import gzip
import shutil
from pathlib import Path

import duckdb
import pytest

import cohort
import edfconv
from support import RESMED, SLEEP, cli, plain, valid

pytestmark = pytest.mark.usefixtures("in_the_tests_folder")


@pytest.fixture
def archive(save):
    save(SLEEP.read_bytes(), "in/a/sleep.edf"), save(cohort.hypnogram(), "in/a/stages.edf")
    save(valid({"label": "=1+1"}) + b"xx", "in/b/surplus.edf"), save(valid()[:300], "in/b/cut.edf")
    save(valid() + b"x", "in/b/more.edf")


@pytest.mark.parametrize("name", ["in/list.csv", "in/list.parquet"])
def test_a_row_for_each_signal_and_each_failure(archive, name):
    for flags in ((), ("--force",)):
        told = cli("info", "in", "--recursive", "-o", name, *flags, code=1).stderr
        assert "5 inputs, 7 signals, 1 failed" in told
    rows = duckdb.sql(
        f"SELECT path, label, rate, samples, findings, error FROM '{name}'"
    ).fetchall()
    assert len(rows) == 9 and rows[2][1:] == ("ECG II", 200, 60_000, None, None)
    assert rows[5][1:] == (None,) * 5 and "cut short" in rows[6][5]
    assert rows[8][1] == ("'=1+1" if name.endswith("csv") else "=1+1") and rows[8][4] == "D08"
    assert "--force" in cli("info", "in", "-r", "-o", name, code=1).stderr


def test_dates_and_times_are_typed(save):
    (
        save(valid(patient="X F 02-MAY-1951 X"), "in/a.edf"),
        save(plain(date="00.00.00", recording=""), "in/b.edf"),
    )
    cli("info", "in", "-r", "-o", "list.parquet")
    assert duckdb.sql("SELECT start, birth_date, sex FROM 'list.parquet'").fetchall() == [
        (dt.datetime(2024, 3, 2, 22, 30), dt.date(1951, 5, 2), "F"),
        (None, None, None),
    ]


def test_in_python_and_as_json(archive):
    assert [row["rate"] for row in edfconv.inventory("in/a")] == [100, 100, 200, 25, 1, None]
    assert cli("info", "in", "-r", "--json", code=1).stdout.count("\n") == 4


def test_an_input_is_never_the_output(save):
    table = save("time,a\n0,1\n1,2\n", "in/t.csv")
    cli("info", "in", "-r", "-o", table, "--force", code=2)
    assert table.read_text() == "time,a\n0,1\n1,2\n"


def test_validate_counts_inputs_by_rule(archive):
    lines = cli("validate", "-r", "in", "--summary", "--min-severity", "warning", code=1).stdout
    assert [line.split()[:3] for line in lines.splitlines()[1:-1]] == [
        ["H01", "error", "1"],
        ["D08", "warning", "2"],
    ]
    hidden = cli("validate", "in/b/more.edf", "--strict", "--min-severity", "error", code=1).stdout
    assert "D08" not in hidden and "1 warning" in hidden


def test_repair_ends_with_a_total(archive):
    shutil.copytree(RESMED, "in/card")
    total = "Total: 5 files; 2 {} with 2 changes, 2 sound, 1 failed."
    total += " Passed over 1 input of another format."
    for flags, verb in (
        (["--dry-run"], "to repair"),
        (["fixed"], "repaired"),
        (["--in-place"], "repaired"),
    ):
        assert cli("repair", "-r", "in", *flags, code=1).stderr.splitlines()[-1] == total.format(
            verb
        )
    assert Path("fixed/b/more.edf").read_bytes() == Path("in/b/more.edf").read_bytes()
    cli("validate", "--strict", "-r", "fixed")
    assert Path("in/card/STR.edf").read_bytes() == (RESMED / "STR.edf").read_bytes()


def test_a_repaired_archive_keeps_every_file_and_its_width(save):
    save(valid(width=3), "in/wide.edf")
    cli("repair", "-r", "in", "out")
    assert Path("out/wide.bdf").read_bytes() == valid(width=3)
    save(valid(), "in/a.edf"), save(gzip.compress(valid()), "in/a.edf.gz")
    assert "another's repair" in cli("repair", "-r", "in", "out", "--force", code=2).stderr
