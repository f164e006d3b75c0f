import gzip

import numpy as np
import pytest

import edfconv
from rule_cases import CASES
from support import (
    assert_same_samples,
    cli,
    codes,
    info,
    needs_posix,
    plain,
    valid,
)

UNREPAIRABLE = {"D12", "D13", "G01", "H01", "H14", "H17", "H18", "H19", "H23", "H25", "S06"}


@pytest.mark.parametrize("code", [c for c, case in CASES.items() if case[0] != "note"])
def test_repair_mends_each_fault_and_keeps_the_samples(save, tmp_path, code):
    source, out = save(CASES[code][2]), tmp_path / "out.rec"
    if code in UNREPAIRABLE:
        result = cli("repair", source, out, code=0 if code == "H23" else 1)
        assert "left as it is" in result.stdout or not out.exists()
        return
    assert code in cli("repair", source, out, "--accept", code).stdout
    assert not codes(edfconv.validate(out))
    before, after = edfconv.read(source, accept=code), edfconv.read(out)
    assert_same_samples(after, before)
    np.testing.assert_allclose(after.signal(0).physical(), before.signal(0).physical(), atol=1e-3)
    assert after.clock == before.clock or code == "H08"


def test_repair_marks_what_cannot_be_known(save, tmp_path):
    cli("repair", save(plain({"pmax": -100}, date="00.00.00", recording="")), tmp_path / "out.edf")
    found = info(tmp_path / "out.edf")
    assert (found["start"], found["start_time"], found["signals"][0]["unit"]) == (
        None,
        "22:30:00",
        "",
    )
    assert (tmp_path / "out.edf").read_bytes()[168:176] == b"01.01.85"


def test_repair_in_place_and_dry_run(save, tmp_path):
    faulty, sound = save(valid(time="22:30:00")), save(valid(), "sound.edf")
    packed, before = save(gzip.compress(valid(records=-1)), "c.edf.gz"), sound.stat()
    assert "H10" in cli("repair", "--dry-run", faulty).stdout
    assert faulty.read_bytes() == valid(time="22:30:00")
    cli("repair", "--in-place", packed, faulty, sound, code=1)
    cli("validate", "--strict", faulty)
    assert sound.stat().st_mtime_ns == before.st_mtime_ns and len(list(tmp_path.iterdir())) == 3
    cli("repair", faulty, code=2)


@needs_posix
def test_repair_in_place_keeps_a_link_and_the_permissions(save, tmp_path):
    path = save(valid(records=-1))
    path.chmod(0o600)
    (tmp_path / "link.edf").symlink_to(path)
    cli("repair", "--in-place", tmp_path / "link.edf")
    assert not codes(edfconv.validate(path)) and path.stat().st_mode & 0o777 == 0o600


def test_a_trailer_is_not_made_samples_in_place(save):
    assert (
        "--records declared"
        in cli("repair", "--in-place", save(valid() + b"vendor" * 30), code=1).stderr
    )


def test_colons_in_the_time_are_read_and_repaired_in_bulk(save):
    paths = [save(valid(time="22:30:00"), f"{n}.edf") for n in range(3)]
    cli("repair", "--in-place", *paths)
    assert {path.read_bytes()[176:184] for path in paths} == {b"22.30.00"}


@pytest.mark.parametrize(
    ("name", "form"), [("a.bdf", "BDF+C"), ("a.rec", "EDF+C"), ("a.h5", "HDF5")]
)
def test_repair_honours_the_suffix(save, tmp_path, name, form):
    edfconv.repair(source := save(valid(time="22:30:00")), tmp_path / name)
    assert info(tmp_path / name)["format"] == form and edfconv.diff(source, tmp_path / name).equal
    cli("repair", source, tmp_path / "a.edf.gz", code=2)
