import json

import numpy as np
import pytest

import edfconv
from edf_bytes import channel, header
from support import SAMPLES, SUFFIXES, cli, codes, needs_samples, plain

VALUES = {"wide": [-300, 300, 1, -1], "signed": [-128, 127], "unsigned": [0, 255]}


def wmedf(width="#1"):
    """Two records."""
    channels = [
        channel("wide", np.zeros((2, 2)), reserved="#2"),
        channel("signed", np.zeros((2, 1)), reserved=width, dmin=-128, dmax=127),
        channel("unsigned", np.zeros((2, 1)), reserved="#1", dmin=0, dmax=255),
    ]
    types = zip(VALUES.values(), ("<i2", "i1", "u1"), strict=True)
    rows = np.hstack([np.array(own, kind).view("u1").reshape(2, -1) for own, kind in types])
    return header(channels, version="1", reserved="#s".rjust(44), records=-1) + rows.tobytes()


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_samples_of_one_byte_and_of_two(save, tmp_path, suffix):
    written = edfconv.convert(save(wmedf(), "a.edf"), tmp_path / f"b.{suffix}")
    with edfconv.read((written.manifests or written.paths)[0]) as back:
        assert {s.label: list(s.digital()) for s in back.signals} == VALUES
    assert not codes(edfconv.validate(tmp_path / "a.edf"))


def test_what_is_unknown_about_the_layout_is_refused(save):
    assert "#1 or #2" in cli("info", save(wmedf("#3")), code=1).stderr
    assert "--from prisma" in cli("info", save(wmedf()), "--from", "edf", code=1).stderr
    assert "--from edf" in cli("info", path := save(plain(version="2")[:-3]), code=1).stderr
    assert {"D13", "D01"} <= codes(edfconv.read(path, from_format="edf").findings)


@needs_samples
def test_the_real_file():
    ((name, wanted),) = json.loads((SAMPLES / "expected-ventilators.json").read_text()).items()
    recording = edfconv.read(SAMPLES / "ventilators" / name)
    assert (recording.start.isoformat(), recording.duration) == (
        wanted["start"],
        wanted["duration"],
    )
    assert wanted["signals"] == {
        s.label: {"samples": s.samples, "digital_sum": s.digital().sum(dtype=int)}
        for s in recording.signals
    }
