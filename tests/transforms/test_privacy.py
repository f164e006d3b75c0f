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
from edfconv import Annotation, Recording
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
    plain,
    stopped,
    table,
    valid,
    wave,
)

EVENTS = tal(1, "Mrs QUILL woke; zedaquill asked for Torvik") + tal(2, "ID pq-55173", duration=3)
ORIGINAL = b"edfconv_original"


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
        parts += [str(column.to_pylist()).encode() for column in table.columns]
        if kept := (pq.read_metadata(path).row_group(0).column(0).metadata or {}).get(ORIGINAL):
            parts.append(zlib.decompress(base64.b64decode(kept)))
    if path.suffix == ".h5":
        with h5py.File(path) as file:
            parts += [str(samples[:].tolist()).encode() for samples in file["signals"].values()]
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
    assert notes(result) == [(1, None, "X#2"), (2, 3, "X#3"), (3, None, "X#4")]
    assert_same_samples(result, source)


def test_edit_anonymizes_in_place(save, tmp_path):
    path = save(PERSONAL, "in/a.edf")
    before = edfconv.read(shutil.copy(path, tmp_path))
    assert "--review" in cli("edit", path, "--anonymize", code=2).stderr
    assert path.read_bytes() == PERSONAL
    cli("edit", path, "--anonymize", "--patient-code", "S01", "--review", tmp_path / "r.csv")
    assert "0 texts masked" in cli("edit", path, "--anonymize", "--patient-code", "S01").stderr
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
    edfconv.edit(path, anonymize=True, encoding="cp1251", review=tmp_path / "r.csv")
    assert name not in path.read_bytes()


def test_a_subsecond_start_survives_anonymizing_with_its_events(read, through_edf):
    areas = [tal(0.394531) + tal(2.394531, "Spike"), *(tal(n + 0.394531) for n in (1, 2))]
    peer, _ = through_edf(edfconv.anonymize(read(valid(areas=areas))))
    assert (peer.starttime.microsecond, peer.annotations[0].onset) == (394_531, 2)


def test_replacements_are_counted_by_place(save, tmp_path):
    told = cli("convert", save(PERSONAL), tmp_path / "Quill.edf", "--anonymize").stderr
    for line in (
        "annotation: 3 texts",
        "transducer: 1 text",
        "patient name",
        "A04",
        "4 texts masked",
    ):
        assert line in told


@pytest.mark.parametrize("in_place", [False, True])
def test_signals_that_hold_the_date_are_emptied(save, tmp_path, in_place):
    def steady(label, value):
        return channel(
            label, np.full((4, 1), value), unit="", pmin=0, pmax=30000, dmin=0, dmax=30000
        )

    held = {"Date": 19784, "aux": 19784, "Year": 2024, "Device SN": 4242, "Light": 2024, "Step": 9}
    path = save(edf([steady(*item) for item in held.items()]))
    if in_place:
        edfconv.edit(path, anonymize=True, review=tmp_path / "r.csv")
    else:
        (path,) = edfconv.convert(path, tmp_path / "out.edf", anonymize=True).paths
    values = [signal.physical()[0] for signal in edfconv.read(path).signals]
    np.testing.assert_array_equal(values, [np.nan] * 4 + [2024, 9])


def test_a_column_of_unix_time_is_emptied(save):
    rows = "".join(f"{n},{n and 1709418600000 + 1000 * n},7\n" for n in range(9))
    result = edfconv.anonymize(table(save, "time,stamp,x\n" + rows))
    assert np.isnan(result.signal(0).physical()).all() and result.signal("x").physical()[0] == 7


@pytest.mark.parametrize(
    ("heading", "cell", "stays"),
    [
        ("Operator ID", lambda n: 17, False),
        ("Fallnummer", lambda n: 4488121 + n // 20, False),
        ("Breite", lambda n: 48.013751 + n / 1e5, False),
        ("lon", lambda n: -0.1276 + n / 1e3, False),
        ("Age", lambda n: 92, False),
        ("Value", lambda n: 4488121, False),
        ("LAT [uV]", lambda n: 300 + n % 2, True),
        ("Temp", lambda n: 36.5, True),
        ("Schalter", lambda n: 1, True),
        ("Kraft", lambda n: 40 + n, True),
    ],
)
def test_a_column_that_identifies_is_emptied(save, heading, cell, stays):
    rows = "".join(f"{n / 10},{cell(n)}\n" for n in range(40))
    values = edfconv.anonymize(table(save, f"time,{heading}\n{rows}")).signal(0).physical()
    np.testing.assert_array_equal(values, [cell(n) if stays else np.nan for n in range(40)])


def test_samples_in_doubt_are_not_emptied_in_the_only_copy(save, tmp_path):
    content = edf([channel("Kennung", np.full((4, 1), 777), unit="")])
    told = cli("edit", save(content), "--anonymize", "--review", tmp_path / "r.csv", code=2).stderr
    assert "only copy" in told


def test_records_past_the_count_pass_only_with_their_stamps(save, tmp_path):
    path = save(plain() + b"Quillfeather Orla " * 10)
    assert stopped(lambda: edfconv.convert(path, tmp_path / "a.edf", anonymize=True)) == {"A06"}
    edfconv.convert(path, tmp_path / "a.parquet")
    assert stopped(lambda: edfconv.anonymize(edfconv.read(tmp_path / "a.parquet"))) == {"A06"}
    edfconv.edit(path, anonymize=True, records="declared")
    assert b"Quill" not in path.read_bytes()
    assert edfconv.anonymize(edfconv.read(save(valid(records=3)))).duration == 4


def test_a_text_that_is_kept_in_full_goes_with_its_short_form(tmp_path):
    labels = ["Oxygen saturation finger", "Oxygen saturation Okonkwo"]
    signals = [edfconv.Signal.from_array(label, [1, 2], 1, unit="%") for label in labels]
    events = [Annotation(1, None, "Desaturation", label) for label in labels]
    path = edfconv.write(Recording(signals, events), tmp_path / "a.edf").paths[0]
    edfconv.edit(path, anonymize=True, review=tmp_path / "r.csv")
    result = edfconv.read(path)
    assert [s.label for s in result.signals] == [labels[0], "X#1"]
    assert [a.channel for a in result.annotations] == [labels[0], "X#1"]
    assert b"Okonkwo" not in path.read_bytes() and labels[1] in (tmp_path / "r.csv").read_text()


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
    labels, events = [], []
    for name in [*READABLE, *(f"cards/{card}" for card in answers("cards") if card != "rules")]:
        with edfconv.read(CORPUS / name) as source:
            result = edfconv.anonymize(source, accept="A06")
        labels += [a.label != b.label for a, b in zip(source.signals, result.signals, strict=True)]
        for before, after in zip(source.annotations, result.annotations, strict=True):
            events.append(before.text != after.text)
            assert before.stage == after.stage
        for before, after in zip(source.days, result.days, strict=True):
            assert before.fields.keys() - after.fields.keys() <= {"Date"}
        assert all(
            a.source is b.source for a, b in zip(source.signals, result.signals, strict=True)
        )
    assert np.mean(labels) < 0.03 and np.mean(events) < 0.02


def test_no_other_edit_brings_the_date_back(save):
    path = save(valid())
    cli("edit", path, "--anonymize", "--recording", "Trial-7", "--start-time", "23:00:00")
    assert (
        path.read_bytes()[88:184].split() == b"Startdate X X X X Trial-7 01.01.8523.00.00".split()
    )


def test_a_dry_run_shows_the_changes_and_makes_none(save):
    result = cli("edit", path := save(PERSONAL), "--anonymize", "--dry-run")
    assert "was 'cap of Zeda', would be 'X#1'" in result.stdout and "A02" in result.stderr
    assert path.read_bytes() == PERSONAL


def test_the_samples_of_a_cut_record_stay(save):
    content = valid(areas=[tal(0), tal(1) + tal(1, "Quill")], patient="X X X Quill")[:-20]
    edfconv.edit(path := save(content), anonymize=True)
    assert path.read_bytes()[-60:] == content[-60:-40] + bytes(40)


NAMES = st.from_regex(r"[BDGKZ][aeiou][qvxz][aeiou][kwz]{1,2}[aeiou]{0,2}", fullmatch=True)
FORMS = st.sampled_from([str, str.upper, str.lower, "({})".format, "of {}'s".format, "_{}_".format])


@settings(max_examples=40)
@given(NAMES, st.integers(10**6, 10**7), FORMS, st.sampled_from(SUFFIXES), st.booleans())
def test_what_is_planted_in_every_place_is_found_in_no_output(
    tmp_path_factory, name, number, form, suffix, is_in_header
):
    planted, folder = form(name), tmp_path_factory.mktemp("identity")
    texts = [
        f"Snoring {planted}",
        f"Spike@@Cz {planted}"[:23],
        "N2",
        "Trigger 7",
        f"Spike {number}",
    ]
    signal = channel(
        f"Cz {planted}"[:16],
        wave(1),
        unit=name,
        transducer=f"cup {number}",
        prefilter=f"LP:35Hz {planted} {number}".encode() + b"\0" + name.encode(),
        reserved=name,
    )
    area = tal(0) + b"".join(tal(0, text) for text in texts) + name.encode() + b"\0"
    lists = annotation_channel([area], transducer=planted, unit=name, reserved=number)
    header = {"reserved": f"EDF+C {planted}"}
    if is_in_header:
        header["patient"] = f"{number} F 02-MAY-1951 {name}"
        header["recording"] = f"Startdate 02-MAR-2024 {number} {name} {name} {planted}"
    source, out = folder / "a.edf", folder / "out"
    source.write_bytes(edf([signal, lists], **header) + name.encode("utf-16-le"))
    rows = "".join(f"{n / 2},{n % 3},{number},{planted} {n // 4}\n" for n in range(9))
    (folder / "t.csv").write_text(f"# {planted}\ntime,{name} [{name}],{name}s,note\n{rows}")
    out.mkdir()
    copy = edfconv.convert(source, out / f"b.{suffix}", anonymize=True).paths[0]
    edfconv.convert(folder / "t.csv", out / f"t.{suffix}", anonymize=True)
    edfconv.edit(source, anonymize=True, review=folder / "review.csv")
    source.rename(out / "c.edf")
    assert not leaks(out, [name.lower(), "\0".join(name.lower()), str(number), "1951", "2024"])
    for result in map(edfconv.read, (copy, out / "c.edf")):
        (kept,) = result.signals
        assert kept.prefilter.startswith("LP:35Hz X#")
        assert [a.name for a in result.annotations][1:4] == ["Spike", "N2", "Trigger 7"]
        assert result.annotations[1].channel == kept.label
        np.testing.assert_array_equal(kept.digital(), wave(1)[0])
