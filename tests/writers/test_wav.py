import json

import edfio
import numpy as np
import pytest
import soundfile

import edfconv
from support import INTERRUPTED, ODDBALL, SLEEP, codes, plain

pytestmark = pytest.mark.usefixtures("small_blocks")


def test_wav_holds_the_stored_integers(tmp_path):
    edfconv.convert(ODDBALL, tmp_path / "out.wav")
    frames, rate = soundfile.read(tmp_path / "out.wav", dtype="int32")
    assert (rate, soundfile.info(tmp_path / "out.wav").subtype) == (256, "PCM_24")
    np.testing.assert_array_equal(
        frames.T >> 8, [s.digital for s in edfio.read_bdf(ODDBALL).signals]
    )
    assert json.loads((tmp_path / "out.wav.json").read_text())["version"] == 1


def test_wav_says_what_it_cannot_hold(save, tmp_path):
    assert codes(edfconv.convert(INTERRUPTED, tmp_path / "a.wav").findings) == {"W06"}
    assert codes(edfconv.convert(save(plain(duration=3)), tmp_path / "b.wav").findings) == {"W05"}


def test_wav_becomes_rf64_when_it_is_too_large_for_riff(tmp_path, monkeypatch):
    monkeypatch.setattr("edfconv.writers.wav.RIFF_BYTES", 1000)
    edfconv.convert(ODDBALL, tmp_path / "out.wav")
    assert soundfile.info(tmp_path / "out.wav").format == "RF64"


def test_one_channel_as_wav_is_not_normalised(tmp_path):
    edfconv.convert(SLEEP, tmp_path / "a.wav", channels="ECG II")
    samples = soundfile.read(tmp_path / "a.wav", dtype="int16")[0]
    np.testing.assert_array_equal(samples, edfio.read_edf(SLEEP).signals[2].digital)
