import json
from fractions import Fraction

import edfio
import numpy as np
import pytest
import soundfile

import edfconv
from edfconv import Recording, Signal
from support import ODDBALL, SLEEP, plain, stopped

pytestmark = pytest.mark.usefixtures("small_blocks")


def test_wav_holds_the_stored_integers(tmp_path):
    edfconv.convert(ODDBALL, tmp_path / "out.wav")
    frames, rate = soundfile.read(tmp_path / "out.wav", dtype="int32")
    assert (rate, soundfile.info(tmp_path / "out.wav").subtype) == (256, "PCM_24")
    np.testing.assert_array_equal(
        frames.T >> 8, [s.digital for s in edfio.read_bdf(ODDBALL).signals]
    )
    assert json.loads((tmp_path / "out.wav.json").read_text())["version"] == 1


def test_each_stretch_has_its_file_and_a_late_signal_keeps_its_time(tmp_path):
    early = Signal.from_array("a", np.arange(40), 10, segments=[(0, 20), (60, 20)])
    late = Signal.from_array("b", np.arange(100, 110), 10, segments=[(61, 10)])
    source = Recording([early, late])
    written = edfconv.write(source, tmp_path / "a.wav")
    assert [path.name for path in written.paths] == ["a.001.wav", "a.002.wav"]
    frames, rate = soundfile.read(written.paths[1], dtype="int16")
    assert (rate, list(frames[10])) == (10, [30, 100])
    assert edfconv.diff(source, tmp_path / "a.wav.json").equal
    assert list(edfconv.read(written.paths[1]).signal("a").segments) == [(60, 20)]


@pytest.mark.parametrize("rate", [Fraction(1, 30), Fraction(2, 5)])
def test_a_slow_signal_repeats_its_samples(tmp_path, rate):
    source = Recording([Signal.from_array("a", [5, 6, 7, 8], rate)])
    edfconv.write(source, tmp_path / "a.wav")
    frames, frame_rate = soundfile.read(tmp_path / "a.wav", dtype="int16")
    assert (len(frames) / frame_rate, frames[int(2 * frame_rate / rate)]) == (4 / rate, 7)
    assert edfconv.diff(source, tmp_path / "a.wav").equal


def test_a_rate_that_would_drift_stops(save, tmp_path):
    source = save(plain(duration=3))
    assert stopped(lambda: edfconv.convert(source, tmp_path / "a.wav")) == {"W42"}
    assert not list(tmp_path.glob("*wav*"))
    edfconv.convert(source, tmp_path / "a.wav", accept="W42")
    assert edfconv.diff(source, tmp_path / "a.wav").equal


def test_wav_becomes_rf64_when_it_is_too_large_for_riff(tmp_path, monkeypatch):
    monkeypatch.setattr("edfconv.writers.wav.RIFF_BYTES", 1000)
    edfconv.convert(ODDBALL, tmp_path / "out.wav")
    assert soundfile.info(tmp_path / "out.wav").format == "RF64"


def test_one_channel_as_wav_is_not_normalised(tmp_path):
    edfconv.convert(SLEEP, tmp_path / "a.wav", channels="ECG II")
    samples = soundfile.read(tmp_path / "a.wav", dtype="int16")[0]
    np.testing.assert_array_equal(samples, edfio.read_edf(SLEEP).signals[2].digital)
