"""Masks throughout a batch, the review file, and what an anonymous batch repeats of a path."""

import csv
import shutil
import stat
from pathlib import Path

import edfio
import pytest

import edfconv
from edf_bytes import tal
from support import cli, needs_posix, stopped, valid

pytestmark = pytest.mark.usefixtures("in_the_tests_folder")
AWKWARD = ["=SUM(Jo)", "0012345", "02/27/2024", "Mar 2", "TRUE", "'s Jo", "1-2-3", "a;b,\n李", "Jo"]


def noted(*texts, **header):
    area = tal(0) + b"".join(tal(0, text) for text in texts)
    return valid(None, {"size": 200}, [area], **header)


def texts_of(path):
    return sorted(annotation.text for annotation in edfio.read_edf(path).annotations)


def review():
    with Path("review.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def resave(keep, delimiter=",", encoding="utf-8", title=""):
    rows = [row | {"keep": " Yes" if keep(row) else "", "why": "ours"} for row in review()]
    with Path("review.csv").open("w", encoding=encoding, newline="") as file:
        file.write(title)
        writer = csv.writer(file, delimiter=delimiter)
        writer.writerows([map(str.title, rows[0]), *(row.values() for row in reversed(rows)), []])


def everything_in(folder):
    files = [path for path in Path(folder).rglob("*") if path.is_file()]
    return b"".join(bytes(path) + path.read_bytes() for path in files)


@pytest.mark.parametrize(
    "way", [{}, {"delimiter": ";", "title": "sep=;\n"}, {"delimiter": "\t", "encoding": "utf-16"}]
)
def test_a_review_gives_texts_back(save, way):
    source = save(noted(*AWKWARD, "Jo", "Torvik"))
    told = cli("convert", source, "a.edf", "--anonymize", "--review", "review.csv").stderr
    assert "10 texts masked; --review" in told.splitlines()[-1]
    rows = review()
    assert [row["text"][0] for row in rows[:7]] == ["'"] * 7
    assert rows[8] == {"number": "9", "place": "annotation", "count": "2", "text": "Jo", "keep": ""}
    resave(lambda row: row["text"] != "Torvik", **way)
    assert edfconv.convert(source, "b.edf", anonymize=True, review="review.csv").masked == 1
    kept = [annotation.text for annotation in edfconv.read("b.edf").annotations]
    assert kept == [*AWKWARD, "Jo", "X#10"] and review()[0]["Why"] == "ours"


@needs_posix
def test_only_its_owner_reads_the_review(save):
    edfconv.convert(save(noted("Jo")), "a.edf", anonymize=True, review="review.csv")
    assert stat.S_IMODE(Path("review.csv").stat().st_mode) == 0o600


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("name,age\nAnn,3\n", "no review file"),
        ("number,place,count,text,keep\n1,,,Jo,maybe\n", "row 2 has 'maybe'"),
        ("number,place,count,text,keep\n1,,,Jo,\n1,,,Al,\n", "row 3 has no number"),
    ],
)
def test_a_file_that_is_no_review_is_left_alone(save, content, cause):
    save(content, "review.csv")
    with pytest.raises(edfconv.EdfconvError, match=cause):
        edfconv.convert(save(noted("Jo")), "a.edf", anonymize=True, review="review.csv")
    assert Path("review.csv").read_text() == content and not Path("a.edf").exists()


def test_a_review_needs_its_place(save):
    source = save(noted("Jo"), "in/a.edf")
    assert "--anonymize" in cli("convert", source, "a.edf", "--review", "r.csv", code=2).stderr
    assert (
        "its own"
        in cli("convert", source, "a.csv", "--anonymize", "--review", "a.csv", code=2).stderr
    )
    flags = "--to", "edf", "--anonymize", "--review", "out/r.csv"
    assert "outside" in cli("batch", "in", "out", *flags, code=2).stderr


@pytest.mark.parametrize("jobs", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_masks_agree_throughout_a_batch_that_grows(save, jobs):
    def converted():
        rows = edfconv.batch("in", "out", "edf", anonymize=True, jobs=jobs)
        return [row.input for row in rows if row.status == "converted"]

    save(noted("Torvik", "Jo"), "in/b.edf"), save(noted("Jo"), "in/c.edf")
    save(noted("Arousal"), "in/d.edf")
    assert len(converted()) == 3 and converted() == []
    assert (texts_of("out/b.edf"), texts_of("out/c.edf")) == (["X#1", "X#2"], ["X#2"])
    save(noted("Al"), "in/a.edf")
    assert converted() == ["a.edf", "b.edf", "c.edf"]
    assert [texts_of(f"out/{name}.edf") for name in "abc"] == [["X#1"], ["X#2", "X#3"], ["X#3"]]


def test_a_review_converts_again_only_what_it_changes(save):
    save(noted("Torvik"), "in/a.edf"), save(noted("Biofeedback"), "in/b.edf")
    flags = "--to", "edf", "--anonymize", "--review", "review.csv", "--jobs", 1
    assert "2 texts masked; --review" in cli("batch", "in", "out", *flags).stderr.splitlines()[-1]
    resave(lambda row: row["text"] == "Biofeedback")
    assert "1 converted, 1 skipped" in cli("batch", "in", "out", *flags).stderr
    assert texts_of("out/b.edf") == ["Biofeedback"] and b"Torvik" not in everything_in("out")


@pytest.mark.parametrize(
    "path", ["Quill/night.edf", "0234567.edf", "24/03/02.edf", "a.Quill", "S017.edf"]
)
def test_a_path_that_may_identify_stops_the_batch(save, path):
    save(valid(patient="S017 X X X"), f"in/{path}")
    assert stopped(lambda: edfconv.batch("in", "out", "edf", anonymize=True)) == {"A07"}
    assert not list(Path("out").iterdir())
    stopped(lambda: edfconv.batch("in", "out", "edf", anonymize=True, review="review.csv"))
    resave(lambda row: row["place"] == "path")
    (row,) = edfconv.batch("in", "out", "edf", anonymize=True, review="review.csv")
    assert row.status == "converted"


@pytest.mark.parametrize("dataset", [False, True])
def test_the_journal_does_not_name_the_source_folder(save, dataset):
    save(valid(patient="X X X Quill"), "Quill/sub-01/night 2.edf")
    edfconv.batch("Quill", "out", "parquet", dataset=dataset)
    assert b"Quill" in everything_in("out")
    for status in ("converted", "skipped"):
        (row,) = edfconv.batch("Quill", "out", "parquet", dataset=dataset, anonymize=True)
        assert row.status == status and b"Quill" not in everything_in("out")
    shutil.copytree("Quill", "Other")
    (row,) = edfconv.batch("Other", "out", "parquet", dataset=dataset, anonymize=True)
    assert row.status == "failed"
