import numpy as np
import pytest

import cohort
import edfconv
from edf_bytes import channel, edf
from edfconv import Annotation, Recording, Signal
from support import FIXTURES, NIGHT, ODDBALL, SLEEP, cli, notes, rng, wave

MAP = FIXTURES / "map.toml"


@pytest.mark.parametrize("site", "abc")
def test_three_naming_schemes_give_the_same_signals(site, save, converted):
    night = cohort.night(rng(), site, "S1")
    result = converted(save(night.content), "--channel-map", MAP)
    assert [s.label for s in result.signals] == ["C3-M2", "SpO2"][: 1 + (site != "c")]
    eeg = result.signals[0]
    assert (eeg.unit, eeg.rate, eeg.bits) == ("uV", 128, 16 if site == "a" else None)
    np.testing.assert_allclose(
        eeg.physical(), cohort.at_128_hertz(night), atol=0.05 if site == "b" else 1e-9
    )


def test_the_first_choice_that_is_whole_counts():
    choices = [
        "Nothing",
        {"signal": "Fz", "minus": ["M1"]},
        {"signal": "fz", "minus": ["Cz", "P*"]},
        "Oz",
    ]
    source = edfconv.read(ODDBALL)
    (made,) = edfconv.harmonize(source, {"A/B": {"from": choices, "unit": "mV"}}).signals
    values = source.physical()
    np.testing.assert_allclose(
        made.physical(), (values["Fz"] - (values["Cz"] + values["Pz"]) / 2) / 1000
    )
    assert (made.name, made.made_from) == ("A_B", "'Fz' minus the mean of 'Cz' and 'Pz' in uV")


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ('from = "C4"', "cannot make 'X': found none of 'C4'"),
        ('from = ["EEG*", "ECG II"]\noptional = true', "'EEG*' fits 2 signals"),
        ('from = "SaO2*"\nunit = "uV"', "'SaO2 finger' is in '%'"),
        ('from = {signal = "ECG*", minus = "EEG C3*"}', "different rates"),
        ('from = {signal = "ECG*", minus = "ECG II"}', "would be 0"),
    ],
)
def test_an_input_fails_by_name(table, cause, save, tmp_path):
    path = save(f"[X]\n{table}", "map.toml")
    told = cli("convert", SLEEP, tmp_path / "o.h5", "--channel-map", path, code=2).stderr
    assert "sleep.edf" in told and cause in told


def test_a_label_that_two_signals_have_fits_two(read):
    twins = read(edf([channel("EEG", wave()), channel("EEG", -wave())]))
    with pytest.raises(edfconv.UsageError, match="fits 2"):
        edfconv.harmonize(twins, {"X": {"from": "EEG"}})


@pytest.mark.parametrize(
    ("text", "place"),
    [
        (
            '[A]\nfrom = "a"\n\n[B]\nform = "b"',
            "line 5, [B]: unknown key 'form'; did you mean 'from'?",
        ),
        ('[A]\nfrom = "a"\nrate = "fast"', "line 3, [A]: `rate`"),
        ('[A]\nfrom = "a"\nrate = nan', "line 3, [A]: `rate`"),
        ('[A]\nfrom = "a"\noptional = "no"', "line 3, [A]: `optional`"),
        ('[A]\nunit = 5\nfrom = "a"', "line 2, [A]: `unit`"),
        ('["A b"]\nunit = "uV"', "line 1, [A b]: `from`"),
        ('[A]\nfrom = [{signal = "a", less = "b"}]', "line 2, [A]: unknown key 'less'"),
        ('[A]\nfrom = [{signal = "a", minus = []}]', "line 2, [A]: `from`"),
        ('[A]\nfrom = "a"\n[a]\nfrom = "b"', "line 3, [a]: a name"),
        ('[EEG.C3]\nfrom = "a"', "line 1, [EEG]: a name with a dot"),
        ('\n[EEG C3]\nfrom = "a"', "line 2"),
        ('A = "a"', "line 1, [A]: a signal is a table"),
        ("# nothing", "names no signal"),
    ],
)
def test_a_fault_in_the_map_comes_first_and_with_its_place(text, place, save, tmp_path):
    path = save(text, "map.toml")
    for command in (
        ("convert", "absent.edf", "o.h5"),
        ("batch", tmp_path, tmp_path / "o", "--to", "csv"),
    ):
        told = cli(*command, "--channel-map", path, code=2).stderr
        assert "map.toml" in told and place in told
    assert not (tmp_path / "o").exists()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_map_as_windows_saves_it(encoding, save):
    path = save('[ECG]\r\nfrom = "ECG II"\r\nunit = "µV"\r\n'.encode(encoding), "map.toml")
    assert edfconv.harmonize(NIGHT, path).signals[0].unit == "µV"


def test_annotations_follow_their_signals():
    signals = [Signal.from_array(label, [1, 2, 2, 2], 1) for label in ("a", "b", "c")]
    marks = [Annotation(0, None, f"Pop@@{label}") for label in "ab"]
    names = {"b": {"from": "a"}, "copy": {"from": "a", "rate": 2}, "c": {"from": "c"}}
    assert sorted(notes(edfconv.harmonize(Recording(tuple(signals), tuple(marks)), names))) == [
        (0, None, "Pop@@b"),
        (0, None, "Pop@@b (dropped)"),
    ]


def test_status_under_another_name_keeps_its_codes(converted, save):
    path = save('[Lines]\nfrom = "Status"\nrate = 64', "map.toml")
    result = converted(ODDBALL, "--channel-map", path, "--triggers")
    assert set(result.signals[0].physical()) == set(
        edfconv.read(ODDBALL).signal("Status").physical()
    )
    assert sum(a.text == "Trigger 2" for a in result.annotations) == 2


def test_the_map_is_never_an_output(save):
    path = save(cohort.MAP, "map.csv")
    cli("convert", SLEEP, path, "--channel-map", path, "--force", code=2)
    assert path.read_text() == cohort.MAP


def test_other_codes_stay_codes_under_a_new_name():
    position = Recording((Signal.from_array("Position", np.repeat([0, 4, 1], 10), 1),))
    (made,) = edfconv.harmonize(position, {"Body": {"from": "Position", "rate": 2}}).signals
    np.testing.assert_array_equal(made.physical(), np.repeat([0, 4, 1], 20))
