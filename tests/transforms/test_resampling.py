from itertools import groupby

import numpy as np
import pytest

import edfconv
from edfconv import BitField, Recording, Signal
from support import codes, filler_of


def resampled(samples, rate, new_rate, label="x", **description):
    source = Recording((Signal.from_array(label, samples, rate, **description),))
    result = edfconv.resample(source, new_rate)
    return result.signal(0).physical(), result.findings


@pytest.mark.parametrize("rates", [(512, 500), (100, 256), (200, 128), (250, 1)])
def test_an_offset_gains_no_ripple(rates):
    np.testing.assert_allclose(resampled(np.full(5000, 2e4), *rates)[0], 2e4, rtol=1e-13)


@pytest.mark.parametrize("rate", [0.3, 2.5, 4])
def test_each_run_between_holes_stands_alone(rate):
    values, _ = resampled([95.0] * 40 + [np.nan] + [60.0] * 40, 1, rate)
    steps = [value for value, _ in groupby(np.nan_to_num(values.round(9), nan=-1))]
    assert steps == [95, -1, 60]


def test_a_ratio_of_nearly_1_passes_the_samples_on():
    values, findings = resampled(np.arange(4000), 199.999, 200)
    assert list(values) == list(range(4000)) and codes(findings) == {"W05"}


@pytest.mark.parametrize("idle", [0, 255, 0x9000FF])
@pytest.mark.parametrize("rate", [10, 256, 3000])
def test_a_pulse_of_one_sample_is_kept_at_its_time(idle, rate):
    words = np.full(4096, idle)
    words[[1025, 3001]] = idle ^ 1, idle ^ 6
    values, findings = resampled(words << 40 >> 40, 2048, rate, calibration=BitField(), bits=24)
    (pulses,) = np.nonzero(np.diff(values, prepend=idle) * (values != idle))
    assert list(values[pulses]) == [idle ^ 1, idle ^ 6] and not findings
    np.testing.assert_allclose(pulses / rate, np.array([1025, 3001]) / 2048, atol=0.5 / rate)


def test_triggers_that_find_no_room_are_counted():
    words = np.zeros(1000, int)
    words[500:520] = np.arange(1, 21)
    values, findings = resampled(words, 1000, 10, "Status")
    assert list(values) == [0, 0, 0, 0, 0, 1, 2, 0, 0, 0]
    assert "18 of 22 changes" in findings[0].message


def test_a_segment_that_finds_no_room_is_counted():
    _, findings = resampled(np.ones(23), 10, 1, segments=[(0, 10), (2, 3), (2.5, 10)])
    assert "3 samples" in findings[0].message


def test_codes_without_a_label_are_not_averaged_however_late_they_begin():
    signal = Signal.from_array("aux", np.repeat([0, 9, 0], [200_000, 500, 500]), 100)
    assert set(edfconv.resample(Recording([signal]), 30).signal(0).physical()) == {0, 9}


def test_a_trigger_stays_out_of_the_filler_that_follows_it():
    words = np.zeros(200, int)
    words[99:] = 5
    source = Recording((Signal.from_array("Status", words, 100, segments=[(0, 100), (5, 100)]),))
    result = edfconv.resample(edfconv.fill_gaps(source), 25)
    assert result.signal(0).digital().argmax() == 24
    assert filler_of(result.signal(0)) == [(1, 4)]


@pytest.mark.parametrize("rate", [50, 64])
def test_a_level_with_one_spike_can_still_be_stored_as_integers(tmp_path, rate):
    level = np.full(400_000, 95.3)
    level[200_000] = 0
    source = Recording((Signal.from_array("SpO2", level, 100),))
    edfconv.write(edfconv.resample(source, rate), tmp_path / "a.edf")
    stored = edfconv.read(tmp_path / "a.edf").signal(0).physical(0, 1000)
    np.testing.assert_allclose(stored, 95.3, atol=0.002)


def test_no_value_outranks_an_infinity_in_the_same_period():
    assert np.isnan(resampled([1.0] * 50 + [np.nan, np.inf] + [1.0] * 48, 100, 10)[0][5])


def test_two_stretches_of_filler_that_come_to_touch_are_one():
    signal = Signal.from_array("a", [3] * 250, 100, segments=[(0, 100), (5.25, 50), (10, 100)])
    result = edfconv.resample(edfconv.fill_gaps(Recording([signal])), 1)
    np.testing.assert_allclose(result.signal(0).physical(), [3, *[np.nan] * 9, 3])


def test_samples_between_filled_gaps_that_find_no_room_are_counted():
    segments = [(0, 200), (5.2, 30), (6.9, 30), (9, 200), (12.1, 7)]
    filled = edfconv.fill_gaps(
        Recording([Signal.from_array("a", np.arange(467), 100, segments=segments)])
    )
    (finding,) = edfconv.resample(filled, 1).findings
    assert finding.code == "W12" and finding.message.startswith("37 samples")
    assert not edfconv.resample(filled, 50).findings
