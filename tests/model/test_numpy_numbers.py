"""NumPy's integers overflow, so the model must not compute with the ones that it is given."""

import datetime as dt
import math
from dataclasses import replace
from fractions import Fraction

import edfio
import numpy as np
import pytest

import edfconv
from edfconv import Annotation, Clock, Day, Linear, Recording, Segment, Session, Signal, Timeline

RATE, ONSET = Fraction("256.0001"), Fraction("20.0003")
NANOSECONDS = 5000_123_456_789
TIME, NUMPY_TIME = (Fraction(kind(NANOSECONDS), 10**9) for kind in (int, np.int64))
CODES = np.array([-32768, -1, 0, 32767], np.int16)


@pytest.fixture(scope="module")
def counting():
    """Each value is its index. Ten samples lie before a gap."""
    samples = np.arange(2_000_000.0)
    return Signal.from_array("x", samples, RATE, segments=[(0, 10), (ONSET, len(samples) - 10)])


def indices(start, end, onset=ONSET):
    return list(range(*(10 + math.ceil((time - onset) * RATE) for time in (start, end))))


def test_a_window_from_nanoseconds(counting):
    assert list(counting.between(NUMPY_TIME, 5001)) == indices(TIME, 5001)
    assert list(Recording((counting,)).physical(NUMPY_TIME, 5001)["x"]) == indices(TIME, 5001)


@pytest.mark.parametrize("make", [Timeline, Timeline.of])
def test_a_timeline_that_a_plugin_read_with_numpy(counting, make):
    onsets, counts = np.array([0, NANOSECONDS]), np.array([10, 1_999_990], np.int32)
    segments = [Segment(Fraction(t, 10**9), n) for t, n in zip(onsets, counts, strict=True)]
    signal = replace(counting, timeline=make(Fraction(np.int32(2560001), 10**4), segments))
    start = Fraction("9000.123457")
    assert list(signal.between(start, 9001)) == indices(start, 9001, TIME)
    assert list(signal.times(-1)) == [float(TIME + 1_999_989 / RATE)]


def test_times_of_a_range_of_numpy_indices(counting):
    times = counting.timeline.times(np.int32(1_999_990), np.int32(1_999_991))
    assert list(times) == [float(ONSET + 1_999_980 / RATE)]


def test_a_shift_by_nanoseconds(counting):
    third = Fraction(10**10, 3 * 10**9 + 1)
    clock = Clock(dt.date(2024, 3, 2), 6000 + third)
    recording = Recording((counting,), annotations=(Annotation(third, None, "a"),), clock=clock)
    moved = recording.shifted(NUMPY_TIME)
    assert list(moved.signals[0].between(7000, 7001)) == indices(7000, 7001, ONSET + TIME)
    assert moved.annotations[0].onset == third + TIME
    assert moved.clock.seconds == 6000 + third - TIME
    assert Clock(None, NUMPY_TIME).shifted(third).seconds == TIME + third
    day = Day(clock.date, (Session(third, Fraction(60)),))
    assert day.shifted(NUMPY_TIME).sessions[0].onset == third + TIME


@pytest.mark.parametrize(
    "line",
    [
        lambda low, high: Linear(-3276.8, 3276.7, low, high),
        lambda low, high: Linear.of(Fraction(1, 10), Fraction(0), low, high),
    ],
)
def test_digital_limits_taken_from_the_samples(line, tmp_path):
    signal = Signal.from_array("x", CODES, 4, calibration=line(CODES.min(), CODES.max()))
    assert list(signal.physical()) == [-3276.8, -0.1, 0, 3276.7]
    edfconv.write(Recording((signal,)), tmp_path / "out.edf")
    assert edfio.read_edf(tmp_path / "out.edf").signals[0].data == pytest.approx(CODES / 10)


def test_a_width_and_a_missing_code_from_numpy(tmp_path):
    signal = Signal.from_array("x", CODES, 4, bits=np.uint8(24), missing=CODES.min())
    edfconv.write(Recording((signal,)), tmp_path / "out.parquet")
    with edfconv.read(tmp_path / "out.parquet") as back:
        assert back.signals[0].bits == 24
        np.testing.assert_array_equal(back.signals[0].physical(), [np.nan, -1, 0, 32767])


def test_a_digital_limit_has_to_be_whole():
    with pytest.raises(edfconv.UsageError, match=r"0\.5 is no whole number"):
        Linear(0, 1, 0.5, 100)
