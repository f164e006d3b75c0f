import numpy as np
import pytest
import soundfile

import edfconv
from support import codes


@pytest.mark.parametrize(
    ("subtype", "scale"),
    [("PCM_U8", 2**7), ("PCM_16", 2**15), ("PCM_24", 2**23), ("PCM_32", 2**31), ("FLOAT", 1)],
)
def test_wav(tmp_path, subtype, scale):
    frames = np.array([[-1, 0.5], [0.25, -0.125], [0, 0.75]])
    soundfile.write(
        tmp_path / "in.wav", frames if scale == 1 else (frames * 2**31).astype("i4"), 8000, subtype
    )
    signals = edfconv.read(tmp_path / "in.wav").signals
    np.testing.assert_array_equal([s.physical() for s in signals], frames.T * scale)
    assert signals[0].rate == 8000


def test_a_wav_whose_sizes_were_never_filled_in(tmp_path):
    soundfile.write(path := tmp_path / "a.wav", np.zeros(1000), 100)
    content = path.read_bytes()
    path.write_bytes(content[:4] + bytes(4) + content[8:40] + bytes(4) + content[44:])
    assert codes(edfconv.validate(path)) == {"T07"}


@pytest.mark.parametrize(
    "form", [{}, {"endian": "BIG"}, {"format": "RF64"}, {"format": "WAVEX"}], ids=str
)
@pytest.mark.parametrize(
    ("change", "told"),
    [
        (lambda data: data, set()),
        (lambda data: data + b"TAG" + b"a" * 125, set()),
        (lambda data: data[:-2], {"T07"}),
        (lambda data: data + data[-200:], {"T07"}),
    ],
    ids=["sound", "tagged", "truncated", "oversized"],
)
def test_the_declared_size_is_held_against_the_real_one(tmp_path, form, change, told):
    soundfile.write(path := tmp_path / "a.wav", np.arange(4000, dtype="i2"), 100, **form)
    path.write_bytes(change(path.read_bytes()))
    assert codes(edfconv.read(path).findings) == told
