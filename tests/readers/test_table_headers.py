"""Which of the lines above a table is its header, and which states its start."""

import datetime as dt

import pytest

import edfconv
from exported import START, UNIX, VALUES, clock, rows
from support import cli, codes, table

LIKE_DATES = [
    ["MAX30102_IR", "MAX30102_RED"],
    ["AD8232"],
    ["EMG_2048_Hz"],
    ["1950", "2000"],
    ["40001", "40002"],
    ["760.123456", "850.123456"],
    ["Fp1", "ECG 1:10"],
    ["1-1-760", "1-1-850"],
    ["C3-A2 0.3-35.0", "EEG sampled at 50 Hz"],
    [f"EEG {n}" for n in range(1024)],
]


@pytest.mark.parametrize("delimiter", ",;")
@pytest.mark.parametrize(("first", "form"), [("time", str), ("Time", clock), ("Date", clock)])
@pytest.mark.parametrize("names", LIKE_DATES, ids=lambda names: names[0])
@pytest.mark.slow
def test_a_name_with_digits_is_no_start(save, names, first, form, delimiter):
    body = rows(lambda n, t, v: delimiter.join([form(t), *[str(v)] * len(names)]))
    found = edfconv.read(save(delimiter.join([first, *names]) + "\n" + body, "a.csv"))
    assert [(s.name, s.rate) for s in found.signals] == [(name, 50) for name in names]
    assert found.signals[-1].physical().tolist() == VALUES
    assert found.start == (START if form is clock else None)


@pytest.mark.parametrize(("unit", "rate"), [("ms", 50), ("-", 0.05)])
def test_a_name_with_digits_above_its_unit(save, unit, rate):
    text = f"time,AD8232,note\n{unit},mV,-\n0,1.5,ok\n20,2.5,ok\n40,1.5,ok\n60,1,ok\n"
    found = edfconv.read(save(text, "a.csv"), accept="T12")
    assert [(s.name, s.unit, float(s.rate)) for s in found.signals] == [("AD8232", "mV", rate)]


@pytest.mark.parametrize(
    ("above", "name", "start"),
    [
        ("time,a\nTime,Sat Mar  2 10:15:00 2024", "a", None),
        ("Time,Sat Mar  2 10:15:00 2024\nSample,a", "a", None),
        ("Sample,a\nTime,Mar 2 2024", "a", None),
        ("Time,Mar 14 2021 22:10:05", "signal_2", START),
        ("Start time,0930", "signal_2", None),
        (",Start time 2021-03-14 22:10:05", "signal_2", START),
        ("#\ntime,AD8232", "AD8232", None),
        ("Time,2021-03-14 22:10:05", "signal_2", START),
        (f"Time,{UNIX}", "signal_2", START),
    ],
)
def test_a_start_is_no_header(save, above, name, start):
    text = above + "\n" + rows(lambda n, t, v: f"{t},{v}")
    found = edfconv.read(save(text, "a.csv"), input_rate=50)
    assert (found.signals[-1].name, found.start) == (name, start)


@pytest.mark.parametrize("form", [str, clock])
@pytest.mark.parametrize(
    "value",
    [
        "2021-03-14T22:10",
        "2021-03-14T22:10Z",
        "2021/3/14 22:10",
        "14 March 2021 22:10",
        '"Mar 14, 2021 10:10 PM"',
        "March 14 2021",
        "2021-3-14",
        "Sun 14.03.2021",
        "Sun 20210314",
        "2021年3月14日",
    ],
)
def test_no_spelling_of_a_start_becomes_a_label(save, value, form):
    text = f"Time,{value}\n" + rows(lambda n, t, v: f"{form(t)},{v}")
    found = edfconv.read(save(text, "a.csv"), input_rate=50)
    assert (found.signals[-1].label, found.signals[-1].physical().tolist()) == ("", VALUES)
    if form is str:
        assert found.start == (START.replace(second=0) if ":" in value else None)


def test_a_start_above_each_column_is_no_header(save):
    text = f"Time;{UNIX};{UNIX}\n" + rows(lambda n, t, v: f"{t};{v};{v}")
    found = edfconv.read(save(text, "a.csv"), input_rate=50)
    assert (found.signals[-1].label, found.start) == ("", START)


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize("header", ["", "time,a,b\n"])
@pytest.mark.parametrize("key", ["Time", "Start time"])
@pytest.mark.parametrize(
    ("cells", "start"),
    [
        (f"{UNIX},UTC", START),
        (f"{UNIX},{UNIX}", START),
        (f"{UNIX}000,{UNIX}001", START),
        (f"{UNIX}.0,{UNIX}.0", START),
        ("44269.9375,days", dt.datetime(2021, 3, 14, 22, 30)),
        ("44269.9375,44269.9375", dt.datetime(2021, 3, 14, 22, 30)),
    ],
)
def test_a_start_in_numbers_with_more_cells(save, cells, start, key, header, delimiter):
    text = f"{key},{cells}\n{header}" + rows(lambda n, t, v: f"00:00:{t:05.2f},{v},{v}")
    found = edfconv.read(save(text.replace(",", delimiter), "a.csv"), accept="T12")
    assert (found.signals[-1].label, found.start) == ("b" if header else "", start)


@pytest.mark.parametrize(("later", "findings"), [(0, []), (2, ["T12"]), (3600, ["T12"])])
@pytest.mark.parametrize(
    ("delimiter", "form"),
    [
        (",", lambda t: UNIX + t),
        (";", lambda t: f"{UNIX + t},0"),
        ("\t", lambda t: f"{UNIX + t}000"),
        (";", clock),
        (",", lambda t: f'"{clock(t)}"'),
        (";", lambda t: clock(t, "%Y-%m-%d;%H:%M:%S")),
        (";", lambda t: clock(t, "%H:%M:%S")),
    ],
)
def test_columns_with_different_starts_are_reported(save, delimiter, form, later, findings):
    above = f"Start date|2021-03-14\nStart time|{form(0)}|{form(later)}\ntime (s)|a|b\n"
    text = above + rows(lambda n, t, v: f"{t}|{v}|{v}")
    found = table(save, text.replace("|", delimiter), accept="T12")
    assert found.start == START
    assert [f.code for f in found.findings if f.severity == "warning"] == findings


def test_an_end_in_the_line_of_the_start_is_no_second_start(save):
    above = f"Start time;{clock(0)};End time;{clock(4)}\ntime (s);a\n"
    found = table(save, above + rows(lambda n, t, v: f"{t};{v}"))
    assert found.start == START and not codes(found.findings)


def test_a_start_in_numbers_keeps_its_decimal_comma(save):
    text = f"Start time;{UNIX},250000000\n" + rows(lambda n, t, v: f"{t};{v}".replace(".", ","))
    assert table(save, text, input_rate=50).start == START.replace(microsecond=250_000)


@pytest.mark.parametrize("value", ["20210314T221005", "20210314221005"])
def test_a_start_that_cannot_be_read_is_reported(save, value):
    found = table(save, f"Start time,{value}\ntime,a\n" + rows(lambda n, t, v: f"{t},{v}"))
    assert found.start is None and "T05" in codes(found.findings)


@pytest.mark.parametrize("name", ["AD8232", "1950", "ECG 12345678"])
@pytest.mark.parametrize("units", ["", "hh:mm:ss;mV;mV\n"])
def test_a_name_with_digits_between_a_subject_and_its_unit(save, tmp_path, name, units):
    text = f"Subject;Orla Quill;female\ntime;{name};b\n{units}"
    source = save(text + rows(lambda n, t, v: f"00:00:{t:05.2f};{v};{v}"), "a.csv")
    unit = "mV" if units else ""
    assert [(s.label, s.unit) for s in edfconv.read(source).signals] == [(name, unit), ("b", unit)]
    cli("convert", source, tmp_path / "out.edf", "--anonymize")
    assert b"Orla" not in (tmp_path / "out.edf").read_bytes()


@pytest.mark.parametrize("header", ["seconds,ECG", "# time,ECG", ",ECG", "time,1"])
def test_a_header_below_outranks_what_may_be_a_start(save, header):
    text = f"Time,2210\n{header}\n" + rows(lambda n, t, v: f"{clock(t)},{v}")
    found = edfconv.read(save(text, "a.csv"))
    assert [(s.label, s.unit) for s in found.signals] == [(header.split(",")[1], "")]


@pytest.mark.parametrize("key", ["Subject", "Patient", "Name"])
def test_a_person_above_clock_times_is_no_header(save, key):
    found = table(save, f"{key};Orla Quill\n" + rows(lambda n, t, v: f"{clock(t)};{v}"))
    assert found.signals[0].label == ""
    assert "Orla Quill" in (found.subject.name, found.subject.code)


def test_a_padded_title_is_no_header(save):
    text = "Orla Quill night 1,,\n" + rows(lambda n, t, v: f"{v},2,3")
    assert "Orla" not in str(table(save, text, input_rate=50).signals)


def test_the_row_names_of_r_have_no_heading(save):
    text = '"EEG","EOG"\n' + rows(lambda n, t, v: f'"{n + 1}",{v},3')
    found = table(save, text, input_rate=50).physical()
    assert list(found) == ["EEG", "EOG"] and list(found["EEG"]) == VALUES


@pytest.mark.parametrize(
    ("heading", "form"), [('"n","EEG"', '"{}","{}",'), ("n,EEG,,", "{},{},3,4")]
)
def test_a_header_with_fewer_names_than_cells(save, heading, form):
    text = f"{heading}\n" + rows(lambda n, t, v: form.format(n + 1, v))
    assert list(table(save, text, input_rate=50).signal("EEG").physical()) == VALUES


def test_a_header_in_a_comment_outranks_a_title_if_it_names_the_time(save):
    text = "Exported today, lab 3\n# time,EEG\n" + rows(lambda n, t, v: f"{t},{v},")
    assert list(table(save, text).signal("EEG").physical()) == VALUES


def test_a_header_that_is_wider_than_the_names_of_its_export(save):
    top = "20 msec/sample\n1 channel\nCO2\nmmHg\nsec\tCH1\tnote\n"
    recording = table(save, top + rows(lambda n, t, v: f"{t}\t{v}" + "\t5 mg" * (n == 9)))
    assert list(recording.signal("CO2").physical()) == VALUES
    assert [a.text for a in recording.annotations] == ["5 mg"]
