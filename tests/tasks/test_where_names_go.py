"""Without --anonymize, the name goes only where a user expects it."""

import os
import stat
from pathlib import Path

import duckdb
import polars as pl
import pyarrow.parquet as pq
import pytest

import edfconv
from edf_bytes import tal
from edfconv import Annotation, Recording, Signal, Subject
from support import cli, codes, needs_posix, valid

pytestmark = pytest.mark.usefixtures("in_the_tests_folder")
PATIENT = "MRN-0234567 F 02-MAY-1951 Quill_Orla"
COMMANDS = [
    ["convert", "in/a.edf", "out/o.csv"],
    ["convert", "in/a.edf", "out/old.h5", "--force"],
    ["annotations", "dump", "in/a.edf", "-o", "out/o.csv"],
    ["repair", "-r", "in", "out/new"],
    ["info", "-r", "in", "-o", "out/inventory.csv"],
    ["batch", "in", "out/new", "--to", "parquet", "--dataset"],
]


def modes():
    paths = (path for path in Path("out").rglob("*") if path.stat().st_size)
    return {stat.S_IMODE(path.stat().st_mode) & 0o066 for path in paths}


@needs_posix
@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: " ".join(command))
@pytest.mark.parametrize(
    ("file", "folder", "others"),
    [(0o644, 0o755, 0o044), (0o640, 0o755, 0o040), (0o600, 0o755, 0), (0o644, 0o700, 0)],
)
def test_an_output_has_no_reader_that_its_input_lacks(save, command, file, folder, others):
    umask = os.umask(0o022)
    try:
        save(valid(patient=PATIENT), "in/a.edf").chmod(file)
        Path("in").chmod(folder)
        save(b"", "out/old.h5")
        cli(*command)
    finally:
        os.umask(umask)
    assert modes() == {others}


@pytest.mark.parametrize("read", [pq.read_table, lambda path: pq.ParquetFile(path).read()])
def test_a_table_that_is_written_again_leaves_the_person_behind(save, read):
    source = save(valid(patient=PATIENT + "é"))
    edfconv.convert(source, "a.parquet")
    pq.write_table(read("a.parquet"), "b.parquet")
    assert "Quill" not in str(pq.read_metadata("b.parquet").metadata)
    assert set(pq.read_metadata("b.parquet").metadata) == {b"edfconv", b"ARROW:schema"}
    assert edfconv.read("b.parquet").subject == Subject()
    edfconv.convert("a.parquet", "back.edf", exact=True)
    assert Path("back.edf").read_bytes() == source.read_bytes()


@pytest.mark.parametrize(
    ("parts", "rows"),
    [
        ({"signals": [Signal.from_array("EEG", [], 1)]}, 0),
        ({"annotations": [Annotation(1, None, "a"), Annotation(2, 3, "é", "Cz")]}, 2),
        ({}, 0),
    ],
)
def test_a_table_without_samples_keeps_the_person(parts, rows):
    edfconv.write(Recording(**parts, subject=Subject(name="Quill")), "a.parquet")
    assert edfconv.read("a.parquet").subject.name == "Quill"
    assert len(pl.read_parquet("a.parquet")) == len(pq.read_table("a.parquet")) == rows
    assert len(duckdb.sql("FROM 'a.parquet'").fetchall()) == rows


def earlier(patient):
    """As releases up to 1.2 wrote a name that is not ASCII."""
    area = tal(0) + tal(0, "Full text of patient: P1 F X Jörga")
    return valid(None, {"size": 60}, [area], patient=patient)


def test_a_name_in_an_earlier_files_annotation_is_the_subjects(save):
    path = save(earlier("P1 F X Jorga"))
    assert (edfconv.read(path).subject.name, edfconv.read(path).annotations) == ("Jörga", ())
    edfconv.edit(path, patient_name="X")
    assert b"rga" not in path.read_bytes()


def test_a_name_that_the_header_has_lost_does_not_come_out(save):
    path = save(earlier("S017 X X X"))
    assert "rga" not in cli("annotations", "dump", path).stdout
    assert "P19" in codes(edfconv.convert(path, "b.edf").findings)
    assert b"rga" not in Path("b.edf").read_bytes()


def test_a_repair_in_place_keeps_the_name_that_it_respells(save):
    path = save(valid(patient="P1 F X Jörga".encode()))
    edfconv.repair(path, in_place=True)
    assert path.read_bytes().count(b"rga") == 1
    assert "Jörga".encode() in Path(f"{path}.removed").read_bytes()
