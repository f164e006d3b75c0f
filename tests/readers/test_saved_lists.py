"""Lists of stages and of events, as people type them and programs save them."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

import edfconv
from edfconv import DamagedError, Recording, Signal
from support import notes, stopped, table
from text_rows import COUNT, START, at, lines, read

STAGES = (["W"] * 5 + ["N1"] * 3 + ["N2"] * 9 + ["N3"] * 8 + ["R"] * 5) * 3
CODES = [["W", "N1", "N2", "N3", "R"].index(stage) for stage in STAGES]


def epochs(recording):
    return [(note.onset, note.duration, note.stage) for note in recording.annotations]


@pytest.mark.parametrize(
    "text",
    [
        lines("column_0", lambda n: str(CODES[n])),
        lines("Var1,Var2", lambda n: f"{n + 1},{CODES[n]}"),
        lines("Epoch,State", lambda n: f"{n + 1},{STAGES[n]}"),
        lines("stage,confidence", lambda n: f"{STAGES[n]},0.{n}"),
        lines("subject,stage", lambda n: f"S01,{STAGES[n]}"),
        lines("Time,Stage", lambda n: f"{30 * n} sec,{STAGES[n]}"),
        lines(",time,stage", lambda n: f"{n},{pd.Timedelta(seconds=30 * n)},{STAGES[n]}"),
    ],
    ids=["polars", "MATLAB", "state", "confidence", "subject", "timetable", "timedelta"],
)
def test_lists_of_stages(save, text):
    found = table(save, text, stage_codes="yasa")
    assert epochs(found) == [(30 * n, 30, stage) for n, stage in enumerate(STAGES)]


@pytest.mark.parametrize("other", [lambda n: f"{n}.5", lambda n: f"S{n // 45}"])
def test_stages_beside_samples_or_of_several_subjects_are_no_list(save, other):
    with pytest.raises(DamagedError):
        table(save, lines("a,stage", lambda n: f"{other(n)},{STAGES[n]}"))


@pytest.mark.parametrize("word", ["NA", "nan", "-", "None"])
@pytest.mark.parametrize("header", ["", "stage"])
def test_missing_stages_at_the_top_keep_their_epochs(save, word, header):
    found = table(save, lines(header, lambda n: word if n < 2 else STAGES[n]))
    assert epochs(found)[:3] == [(0, 30, "?"), (30, 30, "?"), (60, 30, "W")]


@pytest.mark.parametrize(
    "above",
    [
        "# Epoch duration: 4 s",
        "Epoch length (s) = 4",
        "Epoch length,4,sec",
        "Epoch size: 00:00:04",
        "EPOCH=4.0s",
        "Epoch length: 4 [sec.] (AASM)",
    ],
)
def test_the_length_of_an_epoch_may_stand_above_the_stages(save, above):
    text = lines(f"{above}\nStage", STAGES.__getitem__)
    assert notes(table(save, text))[1] == (4, 4, "W")
    assert notes(table(save, text, stage_length=10))[1] == (10, 10, "W")


def test_stages_whose_seconds_were_cut_off_stop(save):
    text = lines("Epoch,Time,Stage", lambda n: f"{n + 1},{at(30 * n, '%m/%d/%Y %H:%M')},W")
    assert stopped(lambda: table(save, text)) == {"T12"}


def test_durations_where_audacity_has_ends(save):
    with pytest.raises(DamagedError, match="head the columns onset, duration"):
        read(save, lines("", lambda n: f"{30 * n}\t30\t{STAGES[n]}"))


def test_an_epoch_in_samples_stops(save):
    text = lines("Epoch size: 3000 samples\nStage", STAGES.__getitem__)
    assert stopped(lambda: table(save, text)) == {"T12"}


@pytest.mark.parametrize(
    "above", ["Stage\n---", "Patient:\nNA\nStage", "14/03/2024\nStage", "Sleep"]
)
def test_titles_are_no_epochs(save, above):
    found = read(save, lines(above, STAGES.__getitem__))
    assert [note.stage for note in found.annotations] == STAGES


def test_the_scorers_own_words_at_the_top_are_epochs(save):
    text = lines("Stage", lambda n: STAGES[n].replace("W", "V"))
    assert [note.stage for note in read(save, text, stage_codes="V=W").annotations] == STAGES


@pytest.mark.parametrize("above", ["X", "Stage\nLights off"])
def test_a_word_that_may_be_a_title_or_an_epoch_stops(save, above):
    assert stopped(lambda: read(save, lines(above, STAGES.__getitem__))) == {"T12"}


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("Start,Duration,Event,Stage\n22:50:03,15,Apnea,N2\n", (0, 15, "Apnea")),
        ("Onset,Duration,Type,Stage\n60,15,Apnea,N2\n", (60, 15, "Apnea")),
        ("Start,End,Stage,Channel\n60,60.5,2,\n", (60, 0.5, "2")),
        ("Start,End,Stage,Channel\n60,60.5,N2,\n", (60, 0.5, "event")),
        ("onset,duration,stage\n10,2,cue\n", (10, 2, "cue")),
        ("Start,Type,Duration\n60,Apnea,00:00:15\n", (60, 15, "Apnea")),
        ("onset,duration_ms,event\n5,500,Apnea\n", (5, 0.5, "Apnea")),
    ],
)
def test_lists_of_events(save, text, wanted):
    assert notes(table(save, text, stage_codes="yasa")) == [wanted]


def test_a_column_of_stages_beside_onsets(save):
    found = table(save, "onset,duration,stage,event\n0,30,S1,\n30,30,S2,arousal\n")
    assert {(note.onset, note.stage or note.text) for note in found.annotations} == {
        (0, "N1"),
        (30, "N2"),
        (30, "arousal"),
    }
    with pytest.raises(DamagedError, match="--stage-codes"):
        table(save, "onset,duration,stage\n0,30,0\n30,30,2\n")


@pytest.mark.parametrize("header", ["Time,Duration,Stage,Event", "onset,duration,stage,type"])
@pytest.mark.parametrize("length", [30, 4])
def test_a_hypnogram_keeps_its_stages_beside_other_texts(save, header, length):
    text = lines(header, lambda n: f"{at(length * n, '%X')},{length},{STAGES[n]},None")
    assert [note.stage for note in table(save, text).annotations if note.stage] == STAGES


def test_a_dated_list_may_begin_at_midnight(save):
    text = "Date,Start,Event\n2024-03-15,00:00:00,a\n2024-03-15,01:00:00,b\n"
    assert table(save, text).start == dt.datetime(2024, 3, 15)


def attached(save, text, **options):
    night = Recording(
        [Signal.from_array("x", np.zeros(30 * COUNT), 1)], clock=edfconv.Clock.of(START)
    )
    return edfconv.attach_annotations(night, save(text, "in.csv"), **options)


def span(seconds):
    return dt.timedelta(seconds=seconds)


@pytest.mark.parametrize(
    ("text", "first"),
    [
        (lines("Onset,Duration,Description", lambda n: f"{span(30 * n)},30,{STAGES[n]}"), 0),
        (lines("Elapsed time,Stage", lambda n: f"{span(30 * n + 30)},{STAGES[n]}"), 30),
        (lines("Elapsed,Clock,Stage", lambda n: f"{span(30 * n)},{at(30 * n + 30, '%X')},W"), 30),
        (lines("Epoch,Date,Time,Stage", lambda n: f"{n},{at(30 * n, '%d/%m/%Y,%X')},W"), 0),
        (lines("Subject,Time,Stage", lambda n: f"101,{at(30 * n, '%X')},{CODES[n]}"), 0),
    ],
    ids=["from zero", "elapsed", "both", "dated", "a subject's number"],
)
def test_stages_find_their_place(save, text, first):
    found = attached(save, text, stage_codes="yasa")
    assert [note.onset for note in found.annotations] == [first + 30 * n for n in range(COUNT)]


@pytest.mark.parametrize(
    "text",
    [
        lines("Epoch,Date,Time,Stage", lambda n: f"{n},19/03/2024,{at(30 * n, '%X')},W"),
        lines("time,stage", lambda n: f"{n + 1},{STAGES[n]}"),
        lines("Stage,Duration", lambda n: f"{STAGES[n]},0.5"),
        "Start time: 22:30:00\n" + lines("Stage", lambda n: "\n".join([STAGES[n]] * 3)),
        lines("time,HR,Stage", lambda n: f"{30 * n},{60 + n},{CODES[n]}"),
    ],
    ids=["another night", "epochs as seconds", "minutes", "shorter epochs", "a table of samples"],
)
def test_stages_that_do_not_fit_stop(save, text):
    assert stopped(lambda: attached(save, text)) == {"W41"}


@pytest.mark.parametrize(
    "dates", [("14/03/2024", "15/03/2024"), (45365, 45366), (20240314, 20240315)]
)
def test_events_keep_their_dates(save, dates):
    text = "Date,Start,Event\n{},22:50:00,a\n{},22:50:10,b\n".format(*dates)
    assert [note.onset for note in table(save, text).annotations] == [0, 86410]


@pytest.mark.parametrize("order", [list, sorted, reversed])
def test_changes_last_until_the_next_in_any_order(save, order):
    rows = ["22:30:00,W", "23:00:00,N2", "23:00:00,N2", "23:20:00,N2", "00:00:00,R", "00:10:00,W"]
    found = table(save, "Time,Stage\n" + "\n".join(order(rows)))
    wanted = {(0, 1800, "W"), (1800, 1200, "N2"), (3000, 2400, "N2"), (5400, 600, "R")}
    assert set(epochs(found)) == {*wanted, (6000, 30, "W")}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (lines("Night,Epoch,Stage", lambda n: f"{n // 45},{n % 45},W"), "names several"),
        ("subject,onset,event\nS1,100,Apnea\nS2,200,Apnea\n", "names several"),
        (lines("Time,Stage", lambda n: f"{at(8000 + 30 * n, '%I:%M:%S')},W"), "AM and PM"),
        (lines("Time,Stage", lambda n: f"2024-03-14 {at(4000 + 30 * n, '%X')},W"), "midnight"),
        ("Start,End,Event\n22:50:13,22:50:03,Apnea\n", "ends before it starts"),
        ("Start,Event\n0.951423611,Apnea\n0.954976852,Apnea\n", "times of day"),
        (lines(",index,stage", lambda n: f"{n},{n + 20},W"), "index begins at 20"),
    ],
    ids=["nights", "subjects", "12 hours", "one date", "an early end", "days", "a slice"],
)
def test_lists_with_two_readings_stop(save, text, cause):
    with pytest.raises(DamagedError, match=f"T12.*{cause}"):
        table(save, text)
