"""Inputs on which a plausible reading is silently wrong."""

import datetime as dt
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import soundfile

import card_bytes
import edfconv
from card_bytes import ENGLISH, compliance_card, started, stepped, write_card
from edf_bytes import annotation_channel, edf, tal
from edfconv import Annotation, EdfWriter, Recording, Signal, SignalSpec, Subject
from support import RESMED, SLEEP, STUDY, cli, codes, info, notes, plain, valid, wave

LOG = {"unit": "Filtered", "pmin": -32767, "pmax": 32767, "dmin": -32767, "dmax": 32767}


def table(save, text, **options):
    with edfconv.read(save(text, "in.csv"), **options) as recording:
        return recording.load()


def test_minutes_and_seconds_are_not_hours_and_minutes(save):
    rows = "00:01,60\n00:02,61\n00:03,62\n"
    assert table(save, "Time (mm:ss),HR\n" + rows).signal(0).rate == 1
    assert table(save, "time,HR\n" + rows, time_unit="min").duration == 180
    with pytest.raises(edfconv.DamagedError, match="--time-unit"):
        table(save, "time,HR\n" + rows)


def test_a_two_digit_year_may_come_first(save):
    text = "time,a\n24-03-15 23:55:00,1\n24-03-15 23:55:01,2\n"
    assert table(save, text, date_order="ymd").start == dt.datetime(2024, 3, 15, 23, 55)
    assert "--date-order" in cli("info", save(text, "in.csv"), code=1).stderr


@pytest.mark.parametrize("rate", [249, 99.5, 800])
def test_times_rounded_to_milliseconds_invent_no_gaps(save, rate):
    signal = table(save, "time,a\n" + "".join(f"{n / rate:.3f},1\n" for n in range(5000))).signal(0)
    assert (signal.rate, len(signal.segments)) == (rate, 1)


@pytest.mark.parametrize("index", [True, False])
def test_the_numbered_header_of_pandas_is_no_sample(save, index):
    recording = table(save, pd.DataFrame(np.full((9, 2), 0.5)).to_csv(index=index), input_rate=1)
    assert [signal.samples for signal in recording.signals] == [9, 9]


def test_an_edited_table_keeps_the_unit_of_its_new_heading(tmp_path):
    edfconv.convert(SLEEP, path := tmp_path / "a.csv", channels="Resp*")
    edited = pd.read_csv(path)
    edited.assign(time=edited["time"] * 1000).rename(columns={"time": "time_ms"}).to_csv(
        path, index=False
    )
    assert info(path)["signals"][0]["rate"] == 25


def test_a_duration_column_is_scaled_once(tmp_path):
    pd.DataFrame({"time_ms": pd.to_timedelta([0, 4, 8], "ms"), "a": [1, 2, 3]}).to_parquet(
        tmp_path / "a.parquet"
    )
    assert info(tmp_path / "a.parquet")["signals"][0]["rate"] == 250


@pytest.mark.parametrize("decimals", [0, 2])
def test_our_csv_with_few_decimals_reads_back(tmp_path, decimals):
    edfconv.convert(SLEEP, tmp_path / "a.csv", decimals=decimals)
    assert edfconv.diff(SLEEP, tmp_path / "a.csv", tolerance=0.5001 / 10**decimals).equal


def test_a_wav_whose_sizes_were_never_filled_in(tmp_path):
    soundfile.write(path := tmp_path / "a.wav", np.zeros(1000), 100)
    content = path.read_bytes()
    path.write_bytes(content[:4] + bytes(4) + content[8:40] + bytes(4) + content[44:])
    assert codes(edfconv.validate(path)) == {"T07"}


def test_events_in_other_peoples_lists(save):
    assert notes(table(save, "Start,Stop,Label\n5,8,a\n")) == [(5, 3, "a")]
    assert notes(table(save, "time,event\n5,a\n9,a\n")) == [(5, None, "a"), (9, None, "a")]


def test_gaps_that_cannot_be_known_are_an_error(save):
    assert "K09" in codes(edfconv.validate(save(plain(reserved="EDF+D"))))
    content = valid(notes={"label": "EDF annotations"}, areas=[tal(0), tal(100)], reserved="EDF+D")
    assert info(save(content))["signals"][0]["segments"] == 2


def test_a_padded_header_is_not_read_as_samples(save):
    content = plain(header_size=768)
    recording = edfconv.read(save(content[:512] + b" " * 256 + content[512:-5]))
    np.testing.assert_array_equal(recording.signal(0).digital(), wave()[:3].ravel())


@pytest.mark.parametrize("suffix", ["edf", "bdf"])
def test_status_from_a_table_keeps_its_triggers(save, tmp_path, suffix):
    source = save("time,Status\n0,1048577\n1,9437386\n2,\n3,1048576\n", "in.csv")
    edfconv.convert(source, tmp_path / f"a.{suffix}")
    edfconv.convert(tmp_path / f"a.{suffix}", tmp_path / "a.h5")
    with edfconv.read(tmp_path / "a.h5") as back:
        np.testing.assert_array_equal(back.signal(0).physical() % 2**16, [1, 202, np.nan, 0])


def test_header_texts_cannot_change_how_samples_are_read(save, tmp_path):
    edfconv.write(
        Recording((Signal.from_array("x", [1.5, 2.5], 1, unit="Filtered"),)), tmp_path / "a.edf"
    )
    assert list(edfconv.read(tmp_path / "a.edf").signal(0).physical()) == [1.5, 2.5]
    formula = "sign*LN[sign*(uV)/(0.0001)]/(0.000123456789)"
    path = save(valid({**LOG, "prefilter": formula}, patient="0001 X X Annotations"))
    before = edfconv.read(path).load()
    edfconv.write(before.select("*"), tmp_path / "b.edf")
    edfconv.edit(path, anonymize=True)
    for after in map(edfconv.read, (path, tmp_path / "b.edf")):
        np.testing.assert_array_equal(
            [s.physical() for s in after.signals], [before.signal(0).physical()]
        )


def test_shortened_labels_stay_apart_and_keep_their_annotations(tmp_path):
    signals = tuple(
        Signal.from_array(f"Respiratory effort {part}", [1], 1) for part in ("chest", "belly")
    )
    edfconv.write(
        Recording(signals, (Annotation(0, None, "Apnea", signals[1].label),)), tmp_path / "a.edf"
    )
    back = edfconv.read(tmp_path / "a.edf")
    assert back.signal(0).label != back.signal(1).label == back.annotations[-1].channel


@pytest.mark.parametrize(
    "fields",
    [
        {},
        {"recording": "Startdate X X X X Starttime_X"},
        {"date": "31.13.24"},
        {"recording": "", "reserved": ""},
    ],
    ids=str,
)
def test_editing_the_recording_field_leaves_the_start_alone(save, fields):
    path = save(valid(**fields))
    before = edfconv.read(path).clock
    cli("edit", path, "--recording", "study 7")
    assert (
        edfconv.read(path).clock == before
        and path.read_bytes()[168:184] == valid(**fields)[168:184]
    )
    cli("edit", path, "--recording", "Startdate 2024-03-02 a b c", code=2)


def test_a_trailer_is_not_made_samples_in_place(save):
    assert (
        "--records declared"
        in cli("repair", "--in-place", save(valid() + b"vendor" * 30), code=1).stderr
    )


def test_edf_writer_pads_with_the_last_value_and_checks_status(tmp_path):
    specs = [
        SignalSpec("a", 1, 0, 100, digital_min=0, digital_max=100),
        SignalSpec("Status", 1, 0, 1),
    ]
    with EdfWriter(tmp_path / "a.bdf", specs) as writer:
        writer.append_record([[50], [0x900001]])
        writer.append("Status", [2])
        with pytest.raises(edfconv.UsageError):
            writer.append("Status", [2**24 + 5], digital=True)
    assert [list(s.physical()) for s in edfconv.read(tmp_path / "a.bdf").signals] == [
        [50, 50],
        [0x900001, 2],
    ]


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


def test_clock_times_near_and_outside_the_recording(tmp_path):
    assert edfconv.crop(edfconv.read(RESMED), "22:29", "22:31").duration == 61
    assert "W18" in codes(edfconv.convert(SLEEP, tmp_path / "a.h5", end="00:01:00").findings)
    assert "clock time" in cli("convert", SLEEP, "-", "--start", "00:01:00", code=2).stderr
    cli("convert", SLEEP, "-", "--highpass", 30, "--lowpass", 0.3, code=2)


def test_an_overload_stays_inside_the_moving_average():
    values = np.where(np.arange(600) == 10, 9.9e37, 1.5)
    smoothed = edfconv.moving_average(Recording((Signal.from_array("x", values, 1),)), 5)
    np.testing.assert_allclose(smoothed.signal(0).physical()[20:], 1.5)


def test_different_people_are_not_merged(save, tmp_path):
    paths = save(plain(patient="A Smith")), save(plain(patient="B Jones", time="23.00.00"), "b.edf")
    assert "subject" in cli("merge", *paths, "-o", tmp_path / "out.edf", code=1).stderr


def test_diff_sees_through_our_own_units_and_padding(tmp_path):
    edfconv.convert(STUDY, tmp_path / "a.edf")
    assert max(edfconv.diff(STUDY, tmp_path / "a.edf").largest.values()) < 1e-8


def test_no_recording_hides_behind_a_study_or_a_card(save, tmp_path):
    names = [
        "2023/night_trend.edf",
        "2024/a.edf",
        "20240101/Palmer.edf",
        "compliance_test.edf",
        "evening.edf",
    ]
    for name in names:
        save(valid(), f"in/{name}")
    save((STUDY / "C3.ebm").read_bytes(), "in/C3.ebm")
    for number in ("1001", "1002"):
        write_card(
            card_bytes.resmed_session(np.random.default_rng(0), dt.datetime(2024, 1, 1), 1),
            tmp_path / "in" / number,
        )
    rows = edfconv.batch(tmp_path / "in", tmp_path / "out", "hdf5")
    assert [row.input for row in rows] == [".", "1001", "1002", *names]


def test_a_batch_removes_the_parts_that_it_no_longer_writes(save, tmp_path):
    save(valid(areas=[tal(0), tal(9)], reserved="EDF+D"), "in/a.edf")
    edfconv.batch(tmp_path / "in", tmp_path / "out", "edf", gaps="split")
    edfconv.batch(tmp_path / "in", tmp_path / "out", "edf", anonymize=True)
    assert [path.name for path in (tmp_path / "out").glob("*.edf")] == ["a.edf"]


def first_day(tmp_path, name, columns, **fields):
    """The first day of a Compliance card in which one file has other signals."""
    card = compliance_card(np.random.default_rng(0), ENGLISH)
    signals = [
        stepped(label, values, len(values), unit, 1, high=30_000) for label, unit, values in columns
    ]
    card[name] = edf(signals, **started(dt.datetime(2024, 10, 9, 22)), **fields)
    return write_card(card, tmp_path)


def test_a_summary_in_hours_with_its_date_in_parts(tmp_path):
    columns = [("Year", "", [24, 24]), ("Month", "", [10, 10]), ("Day", "", [3, 9])]
    columns += [("UsageTotal", "h", [900, 907]), ("Usage", "h", [6, 7])]
    days = edfconv.therapy(first_day(tmp_path, "Compliance.edf", columns)).days
    assert [(day.date.day, day.usage_minutes) for day in days] == [(3, 360), (9, 420), (10, 5)]


@pytest.mark.parametrize(
    "times",
    [
        [("Event Time", "s", [100, 200])],
        [("Hour", "", [22, 22]), ("Minute", "", [1, 3]), ("Second", "", [40, 20])],
    ],
)
def test_coded_events_keep_their_times(tmp_path, times):
    card = first_day(
        tmp_path, "20241009/20241009_220000_EVE.edf", [("Event ID", "", [1, 1]), *times]
    )
    assert [a.onset for a in edfconv.read(card).annotations[:2]] == [100, 200]


def test_events_of_no_known_kind_give_no_ahi():
    card = edfconv.read(RESMED)
    numbered = tuple(Annotation(a.onset, a.duration, "7") for a in card.annotations)
    report = edfconv.therapy(replace(card, annotations=numbered))
    assert report.days[-2].ours["ahi"] is None and "V08" in codes(report.findings)
