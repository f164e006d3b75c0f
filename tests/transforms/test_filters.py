import edfio
import numpy as np
import pytest
from scipy import ndimage, signal as sp

import edfconv
from edfconv import Linear, Recording, Signal
from support import INTERRUPTED, NIGHT, ODDBALL, SLEEP, cli, codes

PEER = edfio.read_edf(SLEEP)


def at_unit_gain(values, up, down):
    """SciPy's result, over what SciPy makes of a constant 1."""
    result, gain = (sp.resample_poly(x, up, down, padtype="edge") for x in (values, values**0))
    return result / gain


REFERENCES = {
    "highpass": (
        0.5,
        lambda x: sp.sosfiltfilt(sp.butter(4, 0.5, "highpass", fs=200, output="sos"), x),
    ),
    "lowpass": (30, lambda x: sp.sosfiltfilt(sp.butter(4, 30, fs=200, output="sos"), x)),
    "notch": (50, lambda x: sp.filtfilt(*sp.iirnotch(50, 30, 200), x)),
    "moving_average": (8, lambda x: ndimage.uniform_filter1d(x, 8, mode="nearest")),
    "resample": (128, lambda x: at_unit_gain(x, 16, 25)),
    "resample up": (500, lambda x: at_unit_gain(x, 5, 2)),
    "resample by half": (100, lambda x: at_unit_gain(x, 1, 2)),
    "resample by an odd ratio": (199.8, lambda x: at_unit_gain(x, 999, 1000)),
}


@pytest.mark.parametrize("block", [97, 1000, 10**6])
@pytest.mark.parametrize("name", REFERENCES)
def test_filters_agree_with_scipy_on_each_whole_segment(name, block):
    argument, reference = REFERENCES[name]
    source = edfconv.read(INTERRUPTED)
    result = getattr(edfconv, name.split()[0])(source, argument).signal(0)
    found = np.concatenate([result.physical(n, n + block) for n in range(0, result.samples, block)])
    values = edfio.read_edf(INTERRUPTED).signals[0].data
    wanted = np.concatenate([reference(values[:4000]), reference(values[4000:])])
    np.testing.assert_allclose(found, wanted, rtol=0, atol=1e-9 * np.ptp(values))
    assert [onset for onset, _ in result.segments] == [0, 60] and result.prefilter


def test_a_long_segment_is_filtered_from_its_margins_alone():
    sections = sp.butter(4, 0.5, "highpass", fs=100, output="sos")
    found = edfconv.highpass(NIGHT, 0.5, "EEG*").signal(0).physical(14_000, 15_000)
    wanted = sp.sosfiltfilt(sections, PEER.signals[0].data)[14_000:15_000]
    np.testing.assert_allclose(found, wanted, rtol=0, atol=1e-9 * 250)


@pytest.mark.parametrize("block", [7, 10**6])
@pytest.mark.parametrize(
    ("name", "argument"), [("lowpass", 10), ("moving_average", 9), ("resample", 50)]
)
def test_no_value_is_never_smeared(name, argument, block):
    codes_ = np.repeat([950, -1, 900], [200, 100, 200])
    oxygen = Signal.from_array("SpO2", codes_, 100, calibration=Linear(0, 100, 0, 1000), missing=-1)
    result = getattr(edfconv, name)(Recording((oxygen,)), argument).signal(0)
    found = np.concatenate([result.physical(n, n + block) for n in range(0, result.samples, block)])
    np.testing.assert_allclose(
        found, np.repeat([95, np.nan, 90], np.array([2, 1, 2]) * int(result.rate))
    )


def test_status_is_never_smeared(converted):
    before = edfconv.read(ODDBALL).signal("Status")
    result = converted(ODDBALL, "--lowpass", 30, "--moving-average", 3, "--highpass", 1)
    np.testing.assert_array_equal(result.signal("Status").digital(), before.digital())
    assert result.signal("Cz").prefilter == "MA:3 HP:1Hz LP:30Hz"
    slow = converted(ODDBALL, "--rate", 10).signal("Status").physical()
    assert set(slow) <= set(before.physical()) and np.count_nonzero(slow % 4) == 9


def test_filters_skip_what_they_cannot_or_should_not_touch(tmp_path):
    written = edfconv.convert(
        SLEEP, tmp_path / "a.edf", lowpass=20, filter_channels=["ECG*", "SaO2*"]
    )
    assert "W15" in codes(written.findings)
    assert edfconv.diff(SLEEP, tmp_path / "a.edf").largest["EEG C3-M2"] == 0
    cli("convert", SLEEP, tmp_path / "b.edf", "--lowpass", 500, code=2)


def test_an_overload_stays_inside_the_moving_average():
    values = np.where(np.arange(600) == 10, 9.9e37, 1.5)
    smoothed = edfconv.moving_average(Recording((Signal.from_array("x", values, 1),)), 5)
    np.testing.assert_allclose(smoothed.signal(0).physical()[20:], 1.5)


@pytest.mark.parametrize(
    ("before", "name", "hertz", "after"),
    [
        ("HP:0.3Hz LP:35Hz", "highpass", 1, "HP:1Hz LP:35Hz"),
        ("HP:2Hz LP:35Hz", "highpass", 1, "HP:2Hz LP:35Hz HP:1Hz"),
        ("HP: DC; LP: 113 Hz", "highpass", 1, "HP:1Hz; LP: 113 Hz"),
        ("HP:10s LP:1kHz", "lowpass", 30, "HP:10s LP:30Hz"),
        ("LP:113Hz", "resample", 64, "LP:32Hz Resampled from 256Hz"),
        ("LP:15Hz", "resample", 64, "LP:15Hz Resampled from 256Hz"),
    ],
)
def test_the_first_limit_in_the_prefilter_field_is_the_true_one(before, name, hertz, after):
    signal = Signal.from_array("x", np.zeros(512), 256, prefilter=before)
    assert getattr(edfconv, name)(Recording((signal,)), hertz).signal(0).prefilter == after


def test_codes_are_told_by_label_and_content():
    pulses, sine = np.repeat([0, 7, 0], 100), np.sin(np.arange(300.0))
    labelled = {"Trigger": pulses, "Stim current": sine, "EEG": pulses}
    source = Recording(tuple(Signal.from_array(*item, 100) for item in labelled.items()))
    result = edfconv.lowpass(source, 5)
    assert [signal.prefilter for signal in result.signals] == ["", "LP:5Hz", "LP:5Hz"]
    assert [signal.kind for signal in result.signals] == ["triggers", "wave", "eeg"]
    assert edfconv.lowpass(edfconv.set_kinds(source, {"Trigger": "wave"}), 5).signal(0).prefilter


@pytest.mark.parametrize("samples", [1000, 1001, 1002, 7000])
def test_an_overload_stays_within_its_window_of_a_moving_average(samples):
    values = np.random.default_rng(0).normal(20, 1, 5000)
    values[100] = 9.9e37
    smooth = edfconv.moving_average(Recording([Signal.from_array("a", values, 1)]), samples)
    edged = np.pad(values, (samples // 2, (samples - 1) // 2), "edge")
    wanted = np.convolve(edged, np.ones(samples), "valid") / samples
    np.testing.assert_allclose(smooth.signal(0).physical(), wanted, rtol=1e-11)
