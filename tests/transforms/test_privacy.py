import base64
import datetime as dt
import shutil
import zlib

import h5py
import numpy as np
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings, strategies as st

import edfconv
from edf_bytes import annotation_channel, channel, edf, tal
from edfconv import Annotation, Recording, Subject
from support import (
    CORPUS,
    READABLE,
    RESMED,
    SLEEP,
    STUDY,
    SUFFIXES,
    answers,
    assert_same_samples,
    cli,
    info,
    needs_corpus,
    notes,
    table,
    valid,
    wave,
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
@pytest.mark.slow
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
    assert edfconv.read(tmp_path / "a.edf").subject.name == "张三丰"
    edfconv.convert(tmp_path / "a.edf", tmp_path / "b.edf", anonymize=True)
    edfconv.edit(tmp_path / "a.edf", anonymize=True)
    for name in ("a.edf", "b.edf"):
        assert "张三丰".encode() not in (tmp_path / name).read_bytes()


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
        (Subject(name="Ford_Helen"), "Helen Ford woke", "X X woke"),
        (Subject(name="He_Xiaoming"), "He Xiaoming says he woke", "X says he woke"),
        (Subject(name="van_de_Berg_Jan"), "Berg in de badkamer", "X in de badkamer"),
        (Subject(name="JohnOBrien"), "John woke; O'Brien slept", "X woke; O'X slept"),
        (Subject(name="Weiss_Soren"), "Weiß, Søren", "X"),
        (Subject(code="MRN0234567"), "no. 234567", "no. X"),
        (Subject(code="1001"), "face/1001", "face/1001"),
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


def test_replacements_are_counted_by_place(save, tmp_path):
    told = cli("convert", save(PERSONAL), tmp_path / "Quill.edf", "--anonymize").stderr
    for line in ("annotation: 4 identifiers", "transducer: 1 identifier", "patient name", "A04"):
        assert line in told


@pytest.mark.parametrize("in_place", [False, True])
def test_signals_that_hold_the_date_are_emptied(save, tmp_path, in_place):
    def steady(label, value):
        return channel(
            label, np.full((4, 1), value), unit="", pmin=0, pmax=30000, dmin=0, dmax=30000
        )

    held = {"Date": 19784, "aux": 19784, "Year": 2024, "Device SN": 4242, "Light": 2024, "Day": 9}
    path = save(edf([steady(*item) for item in held.items()]))
    if in_place:
        edfconv.edit(path, anonymize=True)
    else:
        (path,) = edfconv.convert(path, tmp_path / "out.edf", anonymize=True).paths
    values = [signal.physical()[0] for signal in edfconv.read(path).signals]
    np.testing.assert_array_equal(values, [np.nan] * 4 + [2024, 9])


def test_a_column_of_unix_time_is_emptied(save):
    rows = "".join(f"{n},{n and 1709418600000 + 1000 * n},7\n" for n in range(9))
    result = edfconv.anonymize(table(save, "time,stamp,x\n" + rows))
    assert (
        np.isnan(result.signal("stamp").physical()).all() and result.signal("x").physical()[0] == 7
    )


def test_a_card_keeps_only_fields_that_are_known():
    fields = {
        "AHI": 1.5,
        "MaskOn": (630.0,),
        "Record Date": 19784.0,
        "Owner": 7.0,
        "Total": 19784.0,
    }
    night = dt.datetime(2024, 3, 2, 22, 30)
    card = Recording(clock=night, days=(edfconv.Day(night.date(), fields=fields),))
    result = edfconv.anonymize(card)
    assert list(result.days[0].fields) == ["AHI", "MaskOn"] and "3 fields" in str(result.findings)


@needs_corpus
def test_real_labels_events_and_daily_results_survive():
    for name in [*READABLE, *(f"cards/{card}" for card in answers("cards") if card != "rules")]:
        with edfconv.read(CORPUS / name) as source:
            result = edfconv.anonymize(source)
        assert [s.label for s in result.signals] == [s.label for s in source.signals]
        assert {a.text for a in source.annotations if len(a.text) < 60} <= {
            a.text for a in result.annotations
        }
        for before, after in zip(source.days, result.days, strict=True):
            assert before.fields.keys() - after.fields.keys() <= {"Date"}


def test_no_other_edit_brings_the_date_back(save):
    path = save(PERSONAL)
    cli("edit", path, "--anonymize", "--recording", "Trial-7", "--start-time", "23:00:00")
    assert (
        path.read_bytes()[88:184].split() == b"Startdate X X X X Trial-7 01.01.8523.00.00".split()
    )


def test_a_dry_run_shows_the_changes_and_makes_none(save):
    result = cli("edit", path := save(PERSONAL), "--anonymize", "--dry-run")
    assert "was 'cap of Zeda', would be 'cap of X'" in result.stdout and "A02" in result.stderr
    assert path.read_bytes() == PERSONAL


def test_the_samples_of_a_cut_record_stay(save):
    content = valid(areas=[tal(0), tal(1) + tal(1, "Quill")], patient="X X X Quill")[:-20]
    edfconv.edit(path := save(content), anonymize=True)
    assert path.read_bytes()[-60:] == content[-60:-40] + bytes(40)


NAMES = st.from_regex(r"[BDGKZ][aeiou][qvxz][aeiou][kwz]{1,2}[aeiou]{0,2}", fullmatch=True)
FORMS = st.sampled_from([str, str.upper, str.lower, "({})".format, "of {}'s".format, "_{}_".format])


@settings(max_examples=40)
@given(
    NAMES,
    st.integers(10**5, 10**7),
    st.dates(dt.date(1930, 1, 1), dt.date(2020, 1, 1)),
    FORMS,
    st.sampled_from(SUFFIXES),
)
def test_an_identity_in_every_field_is_found_in_no_output(
    tmp_path_factory, name, code, born, form, suffix
):
    planted, folder = form(name), tmp_path_factory.mktemp("identity")
    everything = f"{planted} {code} {born:%d.%m.%Y}"
    texts = [
        f"Snoring {everything}",
        f"Spike@@Cz {planted}"[:23],
        "N2",
        "Trigger 7",
        f"{born:%B %d, %Y}",
    ]
    signal = channel(
        f"Cz {planted}"[:16],
        wave(1),
        unit=name,
        transducer=f"cup {everything}",
        prefilter=f"LP:35Hz {everything}".encode() + b"\0" + name.encode(),
        reserved=name,
    )
    area = tal(0) + b"".join(tal(0, text) for text in texts) + name.encode() + b"\0"
    lists = annotation_channel(
        [area], transducer=everything, unit=name, prefilter=planted, reserved=code
    )
    header = {
        "patient": f"{code} F {born:%d-%b-%Y} {name}".upper(),
        "recording": f"Startdate 02-MAR-2024 {code} {name} {name} {everything}"[:80],
        "reserved": f"EDF+C {everything}",
    }
    source = folder / "a.edf"
    source.write_bytes(edf([signal, lists], **header) + name.encode("utf-16-le"))
    (folder / "out").mkdir()
    copy = edfconv.convert(source, folder / "out" / f"b.{suffix}", anonymize=True).paths[0]
    edfconv.edit(source, anonymize=True)
    words = [
        name.lower(),
        "\0".join(name.lower()),
        str(code),
        f".{born.year}",
        f" {born.year}",
        "2024",
    ]
    source.rename(folder / "out" / "c.edf")
    assert not leaks(folder / "out", words)
    by_copy, in_place = edfconv.read(copy), edfconv.read(folder / "out" / "c.edf")
    assert notes(by_copy) == notes(in_place)
    for result in (by_copy, in_place):
        (kept,) = result.signals
        assert [t.split()[0] for t in (kept.label, kept.transducer, kept.prefilter)] == [
            "Cz",
            "cup",
            "LP:35Hz",
        ]
        assert [a.text[:5] for a in result.annotations] == ["Snori", "Spike", "N2", "Trigg", "X"]
        assert result.annotations[1].channel == kept.label
        np.testing.assert_array_equal(kept.digital(), wave(1)[0])
