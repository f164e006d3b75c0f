import datetime as dt
import sys

import edfio
import mne
import numpy as np
import pandas as pd
import pytest

import edfconv
from edf_bytes import channel, edf
from edfconv import Annotation, Recording, Signal, UsageError
from support import INTERRUPTED, NIGHT, ODDBALL, RESMED, SLEEP, STUDY, notes, rng, stopped, wave


@pytest.mark.parametrize("source", [SLEEP, ODDBALL, INTERRUPTED, STUDY, RESMED])
@pytest.mark.parametrize("time", ["seconds", "clock", "none"])
def test_the_frame_is_the_table_that_parquet_has(source, time, tmp_path):
    edfconv.convert(source, tmp_path / "o.parquet", time=time)
    frame = edfconv.to_pandas(edfconv.read(source), time=time)
    pd.testing.assert_frame_equal(frame, pd.read_parquet(tmp_path / "o.parquet"), check_exact=True)


def test_biosemi_is_as_mne_reads_it():
    ours = edfconv.to_mne(edfconv.add_triggers(edfconv.read(ODDBALL)))
    theirs = mne.io.read_raw_bdf(ODDBALL, verbose="error")
    assert ours.get_channel_types() == theirs.get_channel_types() == ["eeg"] * 4 + ["stim"]
    assert (ours.info["meas_date"], ours.info["sfreq"]) == (theirs.info["meas_date"], 256)
    np.testing.assert_allclose(ours.get_data("eeg"), theirs.get_data("eeg"), atol=1e-12)
    events = [mne.find_events(raw, mask=0xFFFF, verbose="error") for raw in (ours, theirs)]
    np.testing.assert_array_equal(*events)
    marked, _ = mne.events_from_annotations(ours, {"Trigger 1": 1, "Trigger 2": 2}, verbose="error")
    np.testing.assert_array_equal(marked[:, ::2], events[1][:, ::2])


def test_types_units_and_annotations_of_a_night():
    marked = Recording(
        NIGHT.signals, (*NIGHT.annotations, Annotation(61, None, "Pop@@ECG II")), NIGHT.clock
    )
    night = edfconv.resample(marked.crop(60), 200)
    raw = edfconv.to_mne(night)
    assert raw.get_channel_types() == ["eeg", "eeg", "ecg", "resp", "misc"]
    np.testing.assert_allclose(
        raw.get_data("ECG II")[0] * 1000, edfio.read_edf(SLEEP).signals[2].data[12_000:], atol=1e-12
    )
    assert 80 < raw.get_data("SaO2 finger").mean() < 100
    assert raw.info["meas_date"] == dt.datetime(2024, 3, 2, 22, 31, tzinfo=dt.UTC)
    assert [raw.annotations[1][key] for key in ("onset", "description", "ch_names")] == [
        1,
        "Pop",
        ("ECG II",),
    ]
    back = edfconv.from_mne(raw)
    assert [s.unit for s in back.signals] == ["V", "V", "V", "", "%"]
    assert (back.start, notes(back)) == (night.start, notes(night))


@pytest.mark.parametrize(
    ("source", "advice", "cure"),
    [
        (SLEEP, r"edfconv.resample\(recording, 200\)", lambda r: edfconv.resample(r, 200)),
        (INTERRUPTED, "fill_gaps", edfconv.fill_gaps),
        (STUDY, "fill_gaps", edfconv.fill_gaps),
    ],
)
def test_nothing_is_closed_or_resampled_unasked(source, advice, cure):
    recording = edfconv.read(source)
    with pytest.raises(UsageError, match=advice):
        edfconv.to_mne(recording)
    raw = edfconv.to_mne(cure(recording))
    assert raw.n_times / raw.info["sfreq"] == recording.duration
    assert ("BAD_filler" in raw.annotations.description) == (advice == "fill_gaps")


def test_an_eeg_of_unknown_unit_is_not_called_volts():
    recording = Recording(
        (Signal.from_array("EEG Cz", [1.0, 2.0], 10, segments=[(5, 2)]),),
        (Annotation(5.1, None, "a"),),
    )
    with pytest.warns(UserWarning, match="not in V"):
        raw = edfconv.to_mne(recording)
    assert raw.get_channel_types() == ["misc"] and list(raw.annotations.onset) == [0.1]


@pytest.mark.parametrize("date", [None, dt.datetime(2020, 5, 6, 7, 8, 9, 500_000, tzinfo=dt.UTC)])
def test_a_cropped_fif_file_reaches_our_writers(date, tmp_path):
    values = np.vstack([rng().normal(0, 2e-5, (2, 1000)), np.arange(1000) // 100 % 3])
    raw = mne.io.RawArray(
        values, mne.create_info(["Cz", "MEG1", "STI"], 100, ["eeg", "mag", "stim"]), 250
    )
    raw.set_meas_date(date).set_annotations(mne.Annotations([4.25], [0.5], ["Blink"]))
    raw.crop(2).save(tmp_path / "a_raw.fif", fmt="double")
    recording = edfconv.from_mne(mne.io.read_raw(tmp_path / "a_raw.fif"))
    assert [s.unit for s in recording.signals] == ["V", "T", ""] and notes(recording) == [
        (2.25, 0.5, "Blink")
    ]
    assert recording.start == (date and dt.datetime(2020, 5, 6, 7, 8, 14))
    (
        edfconv.write(recording, tmp_path / "o.parquet"),
        edfconv.write(recording.exclude("MEG1"), tmp_path / "o.edf"),
    )
    np.testing.assert_array_equal(
        pd.read_parquet(tmp_path / "o.parquet").to_numpy().T[1:], values[:, 200:]
    )
    eeg, codes = edfio.read_edf(tmp_path / "o.edf").signals
    np.testing.assert_allclose(eeg.data, values[0, 200:] * 1e6, atol=0.01)
    np.testing.assert_array_equal(codes.data, values[2, 200:])


def test_what_mne_did_not_scale_is_not_called_volts(save):
    units = ["uV", "%", "nV", "uv", "mV"]
    path = save(edf([channel(f"c{n}", wave(), unit=unit) for n, unit in enumerate(units)]))
    raw = mne.io.read_raw_edf(path, preload=True, verbose="error").reorder_channels(
        ["c4", "c3", "c2", "c1", "c0"]
    )
    recording = edfconv.from_mne(raw.rename_channels({"c1": "SpO2"}))
    raw.apply_function(lambda values: -values)
    assert recording.signal("SpO2").unit == "%"
    for signal, unit in zip(recording.signals, reversed(units), strict=True):
        (own,) = edfconv.convert_units(recording.select(signal.name), {"*": unit}).signals
        np.testing.assert_allclose(own.physical(), wave().reshape(-1) / 10, atol=1e-9)


def test_a_part_of_mixed_rates_is_what_mne_gives_of_the_whole():
    recording = edfconv.from_mne(mne.io.read_raw(SLEEP, verbose="error"))
    whole = mne.io.read_raw(SLEEP, preload=True, verbose="error").get_data("SaO2 finger")[0]
    np.testing.assert_array_equal(recording.signal("SaO2*").between(10.5, 12.5), whole[2100:2500])


def test_an_annotation_keeps_its_sample():
    raw = mne.io.RawArray(np.zeros((1, 512)), mne.create_info(["Cz"], 256, "eeg"))
    raw.set_meas_date(0).set_annotations(mne.Annotations(np.arange(140, 160) / 256, 0, "x"))
    assert [a.onset * 256 for a in edfconv.from_mne(raw).annotations] == list(range(140, 160))


def test_a_type_that_is_given_sets_the_scale():
    labels = {"Marker": "uV", "Photo": "uV", "Skin": "uS", "EEG T3-ECG": "mV", "E1-M2": "uV"}
    recording = Recording(
        tuple(Signal.from_array(k, [5.0] * 4, 4, unit=u) for k, u in labels.items())
    )
    raw = edfconv.to_mne(recording, {"Marker": "emg", "Photo": "stim", "Skin": "gsr"})
    assert raw.get_channel_types() == ["emg", "stim", "gsr", "eeg", "eog"]
    assert list(raw.get_data()[:, 0]) == [5e-6, 5, 5e-6, 5e-3, 5e-6]
    with pytest.raises(UsageError, match="did you mean 'eeg'"):
        edfconv.to_mne(recording, {"Photo": "EEG"})


@pytest.mark.parametrize("name", ["pandas", "mne"])
def test_a_missing_extra(name, monkeypatch):
    monkeypatch.setitem(sys.modules, name, None)
    with pytest.raises(edfconv.MissingExtraError, match=f"pip install {name}"):
        getattr(edfconv, f"to_{name}")(NIGHT)


def test_the_units_of_a_brainvision_file(save):
    units = ["µV", "nV", "µS", "mS"]
    channels = "".join(f"Ch{n}=c{n},,1,{unit}\n" for n, unit in enumerate(units, 1))
    save(np.full((8, len(units)), 50, "<i2").tobytes(), "a.eeg")
    save("Brain Vision Data Exchange Marker File, Version 1.0\n[Marker Infos]\n", "a.vmrk")
    header = (
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nCodepage=UTF-8\n"
        "DataFile=a.eeg\nMarkerFile=a.vmrk\nDataFormat=BINARY\nDataOrientation=MULTIPLEXED\n"
        "NumberOfChannels=4\nSamplingInterval=4000\n[Binary Infos]\nBinaryFormat=INT_16\n"
        f"[Channel Infos]\n{channels}"
    )
    recording = edfconv.from_mne(mne.io.read_raw(save(header, "a.vhdr"), verbose="error"))
    stated = edfconv.convert_units(recording, {f"c{n}": unit for n, unit in enumerate(units, 1)})
    np.testing.assert_allclose(list(stated.physical().values()), 50)


def test_mne_gets_the_band_that_holds_for_all_its_eeg():
    def band(*prefilters):
        signals = [
            Signal.from_array(f"C{n}", np.zeros(9), 200, unit="uV", prefilter=text)
            for n, text in enumerate(prefilters)
        ]
        info = edfconv.to_mne(Recording(signals)).info
        return info["highpass"], info["lowpass"]

    assert band("HP:0.5Hz LP:35Hz", "HP: 1 Hz; LP: 70 Hz") == (0.5, 70)
    assert band("HP:0.5Hz LP:35Hz", "") == band("HP: DC; LP: 417 Hz") == (0, 100)


def test_skipped_acquisition_is_a_gap():
    values = np.r_[np.ones(100), np.zeros(100), 2 * np.ones(100)]
    info = mne.create_info(["Cz", "STI"], 100, ["eeg", "stim"])
    raw = mne.io.RawArray([values, values], info, verbose="error")
    found = edfconv.from_mne(raw.set_annotations(mne.Annotations([1], [1], ["BAD_ACQ_SKIP"])))
    assert [s.segments for s in found.signals] == [((0, 100), (2, 100))] * 2
    assert [list(s.physical()[99:101]) for s in found.signals] == [[1, 2]] * 2


@pytest.mark.parametrize(
    "change",
    [
        lambda raw: raw.rescale(1e-6),
        lambda raw: mne.set_bipolar_reference(raw, "C3", "A2", verbose="error"),
        lambda raw: raw.filenames[0].unlink() or raw,
    ],
    ids=["rescaled", "bipolar", "file gone"],
)
def test_microvolts_that_mne_left_unscaled(save, change):
    signals = [channel(name, [[1, 5, 9 + n]], unit="UV") for n, name in enumerate(["C3", "A2"])]
    raw = mne.io.read_raw(save(edf(signals)), preload=True, verbose="error")
    assert [signal.unit for signal in edfconv.from_mne(raw).signals] == ["UV", "UV"]
    assert stopped(lambda: edfconv.from_mne(change(raw))) == {"M06"}


def test_a_pause_that_mne_has_closed_stops(tmp_path):
    signal = edfconv.Signal.from_array("C3", np.arange(20), 10, segments=[(0, 10), (5, 10)])
    edfconv.write(edfconv.Recording([signal]), tmp_path / "a.edf")
    raw = mne.io.read_raw(tmp_path / "a.edf", verbose="error")
    assert stopped(lambda: edfconv.from_mne(raw)) == {"M02"}
    assert edfconv.from_mne(raw, accept="M02").duration == 2


def test_an_unscaled_reference(save):
    signals = [
        channel(name, [[1, 5, n]], unit=name[-2:]) for n, name in enumerate(["a uV", "b UV"])
    ]
    raw = mne.io.read_raw(save(edf(signals)), preload=True, verbose="error")
    raw.apply_function(lambda values: values + 50, picks=[1])
    raw = raw.set_eeg_reference(["b UV"], verbose="error").pick(["a uV"])
    assert stopped(lambda: edfconv.from_mne(raw)) == {"M06"}
