"""Other people's tables, sound and annotation lists."""

import datetime as dt
import gzip

import numpy as np
import pandas as pd
import pytest
import soundfile

import edfconv
from edf_bytes import tal
from support import cli, codes, notes, valid

BASE = "Time (s),Fp1 [µV],Druck\n0,1.5,-2\n0.25,2.25,1000\n0.5,-3.125,7\n0.75,4,8\n"
EUROPEAN = BASE.replace(",", ";").replace(".", ",")
SPELLINGS = {
    "plain": BASE,
    "byte-order mark": BASE.encode("utf-8-sig"),
    "UTF-16": BASE.encode("utf-16"),
    "UTF-16 without a mark": BASE.encode("utf-16-le"),
    "Windows-1252": BASE.encode("cp1252"),
    "gzip": gzip.compress(BASE.encode()),
    "CRLF": BASE.replace("\n", "\r\n"),
    "CR": BASE.replace("\n", "\r"),
    "semicolons and commas": EUROPEAN,
    "grouped digits": EUROPEAN.replace("1000", "1.000,0"),
    "tabs": BASE.replace(",", "\t"),
    "spaces after commas": BASE.replace(",", ", "),
    "quoted": "".join('"' + line.replace(",", '","') + '"\n' for line in BASE.splitlines()),
    "titles": "Export of 2024\nSample rate,4\n\n# a comment, with, commas\n" + BASE,
    "blank rows": BASE.replace("\n0.5", "\n\n,,\n# pause\n0.5") + ",,\n\n",
    "trailing delimiters": BASE.replace("\n", ",\n"),
    "header in a comment": "# " + BASE,
    "row of units": BASE.replace("Time (s),Fp1 [µV],Druck", "Time,Fp1,Druck\ns,µV,"),
    "milliseconds": "TIME [ms],Fp1 (µV),Druck\n0,1.5,-2\n250,2.25,1000\n500,-3.125,7\n750,4,8",
    "index of pandas": "".join(
        f"{n - 1 if n else ''},{x}\n" for n, x in enumerate(BASE.splitlines())
    ),
}


@pytest.mark.parametrize("chunk", [20, 10**6])
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_one_table_however_it_was_saved(save, monkeypatch, spelling, chunk):
    monkeypatch.setattr("edfconv.readers.csv.cells.CHUNK_CHARACTERS", chunk)
    with edfconv.read(save(SPELLINGS[spelling], "in.csv")) as recording:
        found = [(s.label, s.unit, s.rate, list(s.physical())) for s in recording.signals]
    assert found == [("Fp1", "µV", 4, [1.5, 2.25, -3.125, 4]), ("Druck", "", 4, [-2, 1000, 7, 8])]


def test_gbk(save):
    with edfconv.read(save("时间,压力\n0,1\n1,2\n".encode("gbk"), "in.csv")) as recording:
        assert (recording.signal(0).label, recording.signal(0).rate) == ("压力", 1)


@pytest.mark.parametrize(
    ("content", "cause", "flags"),
    [
        ("a,b\n1,2\n3,4\n", "--input-rate", ["--input-rate", 2]),
        ("1,2\n3,4\n", "--time-column", ["--time-column", 1]),
        ("time\ta\n0\t1,234\n1\t2,345\n", "--decimal", ["--decimal", "comma"]),
        (
            "time,a\n01/02/2024 10:00:00,1\n01/02/2024 10:00:01,2\n",
            "--date-order",
            ["--date-order", "dmy"],
        ),
        ("Time (ticks),a\n0,1\n1,2\n", "--time-unit", ["--time-unit", "ms"]),
        ("time,a\n0,1\n0,2\n1,3\n1,4\n", "repeats in data row 2", ["--input-rate", 2]),
        ("time,a\n45365.9375,1\n45365.937511574,2\n", "spreadsheet", ["--time-unit", "d"]),
        ("time,a\n0,1\n#DIV/0!,2\n2,3\n", "line 3, column 'time'", None),
        ("time,a\n0,1\n2,2\n1,3\n", "goes back in data row 3", None),
        ("time,a\n0,1\n1,oops\n2,3\n", "line 3, column 'a'", None),
        ("time,a\n0,oops\n1,2\n2,3\n3,4\n", "line 2, column 'a'", None),
        ("time,a,b\n0,1,2\n1,2\n2,3,4\n3,4,5\n", "line 3 has 2 cells", None),
        ("time,a\n0,1,5\n1,2,5\n", "header has 2 cells", None),
        ("time,a\n0,1\n,2\n2,3\n", "row 2 has no time", None),
    ],
)
def test_what_is_ambiguous_or_wrong_is_named(save, content, cause, flags):
    path = save(content, "in.csv")
    (line,) = cli("info", path, code=1).stderr.splitlines()
    assert cause in line and str(path) in line
    if flags:
        cli("info", path, *flags)


def timeline_of(save, times, form="{}"):
    rows = "".join(f"{form.format(time)},{n}\n" for n, time in enumerate(times))
    with edfconv.read(save("time,x\n" + rows, "in.csv")) as recording:
        signal = recording.signal(0)
        return signal.rate, [(float(t), n) for t, n in signal.segments], codes(recording.findings)


def test_rates_and_gaps_come_from_the_times(save):
    steps = np.arange(2000)
    assert timeline_of(save, steps / 256, "{:.3f}") == (256, [(0, 2000)], {"T03"})
    assert timeline_of(save, steps / 487.5, "{:.6f}")[0] == 487.5
    assert timeline_of(save, steps * 30)[0] * 30 == 1
    assert timeline_of(save, steps / 100 + (steps >= 500) * 7.003)[1] == [(0, 500), (12.003, 1500)]
    jitter = np.random.default_rng(0).uniform(-0.2, 0.2, 2000) * (steps > 0)
    jittered = (steps + jitter + (steps >= 500) * 250) / 250
    assert timeline_of(save, jittered) == (250, [(0, 500), (3, 1500)], {"T03"})


def test_times_that_follow_no_rate_are_kept(save):
    beats = np.round(np.cumsum(np.random.default_rng(0).uniform(0.6, 1.1, 300)), 3)
    assert timeline_of(save, beats) == (None, [(time, 1) for time in beats], {"T04"})


@pytest.mark.parametrize(
    ("header", "times", "start"),
    [
        ("time", ["2024-03-02T23:59:59.5", "2024-03-03T00:00:00"], "2024-03-02 23:59:59.500000"),
        ("when", ["23:59:59.5", "00:00:00.0"], "unknown date 23:59:59.500000"),
        (
            "Date,Time",
            ["13/03/2024,11:59:59.5 PM", "14/03/2024,12:00:00 AM"],
            "2024-03-13 23:59:59.500000",
        ),
        (
            "time",
            ["2024-03-31 01:59:59.5+01:00", "2024-03-31 03:00:00+02:00"],
            "2024-03-31 01:59:59.500000",
        ),
        ("timestamp", ["1709418600000", "1709418600500"], "2024-03-02 22:30:00"),
    ],
)
def test_clock_times(save, header, times, start):
    with edfconv.read(save(f"{header},x\n{times[0]},1\n{times[1]},2\n", "in.csv")) as recording:
        assert (str(recording.clock), [s.rate for s in recording.signals]) == (start, [2])


def test_a_column_of_text_becomes_annotations(save, monkeypatch):
    monkeypatch.setattr("edfconv.readers.csv.cells.CHUNK_CHARACTERS", 500)
    rows = "".join(f"{n},{n},{'Arousal' if n in (700, 701, 900) else ''}\n" for n in range(1000))
    with edfconv.read(save("time,x,event\n" + rows, "in.csv")) as recording:
        assert notes(recording) == [(700, None, "Arousal"), (900, None, "Arousal")]
        assert len(recording.signals) == 1


def test_parquet_from_pandas(tmp_path):
    index = pd.date_range("2024-03-02 22:30", periods=50, freq="20ms")
    pd.DataFrame({"ECG [mV]": np.arange(50, dtype="int16")}, index).to_parquet(
        tmp_path / "in.parquet"
    )
    cli("convert", tmp_path / "in.parquet", tmp_path / "out.edf")
    back = edfconv.read(tmp_path / "out.edf")
    assert (back.start, back.signal("ECG").rate) == (dt.datetime(2024, 3, 2, 22, 30), 50)
    assert list(back.signal("ECG").physical()) == list(range(50))


@pytest.mark.parametrize(
    ("subtype", "scale"),
    [("PCM_U8", 2**7), ("PCM_16", 2**15), ("PCM_24", 2**23), ("PCM_32", 2**31), ("FLOAT", 1)],
)
def test_wav(tmp_path, subtype, scale):
    frames = np.array([[-1, 0.5], [0.25, -0.125], [0, 0.75]])
    soundfile.write(
        tmp_path / "in.wav", frames if scale == 1 else (frames * 2**31).astype("i4"), 8000, subtype
    )
    signals = edfconv.read(tmp_path / "in.wav").signals
    np.testing.assert_array_equal([s.physical() for s in signals], frames.T * scale)
    assert signals[0].rate == 8000


@pytest.mark.parametrize("style", ["table", "csv", "tsv", "json", "bids", "audacity"])
def test_every_dump_reads_back(save, tmp_path, style):
    area = tal(0) + tal(-1.5, '=a, "b"') + tal(2, "睡眠@@EEG Fpz-Cz", duration=0.125)
    source = edfconv.read(save(valid(areas=[area])))
    cli("annotations", "dump", tmp_path / "in.edf", "--format", style, "-o", tmp_path / "list.txt")
    back = edfconv.read(tmp_path / "list.txt")
    assert back.annotations == source.annotations
    assert back.start == (source.start if style in ("csv", "tsv", "json") else None)
