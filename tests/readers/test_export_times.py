"""Tables whose times or starts can be read in more than one way."""

import numpy as np
import pytest

from edfconv import DamagedError, EdfconvError
from support import codes, notes, stopped, table
from text_rows import START, at

UNIX = 1710455400


def lines(form, count=120):
    return "".join(form(n) + "\n" for n in range(count))


ELAPSED = "Time,HR\n" + lines(lambda n: f"00:{n // 60:02}:{n % 60:02},{n}")
BARE = "Sample Rate: 1 Hz\nHR,SpO2\n" + lines(lambda n: f"{n},96")
# Each starts at START, and counts from 0 to 119 at 1 Hz. Then whether it has to warn.
STARTS = {
    "elapsed clock": ("Start time: 2024-03-14 22:30:00\n" + ELAPSED, False),
    "keys above values": (
        "Name,Sport,Date,Start time\nJo Doe,RUN,14-03-2024,22:30:00\n" + ELAPSED,
        False,
    ),
    "length beside it": (
        "Start Date: 2024-03-14\nStart Time: 22:30\nRecording Time: 07:45:10\n" + BARE,
        False,
    ),
    "export's date": ("Start: 2024-03-14 22:30:00\nDate: 2024-03-20 09:15:42.5\n" + BARE, False),
    "two of equal rank": ("Date: 2024-03-13 09:00:00\nDate: 2024-03-14 22:30:00\n" + BARE, True),
    "two cells": ("Start Time\t2024-03-14\t22:30:00\n" + BARE.replace(",", "\t"), False),
    "no signs": (
        "Sample rate 1 Hz\nStart Time 22:30:00\nStart Date 3/14/2024\n" + BARE.partition("\n")[2],
        False,
    ),
    "dots": ("Start date: 20240314\nStart time: 22.30.00\n" + BARE, False),
    "PM apart": (
        "Date,Time,Half,HR\n" + lines(lambda n: at(n, f"%Y-%m-%d,%I:%M:%S,PM,{n}")),
        False,
    ),
    "clock beside seconds": (
        "Date,Clock,Time (s),HR\n" + lines(lambda n: at(n, f"%Y-%m-%d,%H:%M:%S,{n},{n}")),
        False,
    ),
    "no colons": ("Timestamp,HR\n" + lines(lambda n: at(n, f"%Y%m%d%H%M%S,{n}")), True),
    "unix by another name": (
        "Sample Rate: 1 Hz\nunix_ms,HR\n" + lines(lambda n: f"{UNIX + n}000,{n}"),
        True,
    ),
    "unit as a fact": (
        f"Start: {START}\nTime units: ms\nTime,HR\n" + lines(lambda n: f"{n * 1000},{n}"),
        False,
    ),
}


@pytest.mark.parametrize("name", STARTS)
def test_the_start_and_the_times(name, save):
    text, warns = STARTS[name]
    found = table(save, text, accept="T12")
    assert found.start == START and bool(codes(found.findings)) == warns and not found.annotations
    np.testing.assert_array_equal(found.signal("HR").times(), np.arange(120))
    np.testing.assert_array_equal(found.signal("HR").physical(), np.arange(120))


@pytest.mark.parametrize(
    ("form", "rate"),
    [
        (lambda n: at(n, "%H%M%S"), 1),
        (lambda n: ",\n" * (n == 50) + at(n, "%H%M%S"), 1),
        (lambda n: at(n // 25, f"%H:%M:%S:{n % 25:02}"), 25),
        (lambda n: at(n // 50, f"%H:%M:%S:{n % 50 * 20}"), 50),
        (lambda n: at(n // 10, f"%H:%M:%S:{n % 10}0"), 10),
    ],
)
def test_clocks_of_other_shapes(form, rate, save):
    (signal,) = table(save, "Time,x\n" + lines(lambda n: f"{form(n)},{n}")).signals
    assert (signal.rate, len(signal.segments)) == (rate, 1)


def test_a_repeated_time_column_belongs_to_the_signals_after_it(save):
    rows = lines(lambda n: f"{n / 100},{n}," + (f"{0.005 + n / 10:.3f},{-n}" if n < 12 else ","))
    emg, acc = table(save, "X[s],EMG [V],X[s],ACC [g]\n" + rows).signals
    assert (emg.rate, acc.rate, acc.times()[0]) == (100, 10, 0.005)
    np.testing.assert_array_equal(acc.physical(), -np.arange(12))


@pytest.mark.parametrize(
    ("headings", "form"),
    [
        (("time", "time"), lambda t: f"{t:g}"),
        (("timestamp", "timestamp.1"), lambda t: f"{UNIX + t}"),
        (("Time", "Time"), lambda t: at(t, "%Y-%m-%d %H:%M:%S.%f")),
        (("Time", "Time"), lambda t: at(t, "%H:%M:%S.%f")),
        (("Time", "Time"), lambda t: f"{t:g} sec"),
    ],
)
def test_each_time_column_times_its_signals_and_markers(save, headings, form):
    short = [f"{form(20 + n)},{n},{7 * (n == 2)}" for n in range(8)] + [",,"] * 112
    rows = lines(lambda n: f"{short[n]},{form(n / 4)},{n}")
    found = table(save, "{},Resp,Marker,{},ECG\n".format(*headings) + rows)
    resp, ecg = found.signal("Resp"), found.signal("ECG")
    assert (resp.rate, resp.samples, ecg.rate, ecg.samples) == (1, 8, 4, 120)
    assert resp.times()[0] - ecg.times()[0] == 20
    assert [(a.onset, a.text) for a in found.annotations] == [(resp.times()[2], "Marker 7")]


def test_a_comment_beside_several_time_columns_goes_with_the_first(save):
    rows = lines(lambda n: f"{n / 10},1,{f'{n * 15},2' if n < 4 else ','},{'cough' * (n == 50)}")
    found = table(save, "Time,EEG,Time,Temp,Comment\n" + rows)
    assert notes(found) == [(5, None, "cough")] and found.signal("Temp").rate * 15 == 1


def test_each_time_column_may_have_its_date(save):
    def text(form):
        return lines(lambda n: f"{at(n, form)},1,{at(50_000 + n, form)},2")

    found = table(save, "Date,Time,a,Date,Time,b\n" + text("%Y-%m-%d,%H:%M:%S"))
    assert (found.start, found.signal("b").segments) == (START, ((50_000, 120),))
    assert stopped(lambda: table(save, "Time,a,Time,b\n" + text("%H:%M:%S"))) == {"T12"}


def test_a_clock_under_the_same_heading_as_seconds_gives_the_start(save):
    rows = lines(lambda n: f"{n},60,{at(n, '%Y-%m-%d %H:%M:%S')},96")
    found = table(save, "Time (s),HR,Time,SpO2\n" + rows)
    assert (found.start, [s.rate for s in found.signals]) == (START, [1, 1])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("ECG,Time,Resp,Time\n" + lines(lambda n: f"1,{n / 100},2,{n / 10}"), "to the left"),
        ("Time,x\n" + lines(lambda n: f"{'' if n % 5 else n // 10},1"), "do not rise"),
        ("Time,x\n" + lines(lambda n: f"{'' if n % 5 else n},{'' if n == 7 else 1}"), "packet"),
        (f"Start time:,{START},Start time:,{at(600, '%Y-%m-%d %H:%M:%S')}\n{BARE}", "several"),
        (f"Start time,{START},Start time,{at(600, '%Y-%m-%d %H:%M:%S')}\n{BARE}", "several"),
    ],
    ids=["times on the right", "coarse stamps", "an empty row", "two starts", "without colons"],
)
def test_times_with_two_readings_are_refused(save, text, cause):
    with pytest.raises(EdfconvError, match=cause):
        table(save, text)


@pytest.mark.parametrize(("step", "form"), [(30, "%H%M%S"), (60, "%Y%m%d%H%M")])
def test_slow_clocks_without_colons(save, step, form):
    found = table(save, "Time,x\n" + lines(lambda n: f"{at(step * n, form)},1"))
    assert (found.signal(0).segments, found.signal(0).rate * step) == (((0, 120),), 1)


def test_the_unit_of_packets_is_judged_by_their_rows(save):
    rows = lines(lambda n: f"{'' if n % 15 else 4 * n},1")
    assert table(save, "fs = 250\nTime,Flow\n" + rows).signal(0).segments == ((0, 120),)


def test_a_counter_that_is_reset_makes_no_gap(save):
    rows = "".join(f"{n},1\n" for n in [*range(400), *range(100), *range(100)])
    assert table(save, "fs = 100\nCounter,x\n" + rows).signal("x").segments == ((0, 600),)


def test_a_counter_with_an_empty_cell_still_counts(save):
    rows = lines(lambda n: f"{'' if n == 9 else n + 5 * (n >= 70)},1")
    assert table(save, "fs = 1\nCounter,x\n" + rows).signal("x").segments == ((0, 70), (75, 50))


def test_a_time_column_may_be_unused(save):
    found = table(save, "X[s],a,X[s],b,X[s],c\n" + lines(lambda n: f"{n},1,,,{n / 5},2"))
    assert [len(signal.physical()) for signal in found.signals] == [120, 0, 120]


def test_time_columns_may_differ_in_their_unit_but_not_in_their_kind(save):
    found = table(save, "Time (s),a,Time (ms),b\n" + lines(lambda n: f"{n},1,{n * 500},2"))
    assert [(s.name, s.rate) for s in found.signals] == [("a", 1), ("b", 2)]
    with pytest.raises(DamagedError, match="clock times, and others do not"):
        table(save, "time,a,time,b\n" + lines(lambda n: f"{n},1,{UNIX + n},2"))


def test_seconds_with_a_gap_are_not_taken_for_a_clock_without_colons(save):
    text = "Time,x\n" + lines(lambda n: f"{n / 2 + 70 * (n >= 60)},1")
    assert stopped(lambda: table(save, text)) == {"T12"}
    assert table(save, text, time_unit="s").signal(0).segments == ((0, 60), (100, 60))


@pytest.mark.parametrize("cycle", [256, 10**6])
@pytest.mark.parametrize("garbled", [{500: 9999}, {1: 17}, {500: 501, 501: 500}, {501: 500}])
def test_garbled_cells_of_a_counter_make_no_gap(save, cycle, garbled):
    rows = lines(lambda n: f"{garbled.get(n, n % cycle)},1", 1000)
    assert table(save, "fs = 100\nCounter,x\n" + rows).signal("x").segments == ((0, 1000),)


def test_a_row_that_the_counter_does_not_count_makes_no_gap(save):
    rows = "".join(f"{n},1\n" for n in [*range(128), 230] * 5)
    found = table(save, "fs = 128\nCounter,x\n" + rows + "0,1\n1,1\n")
    assert found.signal("x").segments == ((0, 647),)


def in_bursts(samples, counts):
    """At 100 Hz, ten rows arrive together."""
    rows = (f"{count},1,{UNIX + n // 10 / 10}\n" for n, count in zip(samples, counts, strict=True))
    return "fs = 100\nCounter,x,Timestamp\n" + "".join(rows)


@pytest.mark.parametrize("rate", [None, 100])
@pytest.mark.parametrize("counts", [[*range(999), 9999], [-500, *range(1, 1000)]])
def test_the_times_show_a_garbled_cell_at_either_end_of_a_counter(save, counts, rate):
    found = table(save, in_bursts(range(1000), counts), input_rate=rate)
    assert found.signal("x").segments == ((0, 1000),)


@pytest.mark.parametrize(
    "counts",
    [[*range(1950), *range(2050, 3100)], [*range(1400), *range(1300), *range(300)]],
    ids=["a jump", "a reset near the top"],
)
def test_a_loss_that_the_arrivals_do_not_show_stops(save, counts):
    text = in_bursts(range(3000), counts)
    assert stopped(lambda: table(save, text)) == {"T12"}
    assert table(save, text, accept="T12").signal("x").segments == ((0, 3000),)
    assert table(save, text, input_rate=100).signal("x").segments[1].onset in (20.5, 28)


def test_a_loss_at_the_only_wrap_of_a_counter(save):
    samples = [*range(200), *range(260, 400)]
    found = table(save, in_bursts(samples, [n % 256 for n in samples])).signal("x")
    assert [(round(float(t), 3), n) for t, n in found.segments] == [(0, 200), (2.6, 140)]


def test_two_losses_around_one_sample(save):
    rows = "".join(f"{n},1\n" for n in [*range(50), 70, *range(75, 125)])
    found = table(save, "fs = 1\nCounter,x\n" + rows).signal("x")
    assert found.segments == ((0, 50), (70, 1), (75, 50))


def test_a_stage_lasts_for_its_rows(save):
    stages = ["N2"] * 30 + [""] * 100 + ["W"] * 20
    rows = lines(lambda n: f"{n + 1000 * (n >= 140)},60,{stages[n]}", 150)
    found = notes(table(save, "time,HR,stage\n" + rows))
    assert found == [(0, 30, "N2"), (130, 10, "W"), (1120, 30, "W")]  # 1120 is 33 epochs on


@pytest.mark.parametrize("chunk", [100, 10**6])
def test_rows_without_a_value_beside_a_stage_stay(save, monkeypatch, chunk):
    monkeypatch.setattr("edfconv.readers.tables.csv.cells.CHUNK_BYTES", chunk)
    rows = lines(lambda n: f"{'' if 20 <= n < 100 else n},N2")
    assert table(save, "fs = 1\nEEG,stage\n" + rows).signal(0).physical()[110] == 110


def test_a_note_without_a_value_or_a_time_may_be_a_sample(save):
    text = "fs = 1\nHR,note\n60,\n61,\n,probe off\n63,\n64,\n"
    assert stopped(lambda: table(save, text)) == {"T12"}


def test_events_beside_a_column_that_is_empty(save):
    found = table(
        save, f"time,event,value\n{START},Lights off,\n{at(600, '%Y-%m-%d %H:%M:%S')},Cough,\n,,\n"
    )
    assert notes(found) == [(0, None, "Lights off"), (600, None, "Cough")]


def test_packets_run_on_from_one_chunk_to_the_next(save, monkeypatch):
    monkeypatch.setattr("edfconv.readers.tables.series.CHUNK", 50)
    rows = lines(lambda n: f"{'' if n % 7 else n / 10 + 5 * (n >= 70)},1")
    assert table(save, "time,x\n" + rows).signal(0).segments == ((0, 70), (12, 50))


def test_a_name_after_another_fact_in_its_line(save):
    found = table(save, "Patient ID: 4711, Name: Orla Quill\n" + BARE).subject
    assert (found.code, found.name) == ("4711", "Orla Quill")


def test_no_value_among_further_times_is_no_row_of_totals(save):
    rows = lines(lambda n: f"{n},1,{at(n, '%H:%M:%S') if n < 119 else 'NA'}")
    assert table(save, "time,x,when\n" + rows).signal(0).samples == 120


def test_values_packed_at_the_top(save):
    rows = lines(lambda n: f"{n}\t{n if n < 30 else ''}\t")
    biopac = "a.acq\n10 msec/sample\n2 channels\nECG\nmV\nRSP\nVolts\nCH1\tCH2\t\n120\t30\t\n"
    assert [(s.rate, s.samples) for s in table(save, biopac + rows).signals] == [
        (100, 120),
        (25, 30),
    ]
    (finding,) = [
        f
        for f in table(save, "a\tb\n" + rows, input_rate=100, accept="T12").findings
        if f.fails(True)
    ]
    assert finding.signal == "b" and "slower" in finding.message


@pytest.mark.parametrize(
    ("first", "second", "later", "onset"),
    [
        (
            lambda n: at(n, "%H:%M:%S"),
            lambda n: at(3600 + n, "%H:%M:%S"),
            2 * 86_400 + 3600,
            176_400,
        ),
        (str, lambda n: str(120 + n), 600, 600),
        (str, str, 600, 600),
    ],
)
def test_a_later_block_begins_where_it_says(first, second, later, onset, save):
    blocks = (
        f"Start time: {at(start, '%Y-%m-%d %H:%M:%S')}\nTime,HR\n"
        + lines(lambda n, f=form: f"{f(n)},60")
        for start, form in ((0, first), (later, second))
    )
    assert table(save, "".join(blocks)).signals[0].segments == ((0, 120), (onset, 120))


@pytest.mark.parametrize(
    ("stated", "cell", "rate"),
    [
        ("1.000", "0,5", 1000),
        ("1,000", "0.5", 1000),
        ("1.000", "0.5", 1),
        ("512,422", "0,5", 512.422),
    ],
)
def test_a_rate_is_spelled_like_the_values(stated, cell, rate, save):
    found = table(save, f"Sample rate;{stated} Hz\na;b\n" + f"{cell};{cell}\n" * 9)
    assert float(found.signals[0].rate) == rate


@pytest.mark.parametrize(
    "text",
    [
        "Sample Rate: 256 Hz\nTime,HR\n" + lines(lambda n: f"{n},60"),
        "Time,ECG\n" + lines(lambda n: f"{4 * n},1"),
        "Time (s),Counter,x\n" + lines(lambda n: f"{n / 10},{n + 100 * (n > 50)},1"),
        "Start: 2024-03-14 09:00:00\nTime,HR\n" + lines(lambda n: at(n, "%H:%M:%S,60")),
    ],
)
def test_what_may_be_misread_draws_a_warning(text, save):
    assert {"T05", "T12"} & codes(table(save, text, accept="T12").findings)


def test_a_counter_with_a_garbled_cell_and_a_loss_of_whole_cycles(save):
    kept = [n for n in range(2000) if not 1000 <= n < 1070]
    rows = "".join(f"{7 if n == 500 else n % 64},1,{UNIX + n // 10 / 5}\n" for n in kept)
    found = table(save, "Sample Rate = 50 Hz\nSample Index,x,Timestamp\n" + rows)
    assert [(t * 50, n) for t, n in found.signal("x").segments] == [(0, 1000), (1070, 930)]


def test_heartbeats_keep_their_times(save):
    times = np.cumsum(800 + np.arange(50) * 7 % 30) / 1000
    found = table(save, "time,RR-interval [ms]\n" + "".join(f"{t},800\n" for t in times))
    np.testing.assert_array_equal(found.signals[0].times(), times)


def test_rows_without_values_at_the_top_are_samples(save):
    for header in ("", "a,b\n"):
        found = table(
            save, f"Sample Rate: 1 Hz\n{header}" + "--,--\n" * 3 + "96,60\n" * 20, decimal="point"
        )
        assert list(np.isnan(found.signals[0].physical())) == [True] * 3 + [False] * 20


def test_labchart_units_and_a_summary(save):
    def block(unit):
        above = f"Interval=\t0.1 s\nChannelTitle=\tECG\nRange=\t10.000 {unit}\n"
        return above + lines(lambda n: f"{n / 10}\t1.5")

    assert table(save, block("mV")).signals[0].unit == "mV"
    with pytest.raises(DamagedError, match="other signals, units"):
        table(save, block("mV") + block("V"))
    with pytest.raises(DamagedError, match="summary"):
        table(save, BARE + "\nAverage\n60,96\n")


def test_a_first_channel_that_may_be_the_time(save):
    text = "Interval=\t0.1 s\nChannelTitle=\tRamp\tECG\n" + lines(lambda n: f"{n / 10}\t1.5\t")
    (guess,) = (f for f in table(save, text, accept="T12").findings if f.code == "T12")
    assert "--time-column none" in guess.message
    ramp, ecg = table(save, text, time_column="none").signals
    assert (ramp.name, ramp.physical()[3], ecg.name, ecg.physical()[3]) == ("Ramp", 0.3, "ECG", 1.5)


def test_a_comment_that_ends_in_a_time_is_no_time_column(save):
    rows = "a,b\n" + "1,2\n" * 4 + "3,4,lights off,22:30:01\n"
    with pytest.raises(DamagedError, match="no time column"):
        table(save, rows)
    assert table(save, rows, input_rate=1).signals[0].samples == 5


def test_what_may_be_the_length_is_no_start(save):
    assert table(save, "Recording Time: 07:45:10\n" + BARE).clock.seconds is None
