"""What spreadsheets, R, MATLAB, NumPy and pandas make of tables."""

import datetime as dt
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import edfconv
from edfconv import DamagedError
from support import stopped, table
from text_rows import COUNT, START, at, lines, read


@pytest.mark.parametrize("day", [45365.9375, 739325.9375], ids=["spreadsheet", "MATLAB"])
@pytest.mark.parametrize("step", [1, 60, 300, 900])
def test_day_numbers_need_their_unit_and_give_the_start(save, day, step):
    text = lines("Time,x", lambda n: f"{day + n * step / 86400:.15g},1")
    with pytest.raises(DamagedError, match="--time-unit s or d"):
        table(save, text)
    found = table(save, text, time_unit="d")
    assert (found.start, found.signal(0).rate) == (START, Fraction(1, step))


@pytest.mark.parametrize(("first", "step"), [(0.5, 1), (0.5, 300), (0, 1), (0.25, 0.1)])
def test_fractions_of_a_day_are_not_taken_for_seconds(save, first, step):
    with pytest.raises(DamagedError, match="--time-unit s or d"):
        table(save, lines("Time,x", lambda n: f"{first + n * step / 86400:.12f},1"))


@pytest.mark.parametrize("first", [0, 0.25, 45000])
@pytest.mark.parametrize("rate", [1, 10, 25, 50, 100, 256, 360, 1000])
def test_seconds_at_usual_rates_are_not_taken_for_days(save, first, rate):
    assert table(save, lines("Time,x", lambda n: f"{first + n / rate},1")).signal(0).rate == rate


@pytest.mark.parametrize(("heading", "rate"), [("Milliseconds", 100), ("min", Fraction(1, 600))])
def test_a_unit_alone_may_head_the_times(save, heading, rate):
    assert table(save, lines(f"{heading},x", lambda n: f"{10 * n},1")).signal("x").rate == rate


@pytest.mark.parametrize("rate", [None, 1])
@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (lines("time,x", lambda n: f"{at(-n, '%Y-%m-%d %H:%M:%S')},1"), "newest rows come first"),
        (lines("time,channel,uV", lambda n: f"{n // 2},C{3 + n % 2},1"), "pivot"),
        (lines("time,channel,value", lambda n: f"{n // 2},{n % 2},1"), "pivot"),
        (lines("time,variable,value", lambda n: f"{n % 45},C{3 + n // 45},1"), "pivot"),
    ],
    ids=["reversed", "long", "long with numbers", "melted"],
)
def test_no_rate_mends_rows_in_another_order(save, text, cause, rate):
    with pytest.raises(DamagedError, match=cause):
        table(save, text, input_rate=rate)


def test_signals_that_take_turns_at_their_own_times(save):
    text = lines("time,sensor,x", lambda n: f"{n // 2 + n % 2 * 0.3},{['ACC', 'GYRO'][n % 2]},1")
    assert stopped(lambda: table(save, text)) == {"T12"}


@pytest.mark.parametrize("text", ["{},1,{}", "{},good{},1"])
def test_a_column_of_quality_or_of_one_channel_makes_no_long_table(save, text):
    rows = lines("fs = 10\nTime,Channel,Value", lambda n: text.format(at(n // 10, "%X"), n // 30))
    assert table(save, rows).signal("Value").segments == ((0, COUNT),)


def with_a_day_missing(n):
    return 120 * n + 86400 * (n >= 60)


@pytest.mark.parametrize(
    "form",
    [
        "%Y%m%d,%H:%M:%S",
        "%Y-%m-%d 00:00:00,%H:%M:%S",
        '"%A, %B %d, %Y",%H:%M:%S',
        "%Y-%m-%d,1899-12-31 %H:%M:%S",
    ],
)
def test_a_column_of_dates_shows_a_missing_day(save, form):
    text = lines("DOB,Date,Time,x", lambda n: f"1980-05-17,{at(with_a_day_missing(n), form)},1")
    found = table(save, text)
    assert [(s.name, s.segments) for s in found.signals] == [("x", ((0, 60), (93600, 30)))]
    assert found.start == START


def test_dates_beside_times_in_parquet(tmp_path):
    moments = pd.DatetimeIndex([at(with_a_day_missing(n), "%Y-%m-%d %X") for n in range(COUNT)])
    frame = pd.DataFrame({"date": moments.normalize(), "time": moments.time, "x": 1})
    frame.to_parquet(tmp_path / "in.parquet")
    with edfconv.read(tmp_path / "in.parquet") as found:
        assert (found.start, found.signal("x").segments) == (START, ((0, 60), (93600, 30)))


def test_dates_that_cannot_be_read_stop(save):
    text = lines("Date,Time,x", lambda n: f"{at(n, '%d-%b,%X')},1")
    assert stopped(lambda: table(save, text)) == {"T12"}


def test_a_row_for_each_day(save):
    found = table(save, lines("Date,Steps", lambda n: f"{at(86400 * (n + n // 60), '%F')},1"))
    assert found.signal("Steps").segments == ((0, 60), (61 * 86400, 30))


def test_a_year_that_comes_first_shows_at_midnight(save):
    text = lines("Time,x", lambda n: f"{at(120 * n, '%y/%m/%d %X')},1")
    with pytest.raises(DamagedError, match="--date-order"):
        table(save, text)
    assert table(save, text, date_order="ymd").start == START


def test_hours_and_minutes_without_a_colon(save):
    text = lines("Date,Time,x", lambda n: f"{at(60 * n, '%Y-%m-%d,%H%M')},1")
    assert stopped(lambda: table(save, text)) == {"T12"}
    found = table(save, text, time_unit="min")
    assert (found.start, found.signal("x").rate) == (START, Fraction(1, 60))


@pytest.mark.parametrize("first", [1534567890123, 1234567890123456])
def test_a_phones_nanoseconds_are_not_taken_for_unix_time(save, first):
    text = lines("timestamp,x", lambda n: f"{first + n * 20_000_000},1")
    assert stopped(lambda: table(save, text)) == {"T12"}
    assert table(save, text, time_unit="ns").signal(0).rate == 50


def test_a_start_in_every_row_is_not_the_time_column(save):
    text = lines("Recording timestamp,Recording start time,x", lambda n: f"{8 * n},22:30:00,1")
    found = table(save, text, time_unit="ms")
    assert (found.clock.time, found.signal("x").rate) == (START.time(), 125)


def test_a_step_counter_counts_no_samples(save):
    text = lines("time [s],Step counter", lambda n: f"{n},{2 * n + 2 * (n // 50)}")
    assert table(save, text).signal(0).segments == ((0, COUNT),)


def test_times_that_a_spreadsheet_has_rounded_give_no_start(save):
    text = lines("fs = 250\nx,Timestamp", lambda n: f"{n},1.55794E+12")
    assert stopped(lambda: table(save, text)) == {"T12"}
    assert table(save, text, time_column="none").start is None
    above = "Interval=\t1 s\nExcelDateTime=\t4.59E+04\t34:45.7\nChannelTitle=\tECG"
    assert table(save, lines(above, lambda n: f"{n}\t1")).clock.date is None


def test_a_few_uneven_times_stay_as_they_are(save):
    found = table(save, "time [s],SBP\n0,120\n600,121\n900,122\n2100,123\n")
    assert found.signal(0).times().tolist() == [0, 600, 900, 2100]


@pytest.mark.parametrize(
    "form",
    ["%d.%m.%Y %H.%M.%S", "%d/%m/%Y %I:%M:%S p. m.", "%d/%m/%Y %I:%M:%S\xa0p.\xa0m."],
)
def test_clocks_of_other_locales(save, form):
    found = table(save, lines("Time;x", lambda n: f"{at(n, form)};1"))
    assert (found.start, found.signal(0).rate) == (START, 1)


def test_dotted_times_beside_dotted_dates(save):
    text = lines("Date;Time;x", lambda n: f"14.03.24;10.{1 + n // 60:02}.{n % 60:02};1")
    found = table(save, text)
    assert (found.start, found.signal(0).rate) == (dt.datetime(2024, 3, 14, 10, 1), 1)


def test_a_heading_may_give_the_order_of_its_dates(save):
    text = lines("Time (dd/mm/yyyy hh:mm:ss),x", lambda n: f"01/02/2024 {at(n, '%H:%M:%S')},1")
    assert table(save, text).start == dt.datetime(2024, 2, 1, 22, 30)


def test_a_failed_formula_is_no_value(save):
    found = table(save, lines("time,x", lambda n: f"{n},{'#DIV/0!' if n == 5 else n}"))
    assert np.flatnonzero(np.isnan(found.signal(0).physical())).tolist() == [5]


@pytest.mark.parametrize(
    "text",
    [
        lines('"time" "ECG" "cond"', lambda n: f'"{n + 1}" {n} {n}.5 "rest"'),
        lines('"time" "ECG"', lambda n: f'"{n + 1}" {at(n, "%Y-%m-%d %H:%M:%S")} {n}.5'),
        lines("time ECG", lambda n: f"{at(n, '%Y-%m-%d %H:%M:%S')} {n}.5"),
        lines("# time ECG HR", lambda n: f"{n} {n}.5 {'nan' if n % 10 else 60}"),
        lines("# time,ECG", lambda n: f"{n} {n}.5"),
        lines("# time (s) ECG (mV)", lambda n: f"{n} {n}.5"),
        lines("time [s] ECG [mV]", lambda n: f"{n} {n}.5"),
    ],
    ids=["R", "R with dates", "dates", "nan last", "commas above", "units", "square units"],
)
def test_cells_parted_by_spaces(save, text):
    found = read(save, text, time_unit="s").signal("ECG")
    assert (found.rate, found.physical().tolist()) == (1, [n + 0.5 for n in range(COUNT)])


def test_names_with_spaces_do_not_shift_to_other_columns(save):
    text = lines("time left arm ECG", lambda n: f"{n} 1 2")
    assert stopped(lambda: table(save, text)) == {"T12"}


def test_the_heading_of_a_pandas_series_is_not_taken_for_a_sample(save):
    text = pd.Series([512, 515, 511] * 30).to_csv(index=False)
    assert stopped(lambda: table(save, text, input_rate=1)) == {"T12"}
    assert table(save, text, input_rate=1, header_row=1).signal(0).samples == 90
    assert table(save, lines("", str), input_rate=1).signal(0).samples == COUNT


def test_pandas_keeps_an_even_index_in_the_metadata(tmp_path):
    index = pd.RangeIndex(1000, 21000, 4, name="time_ms")
    frame = pd.DataFrame({"ECG": np.arange(5000.0)}, index)
    frame.to_parquet(tmp_path / "in.parquet", row_group_size=4500)
    with edfconv.read(tmp_path / "in.parquet") as found:
        assert [(s.name, s.rate, s.segments) for s in found.signals] == [("ECG", 250, ((1, 5000),))]


def test_a_polar_strap_ends_its_rows_early(save):
    header = "Phone timestamp;HR [bpm];HRV [ms];Breathing interval [rpm];"
    text = lines(header, lambda n: f"{at(n, '%Y-%m-%dT%H:%M:%S.000')};{n}" + ";42,5" * (n > 20))
    found = read(save, text)
    assert found.signal("HR").physical().tolist() == list(range(COUNT))
    np.testing.assert_array_equal(found.signal("HRV").physical()[20:22], [np.nan, 42.5])
