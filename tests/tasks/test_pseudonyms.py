import csv
import datetime as dt
import os
import shutil
import stat
from pathlib import Path

import duckdb
import edfio
import pytest

import edfconv
from edf_bytes import tal
from support import COMPLIANCE, ODDBALL, RESMED, cli, needs_posix, plain, valid

pytestmark = pytest.mark.usefixtures("in_the_tests_folder")
ANN = "H-0012 F 02-MAY-1951 Ann_Quill"


def share(*flags, source="in", out="out", code=0):
    usual = {"--to": "same", "--pseudonyms": "key.csv", "--jobs": 1}
    flags += (
        "--anonymize",
        *(word for pair in usual.items() if pair[0] not in flags for word in pair),
    )
    return cli("batch", source, out, *flags, code=code).stderr


def key(column="pseudonym"):
    with Path("key.csv").open(encoding="utf-8") as file:
        return {row["input"]: row[column] for row in csv.DictReader(file)}


def test_each_format_is_kept(save):
    (
        save(ODDBALL.read_bytes(), "in/a.bdf"),
        save(valid(), "in/a.edf"),
        save(ODDBALL.read_bytes(), "in/b.edf"),
    )
    shutil.copytree(RESMED, "in/card")
    rows = edfconv.batch("in", "out", "same")
    assert [row.output for row in rows] == ["a.bdf", "a.edf", "b.bdf", "card.edf"]
    assert Path("out/b.bdf").read_bytes() == ODDBALL.read_bytes() and "W36" in rows[3].findings


@pytest.mark.parametrize(
    ("one", "other", "is_same"),
    [
        (ANN, ANN, True),
        (ANN, "H-0012 X 02-MAY-1951 X", True),
        (ANN, "H-0012 X X X", False),
        ("001 X X X", "001 X X X", False),
        ("001 X X X", "001 F 02-MAY-1951 Ann_Quill", False),
        ("H-31 M 01-JAN-1960 Someone", "H-32 M 01-JAN-1960 Someone", False),
        *(
            (same, same, False)
            for same in ("N/A X X N/A", "X M X J.S.", "Male 45 yr", "X X X REDACTED")
        ),
        (ANN, "0099 F 02-MAY-1951 QUILL_Ann", True),
        (ANN, "H-0012 M X Bob_Roe", False),
        ("X F 02-MAY-1951 Ann_Quill", "X F 03-JUN-1990 Ann_Quill", False),
        ("X X X X", "X X X X", False),
        ("0 F X Female_33yr", "0 F X Female_33yr", False),
        ("X X X No_Name", "X X X No_Name", False),
        ("Ann Quill", "Ann Quill", True),
    ],
)
def test_who_is_one_subject(save, one, other, is_same):
    save(plain(patient=one), "in/a.edf"), save(plain(patient=other), "in/b.edf")
    share()
    assert (key()["a.edf"] == key()["b.edf"]) == is_same
    for name, output in key("output").items():
        assert (
            edfio.read_edf(f"out/{output}.edf").local_patient_identification.split()[0]
            == key()[name]
        )


@pytest.mark.parametrize(
    "flags", [(), ("--to", "csv"), ("--to", "parquet", "--dataset", "--compression", "none")]
)
def test_the_folder_names_no_source(save, tmp_path, flags):
    areas = [tal(0) + tal(0.5, "Opened ward7731.edf for Hartwell"), tal(1)]
    save(valid(patient=ANN, areas=areas, first={"label": "Quill EEG"}), "in/Hartwell/ward7731.edf")
    save(valid(patient="X X X Broke")[:300], "in/Hartwell/Broke.edf")
    save("onset,text\n1,Spike\n", "in/Hartwell/ward7731.csv")
    flags += (
        "--annotations",
        "{stem}.csv",
        "--channel-map",
        save('[EEG]\nfrom = "*EEG"', "map.toml"),
    )
    for _ in range(2):
        assert "Hartwell/Broke.edf" in share(*flags, code=1)
    everything = b"".join(
        bytes(path) + (path.read_bytes() if path.is_file() else b"")
        for path in Path("out").rglob("*")
    )
    for secret in ("Quill", "Hartwell", "ward7731", "Broke", "1951-", tmp_path.name):
        assert secret.encode() not in everything
    if "--dataset" in flags:
        code = key()["Hartwell/ward7731.edf"]
        assert duckdb.sql(
            "SELECT recording, subject_code FROM 'out/recordings.parquet'"
        ).fetchall() == [(code, code)]


def test_codes_stay_when_the_archive_grows_or_moves(save):
    save(valid(patient=ANN), "in/b.edf"), save(valid(), "in/unnamed.edf")
    share()
    before = key("output")
    save(valid(patient=ANN, time="23.00.00"), "in/a.edf")
    assert "1 converted, 2 skipped" in share()
    Path("in").rename("moved")
    assert "3 skipped" in share(source="moved")
    share(source="moved", out="again")
    assert key("output") == before | {"a.edf": before["b.edf"] + "_2"}
    assert {path.stem for path in Path("again").glob("*.edf")} == set(key("output").values())


def test_an_unnamed_subject_of_another_archive_is_another(save):
    for number, site in enumerate("ABC"):
        os.utime(save(valid(), f"{site}/night.edf"), (number, number)), share(source=site)
        shutil.rmtree("A", ignore_errors=True)
    assert len(list(Path("out").glob("*.edf"))) == 3


def test_a_correction_a_move_and_other_flags_keep_the_code(save):
    save(valid(patient="P7 X X Smith_Jon"), "in/a.edf"), save(valid(), "in/b.edf")
    shutil.copytree(COMPLIANCE, "in/card"), share()
    before = sorted(key().values())
    save(valid(patient="P7 X X Smith_John"), "in/a.edf")
    Path("in/sub").mkdir(), Path("in/b.edf").rename("in/sub/b.edf")
    share("--day", "last")
    assert sorted(key().values()) == before
    Path("in/a.edf").unlink()
    assert "not anonymized" not in share()


def test_a_key_that_a_spreadsheet_saved(save):
    save(valid(patient=ANN), "in/a.edf"), share()
    code = key()["a.edf"]
    lines = Path("key.csv").read_text().replace(",", ";").splitlines()
    save(f"{lines[0]};group\r\n{lines[1]};control\r\n;;;;;;\r\n".encode("utf-8-sig"), "key.csv")
    save(valid(patient=ANN), "in/b.edf"), share()
    assert key() == {"a.edf": code, "b.edf": code} and key("group")["a.edf"] == "control"


@needs_posix
def test_the_key_is_private(save):
    save(valid(), "in/a.edf")
    for _ in range(2):
        share()
        assert stat.S_IMODE(Path("key.csv").stat().st_mode) == 0o600
        Path("key.csv").chmod(0o644)
    Path("link").symlink_to("out")
    assert "outside" in share("--pseudonyms", "link/key.csv", code=2)


def test_refusals(save):
    save(valid(), "in/a.edf")
    assert "outside" in share("--pseudonyms", "out/key.csv", code=2)
    assert (
        "--anonymize"
        in cli("batch", "in", "out", "--to", "edf", "--pseudonyms", "k", code=2).stderr
    )
    theirs = save("name,age\nAnn,3\n", "key.csv")
    assert "no key" in share(code=2) and theirs.read_text() == "name,age\nAnn,3\n"
    save("pseudonym,output,input,folder,subject,check\nS1,S1,,,Zoë,\n".encode("cp1252"), "key.csv")
    assert "UTF-8" in share(code=1)
    theirs.unlink(), share()
    assert "new output folder" in cli("batch", "in", "out", "--to", "edf", code=2).stderr
    edfconv.batch("in", "named", "edf")
    assert "new output folder" in share(out="named", code=2)


def test_a_subjects_dates_move_together(save):
    for name, day in (("a", "02"), ("b", "19")):
        dates = {"date": f"{day}.03.24", "recording": f"Startdate {day}-MAR-2024 X X X"}
        save(valid(patient=ANN, **dates), f"in/{name}.edf")
    share()
    codes = key()
    share("--shift-dates")
    first, second = (edfio.read_edf(f"out/{key('output')[n]}.edf") for n in ("a.edf", "b.edf"))
    assert key() == codes and (second.startdate - first.startdate).days == 17
    assert (first.startdate - dt.date(2024, 3, 2)).days == int(key("shift")["a.edf"]) > 365
    assert first.starttime == dt.time(22, 30)
    assert "2 skipped" in share("--shift-dates")
    told = cli("batch", "in", "o", "--to", "edf", "--anonymize", "--shift-dates", code=2).stderr
    assert "--pseudonyms" in told
