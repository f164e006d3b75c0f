"""Tables as everyday programs write them: each is read rightly or refused."""

import csv
import datetime as dt
import io
import random

import numpy as np
import pandas as pd
import polars as pl
import pytest

import edfconv
from support import codes, stopped, table

RATE, ROWS = 50, 60
START = dt.datetime(2024, 3, 14, 22, 30)
NAMES = ["C3", "ECG", "left", "Force 2", "x", "Temp", "a_1"]
PREAMBLE = [
    "", "Recording export", "# made by a tool, version 2.1", "Subject{d}P07", "Gain{d}24", "7",
    "Sample Rate = 50 Hz", "samplingrate{d}50{d}50", "Sampling interval (ms):{d}20", "[Data]",
    "Start time: 2024-03-14 22:30:00", "Channels: 2", "Filter = 0.5{d}40", "----------",
    "Notes{d}slept well{d}mostly", "Unit{d}uV", "Epoch Period (hh:mm:ss) 00:00:01", "Lab 3, bed 2",
]  # fmt: skip


def with_pandas(rng, columns, times):
    frame, delimiter = pd.DataFrame(columns), rng.choice(",;\t")
    indexes = [times, pd.to_timedelta(times, "s"), START + pd.to_timedelta(times, "s")]
    if is_timed := rng.random() < 0.7:
        frame.index = pd.Index(rng.choice(indexes), name="time")
    decimal = rng.choice(".,") if delimiter == ";" else "."
    has_index = is_timed or rng.random() < 0.5
    text = frame.to_csv(sep=delimiter, decimal=decimal, index=has_index, lineterminator="\n")
    return text, delimiter, is_timed, True


def with_polars(rng, columns, times):
    is_timed, delimiter = rng.random() < 0.5, rng.choice(",;\t")
    frame = pl.DataFrame({"Time (s)": times} | columns if is_timed else columns)
    style = rng.choice(["necessary", "always", "non_numeric"])
    text = frame.fill_nan(None).write_csv(separator=delimiter, quote_style=style)
    return text, delimiter, is_timed, True


def with_numpy(rng, columns, times):
    file, delimiter = io.StringIO(), rng.choice(" ,\t")
    header = rng.choice(["", delimiter.join(name.replace(" ", "") for name in columns)])
    form = rng.choice(["%.18e", "%.2f", "%16.7e"])
    np.savetxt(file, np.column_stack(list(columns.values())), form, delimiter, header=header)
    return file.getvalue(), delimiter, False, False


def with_csv(rng, columns, times):
    file, delimiter = io.StringIO(), rng.choice(",;\t|")
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL, csv.QUOTE_NONNUMERIC])
    writer = csv.writer(file, delimiter=delimiter, quoting=quoting)
    writer.writerow(["time", *columns])
    if rng.random() < 0.5:
        writer.writerow([rng.choice(["s", "sec", "(seconds)"]), *["Volts"] * len(columns)])
    writer.writerows(np.column_stack([times, *columns.values()]).tolist())
    return file.getvalue(), delimiter, True, True


def random_column(rng):
    values = np.array([rng.randint(-9999, 9999) for _ in range(ROWS)]) / 100
    if rng.random() < 0.3:
        first = rng.choice([0, rng.randrange(20)])
        values[first : first + rng.randint(1, 4)] = np.nan
    return values


@pytest.mark.parametrize("write", [with_pandas, with_polars, with_numpy, with_csv])
@pytest.mark.parametrize("seed", range(3))
def test_a_random_table_is_read_rightly_or_refused(save, write, seed):
    rng, read = random.Random(seed), 0
    for _ in range(40):
        columns = {name: random_column(rng) for name in rng.sample(NAMES, rng.randint(1, 4))}
        body, delimiter, is_timed, is_named = write(rng, columns, np.arange(ROWS) / RATE)
        above = [line.format(d=delimiter) for line in rng.sample(PREAMBLE, rng.choice([0, 1, 5]))]
        if len(columns) == 1 and "7" in above:  # nothing tells it from a sample
            above.remove("7")
        text = "".join(f"{line}\n" for line in above) + body
        try:
            signals = table(save, text, **({} if is_timed else {"input_rate": RATE})).signals
        except edfconv.EdfconvError as error:
            assert above or "may be a missing sample" in str(error), f"{error}\n{text[:300]}"
            continue
        read += 1
        assert [s.rate for s in signals] == [RATE] * len(columns), text[:400]
        assert not is_named or [s.label for s in signals] == list(columns), text[:400]
        for signal, values in zip(signals, columns.values(), strict=True):
            np.testing.assert_allclose(signal.physical(), values, err_msg=text[:400])
    assert read >= 34


def lines(form, count=50):
    return "".join(f"{form(n)}\n" for n in range(count))


@pytest.mark.parametrize(
    "text",
    [
        "Time,a\n" + lines(lambda n: f"{n / 100:g} sec,{n}"),
        "a\n" + lines(lambda n: f"{n + 1}\t{n}"),
        '"a"\n' + lines(lambda n: f'"{n + 1}" {n}'),
        "   Elapsed time\t      a\n      (seconds)\t   (mV)\n"
        + lines(lambda n: f"{n / 100:15.3f}\t{n:7}"),
        "'sample interval','a'\n'0.01 sec','mV'\n" + lines(lambda n: f"{n},{n}"),
    ],
    ids=["MATLAB", "R without quotes", "R", "rdsamp", "rdsamp -c"],
)
def test_other_programs(save, text):
    flags = {} if "sec" in text else {"input_rate": 100}
    signal = table(save, text, **flags).signal("a")
    assert (signal.rate, signal.physical().tolist()) == (100, list(range(50)))


@pytest.mark.parametrize("units", ["Volts,Volts", "microvolts,percent", "foo,foo", "(mV),(%)"])
def test_a_row_of_units_in_any_spelling(save, units):
    found = table(save, f"left,right\n{units}\n" + lines(lambda n: "1.5,2.5"), input_rate=1)
    wanted = zip(["left", "right"], units.replace("(", "").replace(")", "").split(","), strict=True)
    assert [(s.label, s.unit) for s in found.signals] == list(wanted)


def test_two_rows_that_may_both_be_the_names(save):
    text = "left,right\nfoo,baz\n" + lines(lambda n: "1.5,2.5")
    with pytest.raises(edfconv.DamagedError, match=r"line 1.*line 2.*--header-row"):
        table(save, text, input_rate=1)
    assert table(save, text, input_rate=1, header_row=1).signal("right").unit == "baz"


@pytest.mark.parametrize("word", ["Sensor off", "missing", "n.a.", "<NA>"])
@pytest.mark.parametrize("form", ["time,x\n", "x,time\n", "x\n"])
def test_words_for_no_value_of_any_length(save, word, form):
    row = form.strip().replace("time", "{0}").replace("x", "{1}").format
    text = form + lines(lambda n: row(n, word if n < 1500 else n), 2000)
    values = table(save, text, input_rate=1).signal("x").physical()
    np.testing.assert_equal(values, np.r_[[np.nan] * 1500, 1500:2000])


def test_stages_in_words_and_numbers_stay_text(save):
    found = table(save, "time,x,stage\n" + lines(lambda n: f"{n},1,{'W22R2'[n // 10]}"))
    assert [a.text for a in found.annotations] == ["W", "2", "R", "2"]


def test_an_empty_line_in_a_single_column(save):
    text = "x\n1\n\n3\n4\n\n\n"
    assert stopped(lambda: table(save, text, input_rate=1)) == {"T12"}
    found = table(save, text, input_rate=1, accept="T12")
    np.testing.assert_equal(found.signal(0).physical(), [1, np.nan, 3, 4])


def test_a_column_of_many_texts_is_left_out(save):
    found = table(save, "time,x,id\n" + lines(lambda n: f"{n},1,row-{n}"))
    assert not found.annotations and codes(found.findings) == {"T09"}


@pytest.mark.parametrize(
    ("name", "step", "stops"),
    [
        ("ECG", 1, True),
        ("x", 3.906, True),
        ("HR", 1000, True),
        ("SpO2", 4, False),
        ("x", 30, False),
    ],
)
def test_times_without_a_unit(save, name, step, stops):
    text = f"time,{name}\n" + lines(lambda n: f"{n * step},1")
    assert ("T12" in codes(table(save, text, accept="T12").findings)) == stops


def test_a_stated_length_and_date_format_are_held_to(save):
    text = "fs: 1\nSamples: 60\nDate format: MM/dd/yyyy\nStart: 03/04/2024 10:00\nx\n" + lines(str)
    found = table(save, text)
    assert (found.start, codes(found.findings)) == (dt.datetime(2024, 3, 4, 10), {"T07"})
    assert stopped(lambda: table(save, text.replace("Date format", "Other"))) == {"T12"}


def test_a_refusal_shows_how_the_lines_were_read(save):
    with pytest.raises(edfconv.DamagedError, match=r"1 'Logger' \(passed over\), 2 'a,b' \(the"):
        table(save, "Logger\na,b\n" + lines(lambda n: "1.5,2"))


@pytest.mark.parametrize("zone", ["Europe/Berlin", "+01:00"])
def test_a_zone_in_parquet_is_kept(tmp_path, zone):
    index = pd.date_range("2024-03-31 01:59:58", periods=5, freq="s", tz=zone)
    pd.DataFrame({"x": range(5)}, index).to_parquet(tmp_path / "a.parquet")
    found = edfconv.read(tmp_path / "a.parquet")
    assert (str(found.clock), found.signal(0).segments) == (
        "2024-03-31 01:59:58 UTC+01:00",
        ((0, 5),),
    )


@pytest.mark.parametrize(
    ("top", "wanted"),
    [
        ("Overnight ECG\nch1", [("ch1", "")]),
        ("Exported by the lab, bed 2\nA,B", [("A", ""), ("B", "")]),
        ("EEG: C3,Marker", [("EEG: C3", ""), ("Marker", "")]),
        ("SpO2,Pulse\n%,bpm", [("SpO2", "%"), ("Pulse", "bpm")]),
    ],
)
def test_names_and_units_are_told_from_titles(save, top, wanted):
    found = table(save, f"{top}\n" + lines(lambda n: ",".join(["1.5"] * len(wanted))), input_rate=1)
    assert [(s.label, s.unit) for s in found.signals] == wanted


@pytest.mark.parametrize(
    "text",
    [
        "# pulse oximeter data\n" + lines(lambda n: f"95,{60 + n % 3}"),
        "SpO2,Pulse\n" + "Searching,Searching\n" * 2 + lines(lambda n: "95.5,60"),
        "a,b\n" + lines(lambda n: f"{'?' if n == 9 else n / 2},1"),
    ],
)
def test_what_would_be_misread_is_refused(save, text):
    with pytest.raises(edfconv.EdfconvError):
        table(save, text, input_rate=1)


@pytest.mark.parametrize("row", ["\t", "#NV\t#NV"])
def test_a_row_without_values_keeps_its_place(save, row):
    text = "a\tb\n" + lines(lambda n: row if n == 9 else f"{n}\t1") + "# end\n"
    assert table(save, text, input_rate=1).signal("a").physical()[20] == 20


@pytest.mark.parametrize(
    ("line", "rate"),
    [
        ("Sample rate: 1 000 Hz", 1000),
        ("Sample rate: 2 (kHz)", 2000),
        ("Sample rate: 250 Hz (nominal)", 250),
        ("fs = 4\nFilter: notch, frequency: 50 Hz", 4),
    ],
)
def test_spellings_of_a_rate(save, line, rate):
    assert table(save, f"{line}\nx\n" + lines(str)).signal(0).rate == rate
