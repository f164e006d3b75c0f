import edfio
import numpy as np

import edfconv
from edf_bytes import tal
from support import SLEEP, cli, notes, valid

PEER = edfio.read_edf(SLEEP)


def test_channels_exclude_and_rename(converted):
    flags = ["--channels", "ecg ii,EEG*", "--exclude", "*O2*", "--rename", "ECG II=Heart"]
    result = converted(SLEEP, *flags)
    assert [signal.name for signal in result.signals] == ["Heart", "EEG C3-M2"]
    np.testing.assert_array_equal(result.signal(0).digital(), PEER.signals[2].digital)


def test_an_unknown_channel_names_the_nearest(tmp_path):
    assert (
        "'ECG II'" in cli("convert", SLEEP, tmp_path / "a.h5", "--channels", "EKG", code=2).stderr
    )
    cli("convert", SLEEP, tmp_path / "a.h5", "--rename", "ECG II=SaO2 finger", code=2)


def test_annotations_follow_a_renamed_signal(save):
    source = edfconv.read(save(valid(areas=[tal(0) + tal(0, "Spike@@EEG Fpz-Cz")])))
    assert notes(source.pipe(edfconv.rename, {"EEG*": "Fpz"}))[0][2] == "Spike@@Fpz"


def test_a_dropped_signals_annotations_pass_to_no_other():
    signals = tuple(edfconv.Signal.from_array(label, [1], 1) for label in ("EMG", "EMG", "C3"))
    marks = tuple(edfconv.Annotation(0, None, f"a@@{name}") for name in ("EMG", "EMG_2", "C3"))
    kept = edfconv.Recording(signals, marks).select("EMG_2")
    assert [a.channel for a in kept.annotations] == ["EMG (dropped)", "EMG_2", "C3"]
    assert [f.code for f in edfconv.rename(kept, {"EMG_2": "C3"}).findings] == ["W28"]
