import edfio
import numpy as np
import pytest

import edfconv
from edfconv import Recording, Signal
from support import ODDBALL, SLEEP, STUDY, cli, codes, rng

STORED = {s.label: s.data for s in edfio.read_bdf(ODDBALL).signals}


def volts(label, values, unit="uV", **fields):
    return Signal.from_array(label, np.array(values, float), 1, unit=unit, **fields)


def test_the_average_leaves_out_status(converted, monkeypatch):
    monkeypatch.setattr("edfconv.transforms.filtering.referencing.BLOCK_SAMPLES", 777)
    result = converted(ODDBALL, "--reference", "average")
    mean = np.mean([STORED[label] for label in ("Fz", "Cz", "Pz", "Oz")], axis=0)
    for signal in result.signals[:4]:
        np.testing.assert_allclose(signal.physical(), STORED[signal.label] - mean, atol=1e-9)
    status = edfconv.read(ODDBALL).signal("Status")
    np.testing.assert_array_equal(result.signal("Status").digital(), status.digital())


def test_the_reference_need_not_be_selected(converted):
    (signal,) = converted(ODDBALL, "--channels", "Cz", "--reference", "Fz,Oz").signals
    wanted = STORED["Cz"] - (STORED["Fz"] + STORED["Oz"]) / 2
    np.testing.assert_allclose(signal.physical(), wanted, atol=1e-9)
    assert signal.prefilter == "Referenced to Fz,Oz"


def test_only_the_selected_are_averaged(converted):
    for flag in ("--channels", "--filter-channels"):
        result = converted(ODDBALL, flag, "Fz,Cz", "--reference", "average")
        wanted = (STORED["Fz"] - STORED["Cz"]) / 2
        np.testing.assert_allclose(result.signal("Fz").physical(), wanted, atol=1e-9)
    np.testing.assert_allclose(result.signal("Pz").physical(), STORED["Pz"], atol=1e-9)


def test_units_are_reconciled_and_holes_spread():
    signals = volts("C3", [10, 20, 30]), volts("C4", [1, 2, np.nan], "mV")
    one, other = edfconv.rereference(Recording(signals), "average").signals
    np.testing.assert_allclose(one.physical(), [-495, -990, np.nan])
    np.testing.assert_allclose(other.physical(), [0.495, 0.99, np.nan])
    assert one.is_nullable


def test_signals_meet_by_time_and_not_by_position():
    recording = edfconv.read(STUDY)
    result = edfconv.rereference(recording, "O2", "C3")
    c3, o2 = (dict(zip(s.times(), s.physical(), strict=True)) for s in recording.signals)
    wanted = [value - o2.get(time, np.nan) for time, value in c3.items()]
    np.testing.assert_array_equal(result.signal("C3").physical(), wanted)
    assert np.isnan(wanted).sum() == 40 and "W35" in codes(result.findings)


def test_filler_is_never_subtracted():
    padded = edfconv.fill_gaps(Recording((volts("C3", [1, 2, 3, 4]), volts("M2", [10, 20]))))
    c3 = edfconv.rereference(padded, "M2", "C3").signal("C3")
    np.testing.assert_array_equal(c3.physical(), [-9, -18, np.nan, np.nan])
    m2 = edfconv.rereference(padded, "C3", "M2").signal("M2")
    np.testing.assert_array_equal(m2.physical(), [9, 18, np.nan, np.nan])


def test_what_is_left_or_doubtful_is_said(tmp_path):
    told = cli("convert", SLEEP, tmp_path / "o.h5", "--reference", "EEG O2-M1").stderr
    assert "left alone for their kind: 'ECG II'" in told and "SaO2" not in told
    flags = "--reference", "Oz", "--filter-channels", "Fz"
    assert "keeps its old reference" in cli("convert", ODDBALL, tmp_path / "b.h5", *flags).stderr
    mixed = Recording(tuple(volts(label, rng().random(3)) for label in ("C3", "C4", "EKG")))
    assert [bool(s.prefilter) for s in edfconv.rereference(mixed, "average").signals] == [
        True,
        True,
        False,
    ]


@pytest.mark.parametrize(
    ("source", "flags", "cause"),
    [
        (SLEEP, ["average", "--filter-channels", "E*"], "100 Hz and 200 Hz"),
        (SLEEP, ["EEG C3-M2,ECG II"], "different rates"),
        (SLEEP, ["average", "--channels", "ECG*"], "two signals or more"),
        (SLEEP, ["average", "--channels", "SaO2*"], "in volts"),
        (ODDBALL, ["Status"], "holds codes"),
    ],
)
def test_refusals(source, flags, cause, tmp_path):
    assert cause in cli("convert", source, tmp_path / "o.h5", "--reference", *flags, code=2).stderr


def test_samples_between_each_other_are_refused():
    signals = volts("C3", [1, 2, 3]), volts("M2", [1, 2, 3], segments=[(0.5, 3)])
    with pytest.raises(edfconv.UsageError, match="lie between"):
        edfconv.rereference(Recording(signals), "M2", "C3")
