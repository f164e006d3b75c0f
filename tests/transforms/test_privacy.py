import base64
import datetime as dt
import shutil
import zlib

import h5py
import pyarrow.parquet as pq
import pytest

import edfconv
from edf_bytes import annotation_channel, edf, tal
from edfconv import Annotation, Recording, Subject
from support import (
    RESMED,
    SLEEP,
    STUDY,
    SUFFIXES,
    assert_same_samples,
    cli,
    info,
    notes,
    valid,
)

EVENTS = tal(1, "Mrs QUILL woke; zedaquill asked for Torvik") + tal(2, "ID pq-55173", duration=3)


PERSONAL = (
    valid(
        {"transducer": "cap of Zeda"},
        {"size": 200},
        [tal(0) + EVENTS + tal(3, "Quillon tablet"), tal(1)],
        patient="PQ-55173 F 17-May-1961 Zeda_Quill",
        recording="Startdate 02-MAR-2024 LAB-90412 Torvik Amp_SN77120034",
    )
    + b"Quill"
)


WORDS = [
    "zeda",
    "quill ",
    "quill;",
    "55173",
    "1961",
    "90412",
    "torvik",
    "77120034",
    "2024",
    "02.03.24",
]


SOURCES = {
    "edf": (PERSONAL, WORDS),
    "only annotations": (
        edf([annotation_channel([tal(0) + EVENTS])], duration=0, patient="PQ-55173 X X Zeda_Quill"),
        WORDS[:4] + WORDS[-2:],
    ),
    "embla": (STUDY, ["synthetic", "sleeper", "syn-001", "2024-"]),
    "card": (RESMED, ["00000012345", "2024-", "19784"]),
}


def everything_in(path):
    """The file's bytes, and all that can be unpacked from them."""
    parts = [path.read_bytes()]
    if path.suffix == ".parquet":
        table = pq.read_table(path)
        parts += [
            str(column.to_pylist()).encode() for column in table.columns if column.type == "string"
        ]
        if kept := pq.read_metadata(path).metadata.get(b"edfconv_original"):
            parts.append(zlib.decompress(base64.b64decode(kept)))
    if path.suffix == ".h5":
        with h5py.File(path) as file:
            if "edfconv_original" in file:
                parts.append(zlib.decompress(file["edfconv_original"][:].tobytes()))
    return b"".join(parts).lower()


def leaks(folder, words):
    content = b"".join(map(everything_in, folder.iterdir()))
    return [word for word in words if word.encode() in content]


@pytest.mark.parametrize("suffix", [*SUFFIXES, "bdf"])
@pytest.mark.parametrize("kind", SOURCES)
def test_no_identifier_survives_in_any_byte(save, tmp_path, kind, suffix):
    if (kind, suffix) == ("only annotations", "wav"):
        pytest.skip("WAV needs samples")
    source, words = SOURCES[kind]
    source = save(source, "Zeda Quill.edf") if isinstance(source, bytes) else source
    for folder, flags in (("named", []), ("anonymous", ["--anonymize"])):
        (tmp_path / folder).mkdir()
        result = cli("convert", source, tmp_path / folder / f"out.{suffix}", *flags)
    assert leaks(tmp_path / "named", words) and not leaks(tmp_path / "anonymous", words)
    assert "--anonymize" not in result.stderr


def test_what_stays(save):
    source = edfconv.read(save(PERSONAL))
    result = edfconv.anonymize(source)
    assert (result.start, result.clock.time, result.subject.sex) == (None, source.clock.time, "F")
    assert notes(result) == [
        (1, None, "Mrs X woke; X asked for X"),
        (2, 3, "ID X"),
        (3, None, "Quillon tablet"),
    ]
    assert_same_samples(result, source)


def test_a_name_that_was_kept_in_an_annotation_goes_too(save, tmp_path):
    edfconv.convert(save(valid(patient="X X X 张三丰".encode())), tmp_path / "a.edf")
    assert "张三丰" in str(notes(edfconv.read(tmp_path / "a.edf")))
    assert not edfconv.anonymize(edfconv.read(tmp_path / "a.edf")).annotations


def test_edit_anonymizes_in_place(save, tmp_path):
    path = save(PERSONAL, "in/a.edf")
    before = edfconv.read(shutil.copy(path, tmp_path))
    cli("edit", path, "--anonymize", "--patient-code", "S01")
    assert not leaks(path.parent, [*WORDS, "quill\0"]) and not path.read_bytes().endswith(b"Quill")
    found = info(path)
    assert (found["start"], found["start_time"], found["subject"]["code"]) == (
        None,
        "22:30:00",
        "S01",
    )
    assert_same_samples(edfconv.read(path), before)
    assert notes(edfconv.read(path)) == notes(edfconv.anonymize(before))
    cli("validate", "--strict", "--ignore", "D08", path)


@pytest.mark.parametrize(
    ("subject", "text", "redacted"),
    [
        (
            Subject(notes="Name: John Smith ID: 4711 Sex: M DOB: 02.05.1951"),
            "John Smith, 02.05.1951",
            "X X, X",
        ),
        (Subject(code="Smith_John"), "Smith woke", "X woke"),
        (Subject(name="Haagse_Harry"), "HarryHaagse, HaagseH", "XX, XH"),
        (Subject(name="Mueller_Jose"), "José Müller", "X X"),
        (Subject(notes="姓名张三 男 45岁"), "张三翻身", "X翻身"),
        (Subject(code="MCH-0234567"), "id 234567", "id X"),
        (Subject(birth_date=dt.date(1951, 5, 2)), "2 May 1951 or 5/2/1951", "X or X"),
        (Subject(notes="Apnea study, Quill"), "Central Apnea, Quill", "Central Apnea, X"),
        (Subject(code="P1", name="Mark"), "Marker P12", "Marker P12"),
    ],
)
def test_an_identifier_in_another_spelling(subject, text, redacted):
    recording = Recording(annotations=(Annotation(0, None, text),), subject=subject)
    assert edfconv.anonymize(recording).annotations[0].text == redacted


def test_anonymizing_remembers_every_input(save, tmp_path):
    scoring = edf(
        [annotation_channel([tal(0) + tal(1, "by Torvik")])],
        duration=0,
        recording="Startdate 02-MAR-2024 X Torvik X",
    )
    edfconv.convert(SLEEP, tmp_path / "a.h5", annotations=save(scoring), anonymize=True)
    assert b"Torvik" not in (tmp_path / "a.h5").read_bytes()
    name = "Иванов".encode("cp1251")
    path = save(valid(areas=[tal(0) + tal(0, name)], patient=b"X X X " + name))
    edfconv.edit(path, anonymize=True, encoding="cp1251")
    assert name not in path.read_bytes()


def test_a_subsecond_start_survives_anonymizing_with_its_events(read, through_edf):
    areas = [tal(0.394531) + tal(2.394531, "Spike"), *(tal(n + 0.394531) for n in (1, 2))]
    peer, _ = through_edf(edfconv.anonymize(read(valid(areas=areas))))
    assert (peer.starttime.microsecond, peer.annotations[0].onset) == (394_531, 2)
