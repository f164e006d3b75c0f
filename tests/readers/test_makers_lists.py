"""Lists as Luna, Wonambi, YASA, Visbrain, pandas and R write them."""

import datetime as dt

import numpy as np
import pytest

import edfconv
from edfconv import Recording, Signal
from support import notes, stopped, table

START = dt.datetime(2024, 3, 2, 23, 59)
STAGES = ["W", "N1", "N1", "N2", "N3", "N3", "R", "W"]
NIGHT = Recording([Signal.from_array(n, np.arange(240), 1) for n in ("C3", "C4")], clock=START)
RUNS = [("Wake", 30), ("N1", 90), ("N2", 120), ("N3", 180), ("REM", 210), ("Wake", 240)]


@pytest.fixture
def attach(save):
    return lambda text, name="a.txt", **options: edfconv.attach_annotations(
        NIGHT, save(text, name), **options
    )


def lines(form):
    return "".join(f"{form(n, stage)}\n" for n, stage in enumerate(STAGES))


def clock(n):
    return f"{START + dt.timedelta(seconds=30 * n):%H:%M:%S}"


HYPNOGRAMS = {
    "pandas": ",Stage,Confidence\n" + lines(lambda n, s: f"{n},{s},0.9"),
    "a series": ",0\n" + lines(lambda n, s: f"{n},{s}"),
    "a series alone": "0\n" + lines(lambda n, s: s),
    "write.csv": '"","x"\n' + lines(lambda n, s: f'"{n + 1}","{s}"'),
    "write.table": '"stage"\n' + lines(lambda n, s: f'"{n + 1}" "{s}"'),
    "columns without names": "0,1\n" + lines(lambda n, s: f"{30 * n},{s}"),
    "durations as the index": ",Stage\n"
    + lines(lambda n, s: f"0 days 00:{n // 2:02}:{n % 2 * 30:02},{s}"),
    "latency": "latency    type\n" + lines(lambda n, s: f"{30 * n:<11}{s}"),
    "seconds": lines(lambda n, s: f"{30 * n}\t{s}"),
    "index and seconds": ",time,stage\n" + lines(lambda n, s: f"{n},{30 * n},{s}"),
    "Visbrain": "*Duration_sec\t240\n*Datafile\ta.edf\n" + "".join(f"{s}\t{t}\n" for s, t in RUNS),
    "Visbrain's table": "Stage,Duration\n" + "".join(f"{s},{t}\n" for s, t in RUNS),
    "Wonambi": "Wonambi v7.17\nclock start time,start,end,stage\n"
    + lines(lambda n, s: f"{clock(n)},{30 * n},{30 * n + 30},{s.replace('N', 'NREM')}"),
    "events of pandas": ",onset,duration,type\n" + lines(lambda n, s: f"{n},{30 * n},30, {s}"),
    "events of R": '"onset" "duration" "stage"\n'
    + lines(lambda n, s: f'"{n + 1}" {30 * n} 30 "{s}"'),
    "Unix time": "onset,duration,stage\n" + lines(lambda n, s: f"{1709423940 + 30 * n},30,{s}"),
    "a stated start": "# Start time: 2024-03-02 23:58:00\nonset,duration,stage\n"
    + lines(lambda n, s: f"{60 + 30 * n},30,{s}"),
}


@pytest.mark.parametrize("name", HYPNOGRAMS)
def test_one_hypnogram(attach, name):
    accept = "W41" if name == "Unix time" else ()  # the recording's zone is unknown
    found = attach(HYPNOGRAMS[name], accept=accept).annotations
    assert [a.stage for a in found for _ in range(int(a.onset), int(a.end), 30)] == STAGES
    assert found[0].onset == 0 and all(a.text == a.text.strip() for a in found)


def test_a_first_code_that_may_be_the_heading_of_pandas(attach):
    assert stopped(lambda: attach("0\n" + "2\n" * 8, stage_codes="yasa")) == {"W41"}
    assert len(attach("0\n" + "2\n" * 7, stage_codes="yasa").annotations) == 8


def test_the_words_of_yasa(attach):
    found = attach("WAKE\nART\nUNS\nLIGHT\nDEEP\nNREM\nSLEEP\nREM\n").annotations
    assert [a.stage for a in found] == ["W", "?", "?", "?", "N3", "?", "?", "R"]
    assert found[3].text == "Sleep stage LIGHT"


@pytest.mark.parametrize(("title", "stage"), [("[Hypnogram]", "N4"), ("[HypnogramAASM]", "?")])
def test_both_sets_of_dreams(attach, title, stage):
    found = attach(f"{title}\n" + "5\n" * 47 + "0\n", stage_codes="dreams", stage_length=5)
    assert found.annotations[-1].stage == stage


# The answers are those of Luna itself.
@pytest.mark.parametrize(
    ("rows", "wanted"),
    [
        ("a . . 10 -;b . . 100 ...", [(10, 90), (100, 140)]),
        ("a . . . .;b . . e:2 e:3", [(0, None), (30, 60)]),
        ("a . . e:20:20:3 .", [(40, 20)]),
        ("a . . 10 23:59:50;b . . 23:59:50 100", [(10, 40), (50, 50)]),
        ("a . . d1-23:59:30 d2-00:00:30;b . . 100 +5", [(30, 60), (100, 5)]),
        ("a . . 03-03-24-00:00:00 03-03-24-00:00:10", [(60, 10)]),
        ("a . . 23:59:50 00:00:10;b . . 0+00:02:00 +1", [(50, 20), (120, 1)]),
    ],
)
def test_the_times_of_luna(attach, rows, wanted):
    text = f"Class Instance Channel Start Stop;{rows}".replace(";", "\n").replace(" ", "\t")
    assert [(a.onset, a.duration) for a in attach(text, "a.annot").annotations] == wanted


def test_the_events_of_wonambi(attach):
    top = "Wonambi v7.17\nIndex,Start time,End time,Stitches,Stage,Cycle,Event type,Channel\n"
    found = attach(top + '1,61.5,62.5,0,NREM2,1,spindle,"C3 (eeg), C4 (eeg)"\n').annotations
    assert [(a.onset, a.end, a.name, a.channel) for a in found] == [
        (61.5, 62.5, "spindle", name) for name in ("C3", "C4")
    ]


def test_events_count_from_the_start_above_them(save):
    top = "Signal ID: FlowD\\flow\nStart Time: 3/2/2024 10:30:00 PM\nSignal Type: Impuls\n\n"
    found = edfconv.read(save(top + "03.03.2024 00:30:00,000-00:30:16,000; 16;Hypopnea\n", "a.txt"))
    assert (found.start, notes(found)) == (
        START.replace(hour=22, minute=30),
        [(7200, 16, "Hypopnea")],
    )


def test_codes_behind_an_index(attach):
    text = ",Stage\n" + lines(lambda n, s: f"{n},{2 if n < 3 else 0}")
    assert [a.stage for a in attach(text, stage_codes="yasa").annotations] == ["N2"] * 3 + ["W"] * 5
    assert stopped(lambda: attach(text.replace("0,2\n", ""), stage_codes="yasa")) == {"T12"}


@pytest.mark.parametrize(
    "top",
    [
        "# Start time: 2024-03-02 22:30:00",
        "Start Date,2024-03-02\nStart Time,22:30:00",
        "Start date/time,2024-03-02,22:30:00",
        "Scorer: AB, started: 2024-03-03 10:00:00\nStart time\t: 2024-03-02 22:30:00",
        "# Start date: 20240302\n# Start time: 22:30:00",
        "Date: 2024-04-01 09:00:00\nRecording start = 2024-03-02 22:30:00",
    ],
)
def test_a_list_states_its_start_as_a_table_does(save, top):
    found = table(save, f"{top}\nonset,duration,text\n5,1,cough\n")
    assert str(found.start) == "2024-03-02 22:30:00"
