"""Scoring files, each of the one night in `scoring_texts`."""

import datetime as dt
import json

import numpy as np
import pytest

import edfconv
import scoring_texts as night
from edfconv import Annotation, DamagedError, Recording, Signal, UsageError
from support import cli, codes, stopped


@pytest.fixture
def attach(save, tmp_path):
    def attached(text, name="a.txt", start=night.START, seconds=150, stem="night", **options):
        signal = Signal.from_array("C3", np.arange(seconds), 1)
        edfconv.write(Recording([signal], clock=start), tmp_path / f"{stem}.h5", force=True)
        with edfconv.read(tmp_path / f"{stem}.h5") as recording:
            return edfconv.attach_annotations(recording, save(text, name), **options)

    return attached


def stages_of(recording):
    """The stage at the start of each epoch."""
    found = [a for a in recording.annotations if a.stage]
    return [(t, a.stage) for a in found for t in range(int(a.onset), int(a.end), 30)]


def events_of(recording):
    return [(a.onset, a.duration) for a in recording.annotations if not a.stage]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
@pytest.mark.parametrize("name", night.WHOLE | night.ONLY_STAGES | night.ONLY_EVENTS)
def test_each_format_lands_on_the_recording(attach, name, encoding):
    found = attach(night.ALL[name].replace("\n", "\r\n").encode(encoding), name)
    assert stages_of(found) == ([] if name in night.ONLY_EVENTS else night.STAGES)
    assert events_of(found) == ([] if name in night.ONLY_STAGES else [night.AROUSAL])
    assert "W30" not in codes(found.findings)


@pytest.mark.parametrize(
    "name", ["remlogic.txt", "domino.txt", "clock.csv", "noxturnal.csv", "alice.rml"]
)
def test_clock_times_follow_the_recordings_clock(attach, name):
    found = attach(night.ALL[name], name, night.START - dt.timedelta(hours=15), 16 * 3600)
    assert stages_of(found) == [(t + 15 * 3600, stage) for t, stage in night.STAGES]
    (warning,) = (f.message for f in found.findings if f.code == "W30")
    assert "150 s" in warning and "57600 s" in warning


@pytest.mark.parametrize("days", [-1, 1])
def test_the_scoring_of_a_neighbouring_night_stops(attach, days):
    assert not codes(attach(night.REMLOGIC).findings) & {"W16", "W41"}
    assert stopped(lambda: attach(night.REMLOGIC, start=night.START + dt.timedelta(days))) == {
        "W41"
    }


def test_a_date_that_can_be_read_two_ways_places_nothing(attach):
    text = "a,b,c,d\n[],[],[],[s]\n03/04/2021 23:59:30,03/04/2021 23:59:31,x,1\n"
    found = attach(text, start=dt.datetime(2021, 3, 4, 23, 59))
    assert events_of(found) == [(30, 1)]
    crossing = text + "03/05/2021 00:00:30,03/05/2021 00:00:31,x,1\n"
    assert events_of(attach(crossing, start=dt.datetime(2021, 3, 4, 23, 59))) == [(30, 1), (90, 1)]


def test_edfbrowser_may_count_from_the_whole_second(attach):
    start = night.START.replace(microsecond=750_000)
    assert events_of(attach(night.ALL["browser.xml"], "browser.xml", start)) == [(94.75, 4.5)]
    text = night.ALL["browser.csv"]
    assert stopped(lambda: attach(text, "browser.csv", start)) == {"W41"}
    assert events_of(attach(text, "browser.csv", start, accept="W41")) == [(94.75, 4.5)]
    assert events_of(attach(text.replace("Annotation", "text"), "a.csv", start)) == [(95.5, 4.5)]


def test_a_summary_gives_each_recording_its_own(attach):
    assert events_of(attach(night.SUMMARY)) == [(10, 2), (100, 40)]
    assert attach(night.SUMMARY, stem="other").annotations == ()
    with pytest.raises(UsageError, match="no entry for third"):
        attach(night.SUMMARY, stem="third")


@pytest.mark.parametrize(
    ("choice", "text"),
    [
        ("profusion", "0 0 1 2 5"),
        ("yasa", "0 0 1 2 4"),
        ("ucddb", "0 0 2 3 1"),
        ("7=W,8=N1,9=N2,1=REM", "7 7 8 9 1"),
    ],
)
def test_numbers_need_their_codes(attach, choice, text):
    lines = "[Hypnogram]\n" + text.replace(" ", "\n")
    found = attach(lines, stage_codes=choice)
    assert stages_of(found) == night.STAGES and found.annotations[0].text == "Sleep stage W"
    assert attach(lines, stage_codes=choice, stage_length=5).annotations[-1].end == 25
    with pytest.raises(DamagedError, match="--stage-codes"):
        attach(lines)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0\n5\n", "'5' is not among"),
        ("0\n1\n\n2\n", "line 3: found no stage"),
        (
            '<!DOCTYPE a [<!ENTITY b "c">]><PSGAnnotation>&b;</PSGAnnotation>',
            "entities are refused",
        ),
        ("<PSGAnnotation>" + "<a>" * 99, "nested"),
        (night.PROFUSION[:-30], "damaged XML"),
        (night.SUMMARY.rpartition("Seizure 2 Start")[0], "not as many"),
        (night.REMLOGIC + "W\t0.01", "line 16: found 2 cells"),
    ],
)
def test_refusals(attach, text, cause):
    with pytest.raises(DamagedError, match=cause):
        attach(text, stage_codes="yasa")


def test_a_column_of_small_samples_is_still_a_signal(save):
    assert list(edfconv.read(save("0\n1\n2\n", "a.csv"), input_rate=1).signals[0].physical()) == [
        0,
        1,
        2,
    ]
    table = "time,HR,Stage\n23:00:00,60,W\n23:00:30,61,N1\n23:01:00,62,N1\n"
    assert len(edfconv.read(save(table, "b.csv")).signals) == 1
    table = "No.,Time,SpO2,Event\n1,23:00:00,95,0\n2,23:00:01,96,0\n"
    assert len(edfconv.read(save(table, "c.csv")).signals) == 3


def test_dropped_columns_are_named(save):
    found = edfconv.read(save("epoch,Stage,Confidence\n0,W,0.9\n1,N1,0.5\n", "a.csv")).findings
    assert [f.code for f in found if "'Confidence'" in f.message] == ["T09"]


def test_bids_without_texts_or_onsets(save):
    text = "onset\tduration\n-1.5\tn/a\nn/a\t2\n3\t0\n"
    found = edfconv.read(save(text, "a_events.tsv"))
    assert events_of(found) == [(-1.5, None), (3, 0)] and codes(found.findings) == {"T09"}


def test_bids_output_is_one_plain_line_for_each(tmp_path):
    listed = [
        Annotation(1, None, "a\nb\tc"),
        Annotation(2, 1, "spike@@C3"),
        Annotation(3, 0, "=1+1"),
    ]
    edfconv.write(Recording(annotations=listed), tmp_path / "a.h5")
    done = cli("annotations", "dump", tmp_path / "a.h5", "--format", "bids")
    assert done.stdout.splitlines()[1:] == [
        "1\tn/a\ta b c\tn/a",
        "2\t1\tspike\tC3",
        "3\t0\t'=1+1\tn/a",
    ]
    assert "--verbatim" in done.stderr


@pytest.mark.parametrize("name", ["remlogic.txt", "alice.rml"])
def test_anonymizing_knows_the_name_in_a_scoring_file(save, tmp_path, name):
    signal = Signal.from_array("C3", np.arange(150), 1)
    recording = Recording([signal], [Annotation(1, None, f"{night.NAME} turns")], night.START)
    edfconv.write(recording, tmp_path / "a.edf")
    edfconv.convert(
        tmp_path / "a.edf",
        tmp_path / "b.edf",
        annotations=save(night.ALL[name], name),
        anonymize=True,
    )
    assert night.NAME.encode() not in (tmp_path / "b.edf").read_bytes()
    assert stages_of(edfconv.read(tmp_path / "b.edf")) == night.STAGES


def test_a_batch_passes_scoring_files_over(save, tmp_path):
    save(night.ALL["nsrr.xml"], "in/night.xml")
    save("0\n1\n", "in/night.txt")
    edfconv.write(Recording([Signal.from_array("a", [1], 1)]), tmp_path / "in/night.edf")
    assert "1 converted" in cli("batch", tmp_path / "in", tmp_path / "out", "--to", "hdf5").output


def test_stages_on_the_command_line(save):
    path = save(night.ALL["nsrr.xml"], "a.xml")
    dump = ["annotations", "dump", path, "--format"]
    rows = cli(*dump, "hypnogram").stdout.splitlines()
    assert rows == ["epoch,onset,stage", *(f"{t // 30 + 1},{t},{s}" for t, s in night.STAGES)]
    assert stages_of(edfconv.read(save("\n".join(rows), "again.csv"))) == night.STAGES
    listed = json.loads(cli(*dump, "json", "--standard-stages").stdout)
    assert [(a["text"], a["stage"]) for a in listed[-2:]] == [
        ("Arousal|Arousal (ASDA)", None),
        ("Sleep stage R", "R"),
    ]
    shown = json.loads(cli("info", "--json", path).stdout)
    assert shown["stage_minutes"] == {"W": 1, "N1": 0.5, "N2": 0.5, "R": 0.5}
    assert shown["events"] == {"Arousal|Arousal (ASDA)": 1}


@pytest.mark.parametrize(
    "text", ["1", "S1", "Micro-éveil", "Activity-REMstart", "Sleep", "Trigger 2", "A"]
)
def test_texts_that_are_no_stage(text):
    assert Annotation(0, 30, text).stage is None


def remlogic(*times):
    rows = "".join(f"{time}\tAPNEA\t10\n" for time in times)
    return "RemLogic Event Export\nTime [hh:mm:ss]\tEvent\tDuration[s]\n" + rows


@pytest.mark.parametrize(
    ("hour", "hours", "times", "expected"),
    [
        (22, 9, ["03:00:00", "23:00:00", "04:00:00"], [1, 5, 6]),
        (8, 24, ["09:00:00", "18:00:00", "07:30:00"], [1, 10, 23.5]),
        (8, 48, ["09:00:00", "16:00:00", "23:00:00", "05:00:00", "11:00:00"], [1, 8, 15, 21, 27]),
    ],
)
def test_rows_without_dates_in_any_order(attach, hour, hours, times, expected):
    found = attach(remlogic(*times), start=dt.datetime(2021, 3, 14, hour), seconds=hours * 3600)
    assert [a.onset / 3600 for a in found.annotations] == expected


@pytest.mark.parametrize(
    "text",
    ["23:59:00 W\n00:00:00 N1\n00:00:30 N2\n00:01:00 R\n", "epoch,stage\n1,W\n3,N1\n4,N2\n5,R\n"],
)
def test_a_list_of_changes(attach, text):
    assert stages_of(attach(text)) == night.STAGES


def test_a_missing_epoch_is_unscored_and_reported(attach):
    found = attach("epoch,stage\n1,W\n2,W\n4,W\n5,R\n")
    assert [t for t, _ in stages_of(found)] == [0, 30, 90, 120] and "W30" in codes(found.findings)


def test_an_unscored_first_line_is_no_heading(attach):
    assert stages_of(attach("No stage\nW\nN1\n")) == [(0, "?"), (30, "W"), (60, "N1")]


def test_no_other_column_of_bids_says_when(save):
    text = "onset\tduration\ttrial_type\tstart\tstop\ttime\n10\tn/a\tgo\t510\t1\t0.5\n"
    assert events_of(edfconv.read(save(text, "a.tsv"))) == [(10, None)]


def test_mne_drops_the_fraction_of_a_start(attach):
    text = "# MNE-Annotations\n# orig_time : 2021-03-14 23:59:00\n"
    text += "# onset, duration, description\n10,1,a\n"
    assert events_of(attach(text, start=night.START.replace(microsecond=700_000))) == [(10, 1)]


@pytest.mark.parametrize("text", ["E\u0301veil", "\uff37\uff2b"])
def test_a_stage_in_other_forms_of_its_letters(text):
    assert Annotation(0, 30, text).stage == "W"


def test_a_line_of_other_white_space_is_blank(save):
    assert [a.stage for a in edfconv.read(save("1 W\n\v\n2 N1\n3 N2\n", "a.txt")).annotations] == [
        "W",
        "N1",
        "N2",
    ]


def test_a_header_that_begins_like_a_comment(save):
    listed = edfconv.read(save("#,onset,duration,text\n1,5,2,a\n2,9,1,b\n", "a.csv"))
    assert [(a.onset, a.duration, a.text) for a in listed.annotations] == [(5, 2, "a"), (9, 1, "b")]
