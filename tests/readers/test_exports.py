"""Text as devices export it: lines above the table, ragged rows, and times of arrival."""

import json
import random

import edfio
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import edfconv
from edfconv import DamagedError, Recording, Signal, WriteError
from exported import START, UNIX, VALUES, clock, rows
from support import cli, codes, info, notes, stopped, table


def burst(n):
    """Ten samples arrive at once."""
    return n // 10 / 5


OPENSIGNALS = {
    "a": {"column": ["nSeq", "x"], "sampling rate": 50, "date": "2021-3-14", "time": "22:10:5.0"}
}
# Each has VALUES at 50 Hz. Then its label, its unit, and whether it knows the start.
EXPORTS = {
    "Empatica E4": (f"{UNIX}.000000\n50.0\n" + rows(lambda n, t, v: f"{v}"), "EDA", "uS", True),
    "OpenBCI GUI": (
        "%OpenBCI Raw EEG Data\n%Number of channels = 1\n%Sample Rate = 50 Hz\n0.0,0.0,0.0\n"
        + rows(lambda n, t, v: f"{n % 64}, {v}, {clock(burst(n), '%H:%M:%S.%f')}"),
        "EXG Channel 0", "", False,
    ),
    "EmotivPRO": (
        f"title:a, start timestamp:{UNIX}.0, headset type:X, sampling rate:eeg_50;mot_32\n"
        "Timestamp,EEG.AF3\n" + rows(lambda n, t, v: f"{UNIX + t:.6f},{v}"),
        "EEG.AF3", "", True,
    ),
    "Polar Sensor Logger": (
        "Phone timestamp;sensor timestamp [ns];X [mg]\n"
        + rows(lambda n, t, v: f"{clock(burst(n))};{6 * 10**17 + n * 20_000_000};{v}"),
        "X", "mg", True,
    ),
    "OpenSignals": (
        f"# OpenSignals Text File Format\n# {json.dumps(OPENSIGNALS)}\n# EndOfHeader\n"
        + rows(lambda n, t, v: f"{n % 16}\t{v}\t"),
        "x", "", True,
    ),
    "LabChart": (
        "Interval=\t20 ms\nExcelDateTime=\t44269.92366898148\nChannelTitle=\tP\nUnitName=\tcmH2O\n"
        + rows(lambda n, t, v: f"{t}\t{v}"),
        "P", "cmH2O", True,
    ),
    "Biopac": (
        "a.acq\n20 msec/sample\n2 channels\nCO2\nmmHg\nPulse\nVolts\nCH1\tCH2\t\n200\t200\t\n"
        + rows(lambda n, t, v: f"{v}\t1.5\t"),
        "CO2", "mmHg", False,
    ),
    "Apple Watch ECG": (
        'Name,Orla Quill\nRecorded Date,2021-03-14 22:10:05 +0100\nDevice,"Watch5,2"\n'
        "Sample Rate,50 hertz\n\nLead,Lead I\nUnit,µV\n\n"
        + rows(lambda n, t, v: f"{v}".replace(".", ",")),
        "Lead I", "µV", True,
    ),
    "ActiGraph": (
        "--- Data File Created By ActiGraph GT3X+ date format d/M/yyyy at 50 Hz ---\n"
        "Start Time 22:10:05\nStart Date 14/3/2021\nEpoch Period (hh:mm:ss) 00:00:00\n-----\n"
        + rows(lambda n, t, v: f"{v},0.5,1"),
        "Accelerometer X", "g", True,
    ),
    "BioSPPy": (
        "# Simple Text Format\n# Sampling Rate (Hz):= 50.00\n# Units:= mV\n# Labels:= ECG\tEDA\n"
        + rows(lambda n, t, v: f"{v}\t1.0"),
        "ECG", "mV", False,
    ),
    "DOMINO": (
        "Signal Type: Flow_TH_Type\nStart Time: 3/14/2021 10:10:05 PM\nSample Rate: 50\n"
        "Length: 200\nUnit: mbar\n\nData:\n"
        + rows(lambda n, t, v: f"{clock(t, '%d.%m.%Y %H:%M:%S,%f')[:-3]}; {v}"),
        "Flow_TH", "mbar", True,
    ),
    "PhysioNet": (
        "'Elapsed time','MLII'\n'hh:mm:ss.mmm','mV'\n" + rows(lambda n, t, v: f"'0:{t:06.3f}',{v}"),
        "MLII", "mV", False,
    ),
    None: (
        "Time,x\n" + rows(lambda n, t, v: f'"{clock(t, "%I:%M:%S.%f%p %b %d, %Y")}",{v}'),
        "x", "", True,
    ),
}  # fmt: skip


@pytest.mark.parametrize("name", EXPORTS)
def test_exports_need_no_flag(save, name):
    text, label, unit, has_start = EXPORTS[name]
    recording = edfconv.read(save(text, "EDA.csv"))
    signal = recording.signal(label)
    assert (signal.rate, signal.unit, len(signal.segments)) == (50, unit, 1)
    assert list(signal.physical()) == VALUES and not recording.annotations
    assert recording.start == (START if has_start else None)
    assert recording.facts["table"]["export"] == name


def test_the_usual_rate_of_a_device_is_found_in_jitter(save):
    jitter = np.random.default_rng(0).uniform(0, 30, 2000)
    lines = (f"{UNIX * 1000 + n / 0.0512 + late:.0f};{n}\n" for n, late in enumerate(jitter))
    text = '"sep=;"\nS_Timestamp_Unix_CAL;S_GSR_CAL\nms;uS\n' + "".join(lines)
    (signal,) = table(save, text).signals
    assert (float(signal.rate), signal.unit, len(signal.segments)) == (51.2, "uS", 1)


def test_an_oximeters_codes_are_no_value(save):
    text = "Time,SpO2(%),Pulse Rate(bpm),Motion\n0,95,60,0\n4,255,65535,255\n8,96,255,0\n"
    found = table(save, text).physical().values()
    np.testing.assert_equal(list(found), [[95, np.nan, 96], [60, np.nan, 255], [0, 255, 0]])


@pytest.mark.parametrize(
    ("lost", "has_counter"), [(0, False), (50, False), (3, True), (256 + 3, True)]
)
def test_a_gap_needs_a_lasting_step_or_a_counter(save, lost, has_counter):
    numbers = np.r_[0:3000, 3000 + lost : 6000]
    arrivals = (numbers // 10 * 10 + 9) / 250
    arrivals[1000:1200] = np.maximum(arrivals[1000:1200], 4.8)  # a stall that is made up for
    heading = f"# fs = 250\ntime,{'Counter' if has_counter else 'y'}\n"
    text = heading + "".join(f"{t:.3f},{n % 256}\n" for t, n in zip(arrivals, numbers, strict=True))
    segments = table(save, text).signal(0).segments
    assert [n for _, n in segments] == ([3000, 3000 - lost] if lost else [6000])
    assert float(segments[-1].onset - segments[0].onset) == pytest.approx(
        (3000 + lost) / 250 * bool(lost), abs=0.04
    )


def test_times_that_contradict_a_stated_rate_stop_and_a_flag_settles_it(save):
    text = "Sample rate: 100 Hz\ntime,x\n" + rows(lambda n, t, v: f"{t},{v}")
    assert stopped(lambda: table(save, text)) == {"T12"}
    assert table(save, text, accept="T12").signal(0).rate == 50
    assert table(save, text, input_rate=25).signal(0).rate == 25


def test_one_time_for_each_packet(save):
    text = "time,x\n" + rows(lambda n, t, v: f"{'' if n % 7 else t + (n >= 70) * 5},{v}")
    signal = table(save, text).signal(0)
    assert (signal.rate, [(float(t), n) for t, n in signal.segments]) == (50, [(0, 70), (6.4, 130)])


@pytest.mark.parametrize(("top", "every"), [("fs = 1\n", 1), ("", 7)])
def test_times_that_begin_anew_are_not_joined(save, top, every):
    night = "".join(f"{'' if n % every else n},1\n" for n in range(70))
    with pytest.raises(DamagedError, match="--input-rate"):
        table(save, f"{top}time,x\n{night}{night}")


def test_a_stated_rate_runs_on_through_the_end_of_summer_time(save):
    body = "".join(f"{clock(n - 3600 * (n >= 50))},1\n" for n in range(100))
    assert table(save, f"fs = 1\ntime,x\n{body}").signal(0).segments == ((0, 100),)


def test_an_event_without_a_time_keeps_its_place_among_uneven_times(save):
    found = table(save, "time (s),x\n0,1\n0.3,1\n2.9,1\n3.1,1\ndoor opens\n7,1\n7.9,1\n15,1\n")
    assert notes(found) == [(7, None, "door opens")]


def test_a_stage_keeps_its_length_beside_a_row_of_events(save):
    body = "".join(f"{n},1,{'W' if n < 30 else 'N2'}\n" + "cough\n" * (n == 29) for n in range(90))
    found = notes(table(save, f"time,x,stage\n{body}"))
    assert found == [(0, 30, "W"), (30, 60, "N2"), (30, None, "cough")]


def test_texts_alone_are_timed_by_their_rows(tmp_path):
    pq.write_table(pa.table({"remark": ["a", "", "b"]}), tmp_path / "a.parquet")
    found = edfconv.read(tmp_path / "a.parquet", input_rate=2)
    assert notes(found) == [(0, None, "a"), (1, None, "b")]


def test_comments_and_rows_of_events_add_no_sample(save):
    extra = {10: "\t#* cough", 20: "\n0.41\tblink", 30: "\ndoor opens", 40: "\n0.81\t\t\tsnore"}
    recording = table(save, "time\tx\ty\n" + rows(lambda n, t, v: f"{t}\t{v}\t1{extra.get(n, '')}"))
    assert list(recording.signal("x").physical()) == VALUES
    found = [(float(a.onset), a.text) for a in recording.annotations]
    assert found == [(0.2, "cough"), (0.41, "blink"), (0.62, "door opens"), (0.81, "snore")]


@pytest.mark.parametrize("chunk", [37, 10**6])
def test_a_repeated_preamble_starts_a_segment(save, monkeypatch, chunk):
    monkeypatch.setattr("edfconv.readers.tables.csv.cells.CHUNK_BYTES", chunk)
    block = EXPORTS["LabChart"][0]
    signal = table(save, block + block.replace("44269.", "44270.")).signal(0)
    assert signal.segments == ((0, 200), (86_400, 200)) and list(signal.physical()) == VALUES * 2
    with pytest.raises(DamagedError, match="other signals, units or rates"):
        table(save, block + block.replace("cmH2O", "hPa"))
    again = table(save, ("time,x\n" + rows(lambda n, t, v: f"{t},{v}")) * 2, accept="T12")
    assert [n for _, n in again.signal(0).segments] == [200, 200] and "T12" in codes(again.findings)


def test_sparse_columns_keep_their_times(save, tmp_path):
    marks = {13: 7, 49: 8, 80: 7, 121: 9, 150: 7}
    text = "time,x,slow,Marker\n" + rows(
        lambda n, t, v: f"{t},{v},{'' if n % 5 else n},{marks.get(n, '')}"
    )
    recording = table(save, text)
    assert [signal.rate for signal in recording.signals] == [50, 10, 50]
    assert [(t * 50, text) for t, _, text in notes(recording)] == [
        (pytest.approx(n), f"Marker {v}") for n, v in marks.items()
    ]
    edfconv.write(recording, tmp_path / "a.edf")
    assert edfio.read_edf(tmp_path / "a.edf").data_record_duration == 1


def test_further_times_are_no_annotations(save):
    text = "time,x,when\n" + rows(lambda n, t, v: f"{t},{v},{clock(n, '%Hh%Mm%Ss')}")
    assert not table(save, text).annotations


def test_rows_that_are_signals_are_refused(save):
    with pytest.raises(DamagedError, match="transpose"):
        table(save, ",".join(["1.5"] * 500) + "\n", input_rate=10)


@pytest.mark.parametrize("name", ["a.edf", "a.bdf", "a.wav"])
def test_outliers_that_would_flatten_a_signal_are_refused(tmp_path, name):
    wave = np.sin(np.arange(1000))
    with pytest.raises(WriteError, match=r"W43.* to 1615759805"):
        edfconv.write(Recording([Signal.from_array("a", np.r_[UNIX, wave], 4)]), tmp_path / name)
    pulses = Recording([Signal.from_array("a", np.pi * (np.arange(9000) % 900 == 0), 4)])
    assert edfconv.write(edfconv.lowpass(pulses, 0.5), tmp_path / name).paths


def test_flags_settle_the_rest_and_info_shows_it(save):
    path = save("1,2\nA,B\n3,4\n" + rows(lambda n, t, v: f"{v},0"), "a.csv")
    shown = info(path, "--header-row", 2, "--skip-rows", 3, "--input-rate", 50)
    assert [(s["label"], s["samples"]) for s in shown["signals"]] == [("A", 200), ("B", 200)]
    assert shown["table"] == {
        "export": None, "header_line": 2, "lines_skipped": 2, "time_column": None, "rate": 50,
        "sources": {"rate": "--input-rate"},
    }  # fmt: skip
    assert "50 Hz from line 4" in " ".join(
        cli("info", save(EXPORTS["Apple Watch ECG"][0], "b.csv")).stdout.split()
    )


PREAMBLE = [
    "", "Recording export", "# exported by a tool, version 2.1", "%Board = X1", "Subject{d}P07",
    "Name{d}Orla Quill", "Sample Rate = 50 Hz", "samplingrate{d}50.0", "Interval={d}0.02 s",
    "Gain{d}24", "Start time: 2021-03-14 22:10:05", "Date{d}14.03.2021", "Time{d}22:10:05",
    "Channels: 2", "Filter = 0.5{d}40", "[Data]", "----------", "Notes{d}slept well{d}mostly",
    '# {{"sampling rate": 50, "n": [1, 2]}}', "Samples{d}200", "Version 3.2.1", "Unit{d}uV",
]  # fmt: skip


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.slow
def test_any_preamble_gives_the_samples_or_a_refusal(save, seed):
    rng, read = random.Random(seed), 0
    for _ in range(40):
        d, width = rng.choice(",;\t"), rng.randint(1, 3)
        has_time, has_header = rng.random() < 0.5, rng.random() < 0.7
        top = [line.format(d=d) for line in rng.sample(PREAMBLE, rng.randint(0, 9))]
        top += [d.join(["time"] * has_time + ["a", "b", "c"][:width])] * (has_header or has_time)
        body = rows(lambda n, t, v: d.join([f"{t}"] * has_time + [f"{v}"] * width))  # noqa: B023
        text = "".join(line + "\n" for line in top) + body
        try:
            signals = table(save, text, **({} if has_time else {"input_rate": 50})).signals
        except edfconv.EdfconvError:
            continue
        read += 1
        assert [(s.rate, list(s.physical())) for s in signals] == [(50, VALUES)] * width, text[:400]
    assert read >= 36


def test_a_note_beside_an_empty_cell_on_the_grid_is_still_a_sample(save):
    recording = table(
        save, "time,x,note\n" + rows(lambda n, t, v: f"{t},,off" if n == 9 else f"{t},{v},")
    )
    np.testing.assert_equal(recording.signal(0).physical(), [*VALUES[:9], np.nan, *VALUES[10:]])


def padded(text, delimiter):
    """As a spreadsheet saves it: every line has as many cells as the longest."""
    lines = text.splitlines()
    most = max(line.count(delimiter) for line in lines)
    return "".join(line + delimiter * (most - line.count(delimiter)) + "\n" for line in lines)


@pytest.mark.parametrize("is_padded", [False, True])
@pytest.mark.parametrize("last", ["7", "NaN", ""])
@pytest.mark.parametrize("lead", ["", "{}\t", "{}\t2021-03-14\t"])
def test_channel_titles_stay_with_their_columns(save, lead, last, is_padded):
    """The last channel may begin without values, and a comment adds a cell."""
    body = (
        lead.format(n / 50) + f"{n % 7}\t{last if n < 400 else 7}" + "\t#* cough" * (n == 9) + "\n"
        for n in range(500)
    )
    text = "Interval=\t20 ms\nChannelTitle=\tFlow\tEMG\n" + "".join(body)
    found = table(save, padded(text, "\t") if is_padded else text, accept="T12").physical()
    assert list(found) == ["Flow", "EMG"]
    assert (list(found["Flow"][:3]), found["EMG"][-1]) == ([0, 1, 2], 7)


@pytest.mark.parametrize("name", ["OpenBCI GUI", "Empatica E4"])
def test_an_export_that_a_spreadsheet_saved(save, name):
    text, label, _, _ = EXPORTS[name]
    recording = edfconv.read(save(padded(text.replace(".000000\n50.0", "\n50"), ","), "EDA.csv"))
    assert list(recording.signal(label).physical()) == VALUES


def test_counts_have_the_rate_of_their_epochs(save):
    text = EXPORTS["ActiGraph"][0].replace("00:00:00", "00:01:00")
    assert table(save, text).signal(0).rate * 60 == 1
    denied = text.replace("-----\n", "Download Date 3/19/2021\n")
    assert stopped(lambda: table(save, denied)) == {"T12"}


@pytest.mark.parametrize(
    ("unit", "seconds"), [("sec", 1), ("milliSec", 1e-3), ("min", 60), ("hrs", 3600)]
)
@pytest.mark.parametrize("first", [0, 7200])
def test_biopac_with_times_in_any_unit(save, unit, seconds, first):
    top = f"a.acq\n0.5 msec/sample\n1 channels\nECG\nmV\n{unit}\tCH1\t\n\t30000\t\n"
    body = "".join(f"{(first + n / 2000) / seconds:g}\t{n % 9}\t\n" for n in range(30_000))
    (signal,) = table(save, top + body).signals
    assert (signal.rate, signal.segments) == (2000, ((first, 30_000),))


def test_a_local_clock_beside_unix_time_gives_the_zone(save):
    body = rows(lambda n, t, v: f"{v},{(UNIX + 4 * 3600 + t) * 1000:.0f},{clock(t, '%H:%M:%S.%f')}")
    assert str(table(save, "x,Timestamp,Local\n" + body).clock) == f"{START} UTC-04:00"
