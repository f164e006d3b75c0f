"""BrainVision, WFDB, EEGLAB and FIF."""

import os
import sys

import mne
import numpy as np
import pytest
import wfdb

import edfconv
from edfconv import DamagedError
from support import cli, codes, notes, stopped
from vendors import CODES, FIRST_MARKER, START, WRITERS, brainvision, eeglab, fif, wfdb_record


def as_text(rows, mark="."):
    lines = (" ".join(["name", *(f"{code}.0" for code in row)]) + "\r\n" for row in rows)
    return ("title\n" + "".join(lines)).replace(".", mark).encode()


ASCII = {"DataFormat": "ASCII", "SkipLines": 1, "SkipColumns": 1}
LAYOUTS = {
    "vectorized": (CODES.astype("<i2").tobytes(), {"DataOrientation": "VECTORIZED"}),
    "32 bits": (CODES.T.astype("<i4").tobytes(), {"BinaryFormat": "INT_32"}),
    "floats": (CODES.T.astype("<f4").tobytes(), {"BinaryFormat": "IEEE_FLOAT_32"}),
    "big-endian": (CODES.T.astype(">i2").tobytes(), {"UseBigEndianOrder": "YES"}),
    "text": (as_text(CODES.T, ","), {**ASCII, "DecimalSymbol": ","}),
    "text by channel": (as_text(CODES), {**ASCII, "DataOrientation": "VECTORIZED"}),
    "renamed": (None, {"DataFile": "C:\\old\\b.eeg", "MarkerFile": "b.vmrk"}),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_of_brainvision(tmp_path, layout):
    data, keys = LAYOUTS[layout]
    found = edfconv.read(brainvision(tmp_path / "a.vhdr", data, **keys))
    np.testing.assert_array_equal(list(found.physical().values()), CODES / 2)
    np.testing.assert_array_equal(found.signal(1).physical(7, 90), CODES[1, 7:90] / 2)
    assert (found.start, found.signal(1).unit, found.findings) == (START, "µV", ())


def test_markers_and_a_pause(tmp_path):
    markers = FIRST_MARKER + (
        "Mk2=Stimulus,S  1,101,1,0\nMk3=New Segment,,201,1,0,20240302223100000000\n"
        "Mk4=Comment,a\\1b,301,50,2\nMk5=Response,R  1,701,1,0\n"
    )
    path = brainvision(tmp_path / "a.vhdr", markers=markers)
    found = edfconv.read(path)
    assert found.signal(0).segments == ((0, 200), (60, 400))
    wanted = [(1, None, "Stimulus/S  1"), (61, 0.5, "Comment/a,b"), (65, None, "Response/R  1")]
    assert [(a.onset, a.duration, a.text) for a in found.annotations] == wanted
    assert found.annotations[1].channel == "ECG"
    assert stopped(lambda: edfconv.from_mne(mne.io.read_raw(path, verbose="error"))) == {"M02"}


@pytest.mark.parametrize("stamp", ["", "20240302223001000000"])
def test_a_pause_that_is_unknown_or_negative_stops(tmp_path, stamp):
    markers = f"{FIRST_MARKER}Mk2=New Segment,,201,1,0,{stamp}\n"
    assert stopped(lambda: edfconv.read(brainvision(tmp_path / "a.vhdr", markers=markers))) == {
        "M02"
    }


def test_a_copy_beside_its_original_stops(tmp_path):
    (tmp_path / "b.eeg").write_bytes(bytes(2400))
    path = brainvision(tmp_path / "a.vhdr", DataFile="b.eeg")
    assert stopped(lambda: edfconv.read(path)) == {"M05"}


@pytest.mark.parametrize(
    ("name", "data"), [("a.vhdr", "a.eeg"), ("a.hea", "a.dat"), ("a.set", "a.fdt")]
)
def test_samples_that_are_cut_or_missing(tmp_path, name, data):
    path, data = WRITERS[name](tmp_path / name), tmp_path / data
    os.truncate(data, data.stat().st_size // 2 + 1)
    found = edfconv.read(path)
    assert "M01" in codes(found.findings)
    np.testing.assert_array_equal(found.signal(1).physical(), CODES[1, :300] / 2)
    assert f"give {name}" in cli("info", data, code=1).stderr
    data.unlink()
    (line,) = cli("info", path, code=1).stderr.splitlines()
    assert name in line


@pytest.mark.parametrize("name", ["a.vhdr", "a.hea", "a.set"])
def test_nothing_is_read_from_above_the_folder(tmp_path, name):
    inner = tmp_path / "inner" / name.replace("a", "b", 1)
    inner.parent.mkdir()
    outer = WRITERS[name](tmp_path / name)
    if name == "a.set":
        eeglab(inner, data="../a.fdt").with_suffix(".fdt").unlink()
    else:
        inner.write_text(
            outer.read_text("utf-8").replace("a.eeg", "../a.eeg").replace("a.dat", "../a.dat"),
            "utf-8",
        )
    with pytest.raises(DamagedError):
        edfconv.read(inner)


def packed_in_ten_bits(values, form):
    first, second, third = (values.reshape(-1, 3) & 0x3FF).T
    if form == "311":
        return (first | second << 10 | third << 20).astype("<u4").tobytes()
    halves = [first << 1 | (third & 31) << 11, second << 1 | (third >> 5) << 11]
    return np.column_stack(halves).astype("<u2").tobytes()


@pytest.mark.parametrize("form", ["16", "24", "32", "212", "516", "61", "160", "310", "311"])
def test_each_format_of_wfdb_in_any_window(tmp_path, form):
    by_hand = {
        "61": lambda: CODES.T.astype(">i2").tobytes(),
        "160": lambda: (CODES.T + 32768).astype("<u2").tobytes(),
        "310": lambda: packed_in_ten_bits(CODES.T.ravel(), form),
        "311": lambda: packed_in_ten_bits(CODES.T.ravel(), form),
    }
    path = wfdb_record(tmp_path / "a.hea", form="16" if form in by_hand else form)
    if form in by_hand:
        path.write_text(path.read_text().replace(".dat 16", f".dat {form}"))
        path.with_suffix(".dat").write_bytes(by_hand[form]())
    signal = edfconv.read(path).signal(1)
    for first, last in [(0, 600), (1, 2), (2, 7), (7, 599), (598, 600)]:
        np.testing.assert_array_equal(signal.digital(first, last), CODES[1, first:last])
    assert not codes(edfconv.validate(path))


def test_what_the_package_misreads_of_a_header(tmp_path):
    (tmp_path / "a.dat").write_bytes(np.array([1, 2, 3, 4, 5, -32768], "<i2").tobytes())
    lines = "a.dat 16x2 2/µV 16 0 0 0 0 EEG\na.dat 16 10(1)/deg.C 16 0 0 0 0 Temp\n"
    (tmp_path / "a.hea").write_text(f"a 2 100\n{lines}", "utf-8")
    eeg, temperature = edfconv.read(tmp_path / "a.hea").signals
    assert (eeg.rate, eeg.unit, list(eeg.digital(1))) == (200, "µV", [2, 4, 5])
    assert (temperature.label, temperature.unit) == ("Temp", "deg.C")
    np.testing.assert_allclose(temperature.physical(), [0.2, np.nan])
    (tmp_path / "a.hea").write_text("a 1 100 2\na.dat 8\n")
    with pytest.raises(DamagedError, match="format 8"):
        edfconv.read(tmp_path / "a.hea")


def test_segments_gaps_and_annotations(tmp_path):
    wfdb_record(tmp_path / "one.hea", CODES[:1])
    two = wfdb_record(tmp_path / "two.hea")
    two.write_text(two.read_text().replace(" 2(0)", " 4(0)", 1))
    (path := tmp_path / "all.hea").write_text("all/3 2 100 1600\none 600\n~ 400\ntwo 600\n")
    for suffix, symbol, note in [("atr", "N", ""), ("st", '"', "W")]:
        samples = np.array([1050])
        wfdb.wrann("all", suffix, samples, [symbol], aux_note=[note], write_dir=str(tmp_path))
    found = edfconv.read(path)
    eeg, ecg = found.signals
    assert (eeg.segments, ecg.segments) == (((0, 600), (10, 600)), ((10, 600),))
    np.testing.assert_array_equal(eeg.physical(), np.r_[CODES[0] / 2, CODES[0] / 4])
    np.testing.assert_array_equal(ecg.digital(), CODES[1])
    assert notes(found) == [(10.5, None, "N")]
    assert notes(edfconv.read(path, annotator="st")) == [(10.5, None, "W")]
    assert [row.input for row in edfconv.batch(tmp_path, tmp_path / "out", to="h5")] == ["all.hea"]


def test_a_wrong_checksum(tmp_path):
    path = wfdb_record(tmp_path / "a.hea")
    with path.with_suffix(".dat").open("r+b") as file:
        file.write(b"\x07\x07")
    assert codes(edfconv.validate(path)) == {"M07"}


@pytest.mark.parametrize("is_apart", [False, True])
def test_eeglab_has_its_own_floats_and_its_cuts(tmp_path, is_apart):
    events = [("go", 101.0, 0.0), ("boundary", 300.5, 9000.0)]
    found = edfconv.read(eeglab(tmp_path / "a.set", events, is_apart))
    np.testing.assert_array_equal(list(found.physical().values()), CODES / 2)
    assert [(s.kind, s.unit) for s in found.signals] == [("eeg", "uV"), ("ecg", "uV")]
    assert [(float(t), d, text) for t, d, text in notes(found)] == [
        (1, None, "go"),
        (2.995, None, "boundary"),
    ]
    assert (codes(found.findings), found.start) == ({"M03"}, None)


def test_epochs_are_refused_by_name(tmp_path):
    assert "epoched set" in cli("info", eeglab(tmp_path / "a.set", trials=3.0), code=1).stderr
    raw = mne.io.read_raw(fif(tmp_path / "a_raw.fif"), verbose="error")
    mne.make_fixed_length_epochs(raw, verbose="error").save(tmp_path / "a-epo.fif", verbose="error")
    assert "of epochs" in cli("info", tmp_path / "a-epo.fif", code=1).stderr


def test_a_fif_file_that_is_cut_short(tmp_path):
    path = fif(tmp_path / "a_raw.fif")
    os.truncate(path, path.stat().st_size - 200)
    found = edfconv.read(path)
    assert codes(found.findings) == {"M01"}
    np.testing.assert_array_equal(found.signal(0).digital(), CODES[0, :500])


@pytest.mark.parametrize("name", WRITERS)
def test_a_batch_takes_several_files_as_one_and_names_nobody(tmp_path, name):
    (folder := tmp_path / "in").mkdir()
    options = {"comment": "Orla Quill, 92"} if name == "a.hea" else {}
    WRITERS[name](folder / name, **options)

    def run():
        return [r.status for r in edfconv.batch(folder, tmp_path / "out", to="edf", anonymize=True)]

    assert (run(), run()) == (["converted"], ["skipped"])
    os.utime(max(folder.iterdir(), key=lambda path: path.stat().st_size), (1, 1))
    assert run() == ["converted"]
    written = b"".join(path.read_bytes() for path in (tmp_path / "out").iterdir() if path.is_file())
    assert b"Orla" not in written and b"Quill" not in written


@pytest.mark.parametrize(
    ("name", "module"), [("a.hea", "wfdb"), ("a.set", "mne"), ("a_raw.fif", "mne")]
)
def test_without_its_extra(tmp_path, monkeypatch, name, module):
    path = WRITERS[name](tmp_path / name)
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(edfconv.MissingExtraError, match=f"pip install {module}"):
        edfconv.read(path)


@pytest.mark.parametrize(
    ("name", "content", "maker"),
    [
        ("a.EEG", b"EEG-1100C V01.00" + bytes(99), "Nihon Kohden"),
        ("a.lay", b"[FileInfo]\nFile=a.dat\nSamplingRate=200\n[SampleTimes]\n0=1\n", "Persyst"),
        ("a.TRC", b"* MICROMED  Brain-Quick file *", "Micromed"),
        ("a.xdf", b"XDF:\x01", "XDF"),
        ("a.acq", bytes(99), "Biopac"),
    ],
)
def test_other_makers_are_refused_by_name(save, tmp_path, name, content, maker):
    assert maker in cli("info", save(content, name), code=1).stderr
    (row,) = edfconv.batch(tmp_path, tmp_path / "out", to="edf")
    assert (row.input, row.status) == (name, "failed") and maker in str(row)


def test_annotations_that_the_package_loses(tmp_path):
    path, samples = wfdb_record(tmp_path / "a.hea"), np.array([0, 20, 5000])
    remarks = ["## lights off", "", "(AFIB"]
    wfdb.wrann(
        "a", "atr", samples, ['"', "N", "+"], aux_note=remarks, fs=1000, write_dir=str(tmp_path)
    )
    wanted = [(0, "## lights off"), (0.02, "N"), (5, "(AFIB")]
    assert [(float(a.onset), a.text) for a in edfconv.read(path).annotations] == wanted
    os.truncate(tmp_path / "a.atr", (tmp_path / "a.atr").stat().st_size - 2)
    assert codes(edfconv.read(path).findings) == {"M04"}


def test_what_writers_of_brainvision_get_wrong(tmp_path):
    markers = FIRST_MARKER + "Mk1=New Segment,,301,1,0,20240302223100000000\n"
    path = brainvision(tmp_path / "a.vhdr", None, markers, SamplingInterval=1e6 / 300)
    assert edfconv.read(path).signal(0).segments == ((0, 300), (60, 300))
    assert edfconv.read(path).signal(0).rate == 300
    with pytest.raises(DamagedError, match="describes more"):
        edfconv.read(brainvision(path, NumberOfChannels=1))


def test_the_doubles_and_numbered_events_of_eeglab(tmp_path):
    events = [(1.0, 101.0, 0.0), (-99.0, 300.5, 200.0)]
    found = edfconv.read(eeglab(tmp_path / "a.set", events, False, data=CODES / 7))
    np.testing.assert_array_equal(found.signal(0).physical(), CODES[0] / 7)
    assert [a.text for a in found.annotations] == ["1", "boundary"]
