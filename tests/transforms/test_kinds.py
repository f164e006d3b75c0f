"""What a signal is decides what is done to it, and survives any chain and any format."""

import datetime as dt
from dataclasses import replace
from fractions import Fraction

import edfio
import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import edfconv
from edf_bytes import channel, edf
from edfconv import Linear, Recording, Signal
from support import SLEEP, cli, info, rng, stopped

START = dt.datetime(2024, 3, 2, 22, 30)


@pytest.mark.parametrize(
    ("kind", "labels"),
    [
        ("eeg", "EEG Fpz-Cz|C3-M2|Fp1|B17|EEG T3-ECG|EEG Temporal L"),
        ("eog", "EOG horizontal|E1-M2|LOC"),
        ("ecg", "ECG II|EKG|EEG EKG1-REF"),
        ("emg", "EMG submental|Chin1|Leg L"),
        ("breathing", "Resp nasal|Flow.40ms|Thorax|Nasal Pressure"),
        ("level", "SpO2|SaO2 finger|Pulse|HR|Temp rectal|MaskPress.2s|Leak.2s|RespRate.2s"),
        ("wave", "Pleth|Snore|EXG1"),
        ("triggers", "Status|Photic|Event marker|STI 014"),
        ("codes", "Position|Body|Sleep stage"),
        ("unknown", "X1|Ch 7"),
    ],
)
def test_the_label_says_what_it_is(kind, labels):
    assert {Signal.from_array(label, [0], 1).kind for label in labels.split("|")} == {kind}


@pytest.mark.parametrize(
    ("label", "unit"), [("O2-Sat", "%"), ("Body Temp", "degC"), ("Resp Freq", "1/min"), ("Te", "")]
)
def test_a_level_is_known_by_its_unit_or_its_samples(label, unit):
    level = Signal.from_array(label, rng().normal(50, 1, 100), 1, unit=unit)
    filtered = edfconv.highpass(Recording([*volts("C3").signals, level]), 0.3)
    np.testing.assert_array_equal(filtered.signal(label).physical(), level.physical())


def test_a_kind_that_the_label_hides_survives_edf(tmp_path):
    stated = edfconv.set_kinds(volts("X1"), {"X1": "level"})
    back = edfconv.read(edfconv.write(stated, tmp_path / "a.edf").paths[0])
    assert (back.signal("X1").kind, back.annotations) == ("level", ())


def test_the_users_word_outranks_the_label_and_is_stored(tmp_path, save):
    cli("convert", SLEEP, tmp_path / "a.h5", "--kind", "ECG*=level")
    assert info(tmp_path / "a.h5")["signals"][2]["kind"] == "level"
    told = cli("convert", tmp_path / "a.h5", tmp_path / "b.h5", "--highpass", 0.3).stderr
    assert "'ECG II' (level)" in told and "'Resp nasal' (breathing)" in told
    mapped = edfconv.harmonize(edfconv.read(SLEEP), {"x": {"from": "ECG*", "kind": "codes"}})
    assert mapped.signal("x").kind == "codes"
    assert "did you mean" in cli("convert", SLEEP, "x.h5", "--kind", "ECG*=levle", code=2).stderr


def volts(*labels):
    rows = rng().normal(size=(len(labels), 50))
    return Recording(
        [Signal.from_array(x, row, 10, unit="uV") for x, row in zip(labels, rows, strict=True)]
    )


def test_the_average_is_that_of_the_eeg():
    source = volts("C3", "C4", "ECG", "EOG left")
    before, after = source.physical(), edfconv.rereference(source, "average").physical()
    np.testing.assert_allclose(after["C3"], (before["C3"] - before["C4"]) / 2)
    assert all(np.array_equal(after[name], before[name]) for name in ("ECG", "EOG left"))


def test_a_signal_that_may_be_eeg_stops_an_average():
    source = volts("C3", "C4", "X1")
    assert stopped(lambda: edfconv.rereference(source, "average")) == {"W40"}
    told = edfconv.rereference(edfconv.set_kinds(source, {"X1": "eeg"}), "average")
    np.testing.assert_allclose(sum(told.physical().values()), 0, atol=1e-12)


def test_a_label_picks_its_twins(save, converted):
    twins = save(edf([channel(label, np.ones((2, 5), int)) for label in ("EMG", "EMG", "EEG")]))
    assert [s.label for s in converted(twins, "--exclude", "EMG").signals] == ["EEG"]
    assert [s.name for s in converted(twins, "--exclude", "EMG_2").signals] == ["EMG", "EEG"]
    renamed = converted(twins, "--rename", "EMG=Chin", "--rename", "EMG_2=Leg")
    assert [s.label for s in renamed.signals] == ["Chin", "Leg", "EEG"]


def test_codes_are_not_copied_as_raw_bits(save, tmp_path):
    limits = {"pmin": 0, "pmax": 65535, "dmin": -32768, "dmax": 32767}
    source = save(edf([channel("Status", [[-32768, -32763, 7232, -32768]], **limits)]))
    edfconv.convert(source, tmp_path / "a.bdf")
    assert list(edfio.read_bdf(tmp_path / "a.bdf").signals[0].digital) == [0, 5, 40_000, 0]


def test_codes_that_do_not_fit_stop(tmp_path):
    source = Recording([Signal.from_array("Trigger", np.repeat([0, 1, 2**20, 2**20 + 1], 5), 1)])
    assert stopped(lambda: edfconv.write(source, tmp_path / "a.edf")) == {"W45"}
    assert edfconv.diff(source, edfconv.write(source, tmp_path / "a.bdf").paths[0]).equal


def test_a_railed_stretch_stops_and_each_way_out_works(tmp_path):
    eeg = rng().normal(0, 10, 6000)
    eeg[1000:4000] = 262_000
    source = Recording([Signal.from_array("Cz", eeg, 100, unit="uV")])
    assert stopped(lambda: edfconv.write(source, tmp_path / "a.edf")) == {"W43"}
    edfconv.write(source, tmp_path / "a.bdf")
    edfconv.write(source, tmp_path / "a.edf", physical_range="-500:500", accept="W44")
    for seen in (edfio.read_bdf(tmp_path / "a.bdf"), edfio.read_edf(tmp_path / "a.edf")):
        np.testing.assert_allclose(seen.signals[0].data[:1000], eeg[:1000], atol=0.01)


def stored_as(suffix):
    def step(recording, folder):
        name = f"{len(list(folder.iterdir()))}.{suffix}"
        written = edfconv.write(recording, folder / name)
        with edfconv.read((written.manifests or written.paths)[0]) as back:
            return replace(back.load(), files=())

    return step


def through_mne(recording, _):
    return edfconv.from_mne(edfconv.to_mne(edfconv.fill_gaps(edfconv.resample(recording, 20))))


def cut_and_merged(recording, _):
    return edfconv.merge([recording.crop(22), recording.crop(None, 22)])


def quietly(transform, *arguments):
    return lambda recording, _: transform(recording, *arguments)


STEPS = st.sampled_from(
    [
        *map(stored_as, ("edf", "bdf", "h5", "parquet", "csv", "wav")),
        quietly(edfconv.highpass, 0.5),
        quietly(edfconv.lowpass, 2),
        quietly(edfconv.moving_average, 3),
        quietly(edfconv.resample, 10),
        quietly(edfconv.resample, 40),
        quietly(edfconv.rereference, "average"),
        quietly(edfconv.fill_gaps),
        quietly(edfconv.anonymize),
        cut_and_merged,
        through_mne,
    ]
)


def night():
    """Twenty seconds, a gap of ten that is filled, and twenty more."""
    noise, segments = rng().integers(-900, 900, (2, 800)), [(0, 400), (30, 400)]

    def make(label, samples, **description):
        return Signal.from_array(label, samples, 20, segments=segments, **description)

    percent = {"unit": "%", "calibration": Linear(0, 100, 0, 1000)}
    signals = [
        make("C3", noise[0], unit="uV"),
        make("C4", noise[1], unit="uV"),
        make("SpO2", np.tile(np.repeat([1000, 900], 100), 4), **percent),
        make("Position", np.tile(np.repeat([1, 4, 2, 4], 50), 4)),
    ]
    return edfconv.fill_gaps(Recording(signals, clock=START))


@pytest.mark.slow
@settings(max_examples=80)
@given(st.lists(STEPS, min_size=1, max_size=4))
def test_kinds_and_filler_survive_any_chain(tmp_path_factory, steps):
    result, folder = night(), tmp_path_factory.mktemp("chain")
    for step in steps:
        result = step(result, folder)
    assert [signal.kind for signal in result.signals] == ["eeg", "eeg", "level", "codes"]
    for signal in result.signals:
        times = signal.times()
        assert list(np.isnan(signal.physical())) == list((times >= 20) & (times < 30))
        assert sum(f.stop - f.start for f in signal.filler) == Fraction(10) * signal.rate
    assert not result.annotations

    saturation, position = (result.signal(name).physical() for name in ("SpO2", "Position"))
    assert 89.99 < np.nanmin(saturation) < np.nanmax(saturation) < 100.01
    assert np.nanmean(saturation) == pytest.approx(95, abs=0.2)
    assert set(position[~np.isnan(position)]) == {1, 2, 4}
    assert list(edfconv.epochs(result, epoch_length=10).onset) == [0, 10, 30, 40]
