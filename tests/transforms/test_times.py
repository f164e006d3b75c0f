import datetime as dt
from dataclasses import replace
from fractions import Fraction

import edfio
import numpy as np
import pytest

import edfconv
from edfconv import Clock, Recording
from support import (
    NIGHT,
    RESMED,
    SLEEP,
    cli,
    codes,
    notes,
)

PEER = edfio.read_edf(SLEEP)


@pytest.mark.parametrize(
    ("start", "end"),
    [
        ("100.01", "200"),
        ("1m40.01s", "3m20s"),
        ("22:31:40.01", "22:33:20"),
        ("100010ms", "2024-03-02T22:33:20"),
    ],
)
def test_crop_is_exact_to_the_sample(converted, start, end):
    result = converted(SLEEP, "--start", start, "--end", end)
    assert result.start == dt.datetime(2024, 3, 2, 22, 31, 40, 10_000)
    np.testing.assert_array_equal(
        result.signal(0).digital(), PEER.signals[0].digital[10_001:20_000]
    )
    assert list(result.signal("SaO2 finger").segments) == [(Fraction("0.99"), 99)]
    assert notes(result)[0] == (Fraction("-10.01"), 30, "Sleep stage N1")
    assert notes(result)[-1] == (Fraction("91.99"), 21, "Obstructive apnea")


def test_clock_times_pass_midnight():
    late = replace(NIGHT, clock=Clock.of(dt.datetime(2024, 3, 2, 23, 58)))
    assert edfconv.crop(late, "23:59", "00:01").duration == 120
    assert edfconv.crop(late, "00:01").start == dt.datetime(2024, 3, 3, 0, 1)
    assert edfconv.crop(late, "23:00", "00:00").duration == 120


@pytest.mark.parametrize(
    "flags", [["--start", "soon"], ["--start", 999], ["--start", 9, "--end", 9]]
)
def test_impossible_ranges(tmp_path, flags):
    cli("convert", SLEEP, tmp_path / "out.h5", *flags, code=2)


def test_only_the_chosen_range_is_read(tmp_path):
    asked = []

    class Spy:
        def read(self, spans):
            asked.extend(spans)
            return NIGHT.signal(0).source.read(spans)

    spied = Recording((replace(NIGHT.signal(0), source=Spy()),))
    edfconv.write(spied.crop(100, 110), tmp_path / "out.parquet")
    assert asked == [(0, 10_000, 11_000)]


def test_clock_times_near_and_outside_the_recording(tmp_path):
    assert edfconv.crop(edfconv.read(RESMED), "22:29", "22:31").duration == 61
    assert "W18" in codes(edfconv.convert(SLEEP, tmp_path / "a.h5", end="00:01:00").findings)
    assert "clock time" in cli("convert", SLEEP, "-", "--start", "00:01:00", code=2).stderr
    cli("convert", SLEEP, "-", "--highpass", 30, "--lowpass", 0.3, code=2)


@pytest.mark.parametrize(
    ("start", "end", "day", "minutes"),
    [("09:30", "09:45", 3, 15), ("09:30", "10:15", 2, 15), ("23:00", "2024-03-04T01:00", 3, 120)],
)
def test_a_clock_range_lies_on_one_day(start, end, day, minutes):
    signal = edfconv.Signal.from_array("x", np.zeros(48 * 60), Fraction(1, 60))
    cropped = edfconv.crop(Recording((signal,), clock=dt.datetime(2024, 3, 2, 10)), start, end)
    assert (cropped.start.day, cropped.duration) == (day, 60 * minutes)


def test_what_the_header_could_not_hold_outlives_a_crop(tmp_path):
    signal = edfconv.Signal.from_array("A label of over sixteen letters", [1, 2, 3], 1)
    edfconv.write(Recording((signal,)), tmp_path / "a.edf")
    assert edfconv.read(tmp_path / "a.edf").crop(1).signal(0).label == signal.label
