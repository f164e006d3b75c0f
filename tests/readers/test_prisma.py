import json

import pytest

import edfconv
from prisma_bytes import VALUES, wmedf
from support import SAMPLES, SUFFIXES, cli, codes, needs_samples, plain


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


@pytest.mark.parametrize(("offset", "width"), [(244, 8), (256 + 3 * 216, 8)])
def test_no_duration_or_no_samples_is_refused(save, offset, width):
    content = bytearray(wmedf())
    content[offset : offset + width] = b"0".ljust(width)
    with pytest.raises(edfconv.DamagedError):
        edfconv.read(save(bytes(content)))
