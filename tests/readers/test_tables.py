"""Other people's tables, sound and annotation lists."""

import datetime as dt
import gzip

import edfio
import numpy as np
import pandas as pd
import pytest

import edfconv
from support import cli, codes, info, notes, table

BASE = "Time (s),Fp1 [µV],Druck\n0,1.5,-2\n0.25,2.25,1000\n0.5,-3.125,7\n0.75,4,8\n"


EUROPEAN = BASE.replace(",", ";").replace(".", ",")


SPELLINGS = {
    "plain": BASE,
    "byte-order mark": BASE.encode("utf-8-sig"),
    "UTF-16": BASE.encode("utf-16"),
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
    monkeypatch.setattr("edfconv.readers.tables.csv.cells.CHUNK_BYTES", chunk)
    with edfconv.read(save(SPELLINGS[spelling], "in.csv")) as recording:
        found = [(s.label, s.unit, s.rate, list(s.physical())) for s in recording.signals]
    assert found == [("Fp1", "µV", 4, [1.5, 2.25, -3.125, 4]), ("Druck", "", 4, [-2, 1000, 7, 8])]


def test_gbk(save):
    with edfconv.read(save("时间,压力\n0,1\n1,2\n".encode("gbk"), "in.csv")) as recording:
        assert (recording.signal(0).label, recording.signal(0).rate) == ("压力", 1)


@pytest.mark.parametrize(("word", "encoding"), [("治疗压力", "gbk"), ("Größe", "utf-16")])
def test_a_word_in_every_row(save, word, encoding):
    rows = "".join(f"{n},,{word} {n}\n" for n in range(50))
    recording = table(save, f"onset,duration,text\n{rows}".encode(encoding))
    assert recording.annotations[-1].text == f"{word} 49"


@pytest.mark.parametrize(("encoding", "told"), [("utf-8", set()), ("cp1252", {"T05"})])
def test_the_only_word_beyond_ascii_may_be_in_the_last_row(save, monkeypatch, encoding, told):
    monkeypatch.setattr("edfconv.files.text_files._CHUNK_BYTES", 1000)
    rows = "".join(f"{n},{n % 7},\n" for n in range(40_000))
    recording = table(save, f"time,a,note\n{rows}40000,1,Rückenlage\n".encode(encoding))
    assert [note.text for note in recording.annotations] == ["Rückenlage"]
    assert codes(recording.findings) == told


def test_other_encodings_are_read_by_name(save):
    text = "time,Пульс\n0,1\n1,2\n"
    assert table(save, text.encode("cp1251"), encoding="cp1251").signal(0).label == "Пульс"
    path = save(BASE.encode("utf-16-le"), "in.csv")
    assert "UTF-16 text without its mark" in cli("info", path, code=1).stderr
    assert info(path, "--from", "csv", "--encoding", "utf-16-le")["signals"][0]["unit"] == "µV"
    assert (
        "cannot read as utf-16"
        in cli("info", path, "--from", "csv", "--encoding", "utf-16", code=1).stderr
    )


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
        ("time,a\n0,1\noops,2\n2,3\n", "line 3, column 'time'", None),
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
            "2024-03-31 01:59:59.500000 UTC+01:00",
        ),
        ("timestamp", ["1709418600000", "1709418600500"], "2024-03-02 22:30:00 UTC"),
    ],
)
def test_clock_times(save, header, times, start):
    with edfconv.read(save(f"{header},x\n{times[0]},1\n{times[1]},2\n", "in.csv")) as recording:
        assert (str(recording.clock), [s.rate for s in recording.signals]) == (start, [2])


def test_a_column_of_text_becomes_annotations(save, monkeypatch):
    monkeypatch.setattr("edfconv.readers.tables.csv.cells.CHUNK_BYTES", 500)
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


def test_a_duration_column_is_scaled_once(tmp_path):
    pd.DataFrame({"time_ms": pd.to_timedelta([0, 4, 8], "ms"), "a": [1, 2, 3]}).to_parquet(
        tmp_path / "a.parquet"
    )
    assert info(tmp_path / "a.parquet")["signals"][0]["rate"] == 250


def test_csv_to_edf_in_one_command(save, tmp_path):
    cli(
        "convert",
        save("Fp1 [uV],ECG [mV]\n1.5,0.25\n-2,1\n", "in.csv"),
        tmp_path / "a.edf",
        "--input-rate",
        250,
    )
    signal = edfio.read_edf(tmp_path / "a.edf").signals[1]
    assert (signal.label, signal.physical_dimension, signal.sampling_frequency) == (
        "ECG",
        "mV",
        250,
    )
    np.testing.assert_allclose(signal.data, [0.25, 1])


@pytest.mark.parametrize(
    ("first", "rate", "flags"),
    [(0, 1000, {}), (2e4, 250, {}), (2e4, 256, {}), (8e4, 250, {"input_rate": 250})],
)
def test_float32_times_invent_no_gaps_and_keep_a_real_one(tmp_path, first, rate, flags):
    times = first + np.r_[0:30_000, 40_000:50_000] / rate
    pd.DataFrame({"time": times.astype("f4"), "x": 0.0}).to_parquet(tmp_path / "a.parquet")
    signal = edfconv.read(tmp_path / "a.parquet", **flags).signal(0)
    assert (signal.rate, [n for _, n in signal.segments]) == (rate, [30_000, 10_000])


def lines(heading, form):
    return "".join(f"{line}\n" for line in (heading, *map(form, range(1000))))


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        (lines("fs = 4", lambda n: f"36,{n % 9 + 1}"), "may be one number"),
        (lines("fs = 4", lambda n: "1 100,5"), "may be one number"),
        (lines("time;x", lambda n: f"{n}.5;2,037"), "read as thousands"),
        (lines("time,x,y", lambda n: f"{n},{'off' if n < 400 else 96},1"), "most of its cells"),
    ],
    ids=["comma", "space", "thousands", "late numbers"],
)
def test_a_guess_about_cells_is_a_warning(save, text, doubt):
    assert [f.severity for f in table(save, text, accept="T12").findings if doubt in f.message] == [
        "warning"
    ]


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        (lines("a b", lambda n: "570 527") + "51", {"a": 570, "b": 527}),
        (lines("a b", lambda n: "0,01 502"), {"a": 0.01, "b": 502}),
        (lines("a", lambda n: "999" if n % 9 else "1 002"), {"a": 1002}),
        (lines("a", lambda n: "1 002" if n % 9 else "999"), {"a": 999}),
        (lines("a", lambda n: "4 027,5"), {"a": 4027.5}),
        (lines("a", lambda n: "903" if n % 9 == 1 else "1 785"), {"a": 1785}),
        (lines("a", lambda n: "1 100,5"), {"a": 1100.5}),
        (lines("# a, b, c", lambda n: f"{n}, 2.001, 500"), {"a": 0, "b": 2.001, "c": 500}),
        (lines("Lab 3, bed 2\na b", lambda n: "0,25 10,5"), {"a": 0.25, "b": 10.5}),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_a_space_parts_columns_or_groups_digits(save, text, wanted):
    found = table(save, text, input_rate=10).physical()
    assert {name: values[0] for name, values in found.items()} == wanted


@pytest.mark.parametrize(("late", "value"), [("1,5", 1.5), ("1.5", 1.5), ("1.234", None)])
def test_the_first_fraction_may_come_late(save, monkeypatch, late, value):
    monkeypatch.setattr("edfconv.readers.tables.csv.cells.CHUNK_BYTES", 500)
    text = lines("time;x", lambda n: f"{n};{999 if n < 400 else late}")
    if value is None:
        with pytest.raises(edfconv.DamagedError, match="fraction or thousands; say --decimal"):
            table(save, text)
    else:
        assert table(save, text).signal(0).physical().tolist() == [999] * 400 + [value] * 600


def test_one_short_row_does_not_join_the_columns_of_the_others(save):
    with pytest.raises(edfconv.DamagedError, match="line 202 has 1 cell"):
        table(save, lines("a b", lambda n: "512" if n == 200 else "570 527"), input_rate=10)


def test_a_table_that_changes_its_form_on_the_way(save, monkeypatch):
    monkeypatch.setattr("edfconv.readers.tables.csv.cells.CHUNK_BYTES", 500)
    cells = [f"{n / 7 - 40:.2f}" for n in range(1000)]
    cells[300], cells[500], cells[700] = "1250", "1.5e1", "12.125"
    lines = ["time,a", *(f"{n / 100:.2f},{cell}" for n, cell in enumerate(cells))]
    with edfconv.read(save("\n".join(lines).encode(), "a.csv")) as table:
        assert table.signals[0].physical().tolist() == list(map(float, cells))
    lines[901] = "9.00,1.2x"
    with pytest.raises(edfconv.DamagedError, match="line 902"):
        edfconv.read(save("\n".join(lines).encode(), "b.csv"))


def test_a_stated_delimiter_that_is_not_ascii(save):
    with pytest.raises(edfconv.EdfconvError):
        edfconv.read(save("sep=§\ntime§a\n0§1\n1§2\n2§3\n".encode(), "a.csv"))
