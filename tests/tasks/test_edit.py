import shutil

import edfio
import pytest

import edfconv
from edf_bytes import tal
from support import SLEEP, cli, valid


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


@pytest.mark.parametrize(
    "fields",
    [
        {},
        {"recording": "Startdate X X X X Starttime_X"},
        {"date": "31.13.24"},
        {"recording": "", "reserved": ""},
    ],
    ids=str,
)
def test_editing_the_recording_field_leaves_the_start_alone(save, fields):
    path = save(valid(**fields))
    before = edfconv.read(path).clock
    cli("edit", path, "--recording", "study 7")
    assert (
        edfconv.read(path).clock == before
        and path.read_bytes()[168:184] == valid(**fields)[168:184]
    )
    cli("edit", path, "--recording", "Startdate 2024-03-02 a b c", code=2)


def test_a_degree_sign_is_edited_without_moving_a_byte(save):
    path = save(valid({"unit": b"\xb0C"}))
    cli("edit", path, "--unit", "EEG*=°C", "--transliterate")
    assert path.read_bytes() == valid({"unit": "degC"})


def test_a_new_label_takes_its_annotations_along_or_is_refused(save):
    content = valid({"label": "F1"}, {"size": 36}, [tal(0) + tal(0, "a@@F1", "b@@F10", "F1")])
    assert "--rename" in cli("edit", save(content), "--label", "F1=" + "x" * 16, code=2).stderr
    edfconv.edit(path := save(content), labels={"F1": "Fp1"})
    assert {a.text for a in edfio.read_edf(path).annotations} == {"a@@Fp1", "b@@F10", "F1"}


def test_a_pattern_that_fits_several_signals_relabels_none(save):
    assert "2 signals" in cli("edit", save(SLEEP.read_bytes()), "--label", "EEG*=x", code=2).stderr
