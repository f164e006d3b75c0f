import gzip
import json
import shutil

import edfio
import numpy as np
import pytest

import edfconv
from edf_bytes import tal
from support import SLEEP, assert_same_samples, cli, codes, info, needs_posix, plain, valid, wave
from test_rules import CASES


@pytest.mark.parametrize(
    ("other", "kind"),
    [
        (valid(patient="X F X X"), "header"),
        (valid(time="22.30.01"), "header"),
        (valid({"label": "other"}), "signals"),
        (valid({"unit": "mA"}), "signals"),
        (valid(areas=[tal(n) for n in range(3)]), "signals"),
        (valid(areas=[tal(n) for n in (0, 1, 2, 9)], reserved="EDF+D"), "times"),
        (valid(rows=wave() + 1), "values"),
        (valid(areas=[tal(n) + tal(n, "x") for n in range(4)]), "annotations"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_diff_names_the_kind_of_difference(save, other, kind):
    report = json.loads(cli("diff", "--json", save(valid()), save(other, "b.edf"), code=1).stdout)
    assert {difference["kind"] for difference in report["differences"]} == {kind}


def test_diff_reports_the_largest_difference_and_takes_a_tolerance(save):
    rows = wave()
    rows[2, 3] += 5
    a, b = save(valid()), save(valid(rows=rows), "b.edf")
    assert "differ by up to 0.5 uV, at sample 23 (2.3 s)" in cli("diff", a, b, code=1).stdout
    cli("diff", a, b, "--tolerance", 0.4, code=1)
    cli("diff", a, b, "--tolerance", 0.6)


UNREPAIRABLE = {"D12", "G01", "H01", "H14", "H17", "H18", "H19", "H23", "H25", "S06"}


@pytest.mark.parametrize("code", [c for c, case in CASES.items() if case[0] != "note"])
def test_repair_mends_each_fault_and_keeps_the_samples(save, tmp_path, code):
    source, out = save(CASES[code][2]), tmp_path / "out.edf"
    if code in UNREPAIRABLE:
        result = cli("repair", source, out, code=0 if code == "H23" else 1)
        assert "left as it is" in result.stdout or not out.exists()
        return
    assert code in cli("repair", source, out).stdout
    assert not codes(edfconv.validate(out))
    before, after = edfconv.read(source), edfconv.read(out)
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


def test_edit_changes_only_the_header(tmp_path):
    path = shutil.copy(SLEEP, tmp_path)
    flags = ["--patient-name", "Zoë Example", "--birth-date", "1980-05-17", "--transliterate"]
    flags += ["--start-date", "2031-12-24", "--start-time", "01:02:03"]
    cli("edit", path, *flags, "--label", "ECG II=ECG", "--unit", "EEG*=nV")
    peer = edfio.read_edf(path)
    assert (peer.patient.name, str(peer.patient.birthdate)) == ("Zoe_Example", "1980-05-17")
    assert (str(peer.startdatetime), peer.labels[2]) == ("2031-12-24 01:02:03", "ECG")
    assert [s.physical_dimension for s in peer.signals[:3]] == ["nV", "nV", "mV"]
    assert (tmp_path / "sleep.edf").read_bytes()[1792:] == SLEEP.read_bytes()[1792:]
    cli("validate", "--strict", path)


@pytest.mark.parametrize(
    "flags",
    [
        ["--label", "ECG II=seventeen letters"],
        ["--label", "ECG II=EDF Annotations"],
        ["--label", "absent=x"],
        ["--unit", "ECG II=µV"],
        ["--patient", "x" * 81],
        ["--start-date", "2024-02-30"],
        ["--start-date", "1970-01-01"],
    ],
)
def test_edit_refuses_before_it_writes(save, flags):
    path = save(SLEEP.read_bytes())
    cli("edit", path, "--start-time", "01:02:03", *flags, code=2)
    assert path.read_bytes() == SLEEP.read_bytes()
