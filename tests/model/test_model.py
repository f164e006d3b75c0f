import datetime as dt
import shutil
from dataclasses import replace
from fractions import Fraction

import edfio
import numpy as np
import pytest

import edfconv
from edfconv import Annotation, Clock, Linear, Logarithmic, Recording, Signal
from edfconv.model.signal.blocks import windows
from support import SLEEP


def named(*labels):
    return [s.name for s in Recording(tuple(Signal.from_array(x, [1], 1) for x in labels)).signals]


def test_names_are_unique_and_safe():
    assert named("a/b", "", "Time", "Fp1", "FP1", "Fp1", ".") == [
        *("a_b", "signal_2", "Time_2", "Fp1", "FP1_2", "Fp1_3", "_")
    ]


def test_times_follow_the_segments():
    signal = Signal.from_array("x", np.arange(5), 2, segments=[(0.25, 3), (10, 2)])
    assert list(signal.times()) == [0.25, 0.75, 1.25, 10, 10.5]
    assert list(signal.times(2, 4)) == [1.25, 10]
    assert list(signal.digital(-2)) == [3, 4]
    assert len(signal.physical(4, 2)) == 0


def test_equal_instants_are_equal_floats_at_any_precision():
    onset = Fraction("604800.12345678901234567")
    slow, fast = (Signal.from_array("x", np.zeros(n), n, segments=[(onset, n)]) for n in (3, 300))
    assert list(slow.times()) == list(fast.times()[::100])


def test_physical_values_are_the_nearest_floats():
    signal = Signal.from_array("p", [326, -1], 1, calibration=Linear(0, 40, 0, 2000), missing=-1)
    np.testing.assert_array_equal(signal.physical(), [6.52, np.nan])


def test_the_logarithmic_coding_matches_the_published_vectors():
    coding = Logarithmic(Fraction("0.01"), Fraction("0.002"))
    codes = coding.to_digital(np.array([0.01, 0.010005, 0.02, 1, -1, 1000, 5e6]))
    assert list(codes) == [0, 0, 347, 2303, -2303, 5756, 10015]
    decoded = [0, 0, 0.02001706, 1.00083016, -1.00083016, 999.074963, 4999406.75]
    assert list(coding.to_physical(codes)) == pytest.approx(decoded)


@pytest.mark.parametrize(
    "arguments",
    [
        {"samples": [[1]], "rate": 1},
        {"samples": [1], "rate": 0},
        {"samples": [1, 2], "rate": 1, "segments": [(0, 1)]},
        {"samples": [1, 2, 3], "rate": 1, "segments": [(0, 2), (1, 1)]},
        {"samples": [1.5], "rate": 1, "calibration": Linear(0, 1, 0, 1)},
    ],
)
def test_inconsistent_arrays_are_refused(arguments):
    with pytest.raises(edfconv.UsageError, match="'x'"):
        Signal.from_array("x", **arguments)


def test_windows_cover_each_sample_once_and_cut_all_signals_at_one_instant():
    signals = [
        Signal.from_array("a", np.zeros(900), 100, segments=[(0, 500), (1000, 400)]),
        Signal.from_array("b", np.zeros(70), 7, segments=[(0.3, 70)]),
    ]
    reached, latest = [0, 0], -1
    for window in windows(signals, 64):
        assert [start for start, _ in window] == reached
        times = np.concatenate([s.times(*span) for s, span in zip(signals, window, strict=True)])
        assert times.min() > latest and len(times) <= 64
        reached, latest = [stop for _, stop in window], times.max()
    assert reached == [900, 70]


def test_load_outlives_the_file(tmp_path):
    with edfconv.read(shutil.copy(SLEEP, tmp_path)) as night:
        loaded = night.load()
    (tmp_path / "sleep.edf").unlink()
    np.testing.assert_array_equal(
        loaded.signal(0).digital(), edfconv.read(SLEEP).signal(0).digital()
    )
    with pytest.raises(edfconv.DamagedError, match=r"sleep\.edf"):
        night.signal(0).digital()


def test_a_changed_recording_no_longer_passes_for_its_source():
    night = edfconv.read(SLEEP)
    assert night.original is not None
    assert replace(night, annotations=()).original is None


def test_the_clock_passes_midnight():
    clock = Clock.of(dt.datetime(2024, 2, 28, 23, 59, 59, 500_000)).shifted(Fraction(1))
    assert clock.datetime == dt.datetime(2024, 2, 29, 0, 0, 0, 500_000)


def test_an_annotation_names_its_channel_and_keeps_its_text():
    annotation = Annotation(0.1, None, "Spindle@@EEG C3")
    assert (annotation.onset, annotation.channel) == (Fraction(1, 10), "EEG C3")
    assert annotation.text == annotation.bound_text == "Spindle@@EEG C3"


@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize("span", [(None, None), (10, 40.5), (None, 0.25), (9e9, None)])
def test_all_signals_in_one_pass(span):
    found = edfconv.read(SLEEP).physical(*span)
    peers = edfio.read_edf(SLEEP).signals
    assert list(found) == [peer.label for peer in peers]
    for peer, values in zip(peers, found.values(), strict=True):
        times = np.arange(len(peer.data)) / peer.sampling_frequency
        is_within = (times >= (span[0] or 0)) & (times < (span[1] or np.inf))
        np.testing.assert_allclose(values, peer.data[is_within], atol=1e-9)


def test_all_signals_across_a_gap_and_a_hole():
    line = edfconv.Linear.of(2, 0, 0, 9)
    coding = {"segments": [(0, 2), (10, 3)], "calibration": line, "missing": 3}
    recording = edfconv.Recording([edfconv.Signal.from_array("a", [1, 2, 3, 4, 5], 1, **coding)])
    np.testing.assert_equal(recording.physical(1, 12), {"a": [4, np.nan, 8]})
