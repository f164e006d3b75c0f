"""From a folder of scored nights to figures and to a data set of epochs."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

import edfconv
from edfconv import Annotation, Recording, Signal, Subject, UsageError
from support import cli, info

pytestmark = pytest.mark.usefixtures("in_the_tests_folder")
STAGES = ["W"] * 6 + ["N1", "N2", "W", "?", "N3", "R", "N4"] + ["W"] * 7
PATTERN = "{stem:.7}*-Hypnogram.edf"


def hypnogram(stages=STAGES):
    return [Annotation(30 * n, 30, f"Sleep stage {stage}") for n, stage in enumerate(stages)]


def night(number, rate=2, unit="uV", labels=("EEG Fpz-Cz", "EEG Pz-Oz", "Temp"), **header):
    """As Sleep-EDF names its files."""
    Path("in").mkdir(exist_ok=True)
    codes = np.arange(600 * rate) + number
    signals = [Signal.from_array(label, codes, rate, unit=unit) for label in labels]
    edfconv.write(Recording(signals, **header), f"in/SC40{number:02}E0-PSG.edf")
    edfconv.write(Recording(annotations=hypnogram()), f"in/SC40{number:02}EC-Hypnogram.edf")


def test_the_figures_of_a_night():
    night(1)
    shown = info("in/SC4001E0-PSG.edf", "--annotations", "in/SC4001EC-Hypnogram.edf")["sleep"]
    assert shown == {
        "sleep_minutes": 2.5, "period_minutes": 3.5, "waso_minutes": 0.5,
        "rem_latency_minutes": 2.5, "wake_minutes": 7, "n1_minutes": 0.5, "n2_minutes": 0.5,
        "n3_minutes": 0.5, "n4_minutes": 0.5, "rem_minutes": 0.5, "unscored_minutes": 0.5,
        "efficiency": None, "latency_minutes": None,
    }  # fmt: skip
    assert info("in/SC4001E0-PSG.edf")["sleep"] is None
    cli("info", "in", "--recursive", "--annotations", PATTERN, "-o", "all.csv")
    assert list(pd.read_csv("all.csv").sleep_minutes) == [2.5] * 3


def test_efficiency_needs_the_lights():
    lights = [Annotation(60, None, "Lights off"), Annotation(360, None, "LightsOn")]
    edfconv.write(Recording(annotations=[*hypnogram(), *lights]), "a.edf")
    shown = info("a.edf")["sleep"]
    assert (shown["efficiency"], shown["latency_minutes"]) == (40, 2)
    assert "efficiency 40.0%" in " ".join(cli("info", "a.edf").stdout.split())


def test_sleep_of_no_stated_depth_is_sleep(save):
    shown = info(save("WAKE\nLIGHT\nDEEP\nREM\n", "a.txt"))["sleep"]
    assert (shown["sleep_minutes"], shown["unscored_minutes"], shown["n2_minutes"]) == (1.5, 0, 0)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_the_figures_are_those_of_yasa(save, seed):
    import yasa

    stages = np.random.default_rng(seed).choice(["W", "N1", "N2", "N3", "REM"], 300).tolist()
    ours = info(save("\n".join(["W"] * 9 + stages), "a.txt"))["sleep"]
    theirs = yasa.Hypnogram(["W"] * 9 + stages).sleep_statistics()
    names = {"sleep": "TST", "period": "SPT", "waso": "WASO", "n2": "N2", "rem": "REM"}
    assert {name: ours[f"{name}_minutes"] for name in names} == {
        n: theirs[k] for n, k in names.items()
    }
    assert ours["rem_latency_minutes"] == theirs["Lat_REM"] - theirs["SOL"]


def epochs(*flags, code=0):
    usual = [
        "--to",
        "parquet",
        "--dataset",
        "--layout",
        "epochs",
        "--channels",
        "EEG*",
        "--jobs",
        1,
    ]
    return cli("batch", "in", "out", *usual, "--trim-wake", 1, *flags, code=code).stderr


def test_a_data_set_of_epochs():
    night(1), night(2, labels=("EEG Pz-Oz", "EEG Fpz-Cz")), night(3, rate=4), night(4, unit="mV")
    for _ in range(2):
        told = epochs("--annotations", PATTERN, code=1)
        assert told.count("a channel map") == 2 and "2 failed" in told
        assert "22 epochs: ? 2, N1 2, N2 2, N3 2, N4 2, R 2, W 10." in told
    table = pq.read_table("out/samples").sort_by([("onset", "ascending")])
    assert table.column_names == ["onset", "label", "EEG Fpz-Cz", "EEG Pz-Oz", "recording"]
    first = [row for row in table.to_pylist() if row["recording"] == "SC4001E0-PSG.edf"]
    assert [row["label"] for row in first] == STAGES[4:15]
    assert first[0]["EEG Pz-Oz"] == list(range(241, 301))
    assert list(pd.read_parquet("out/recordings.parquet").waso_minutes) == [0.5, 0.5]


def study(text):
    Path("study.csv").write_text(text, "utf-8-sig")
    return "study.csv"


def test_a_study_says_which_inputs_are_whose():
    night(1), night(2), night(3)
    rows = "".join(f".\\SC400{n}E0-PSG.edf;SC400{n}EC-Hypnogram.edf;0{n}\r\n" for n in (1, 3))
    epochs("--study", study(f"Our nights\r\nPath;Annotations;Subject\r\n;;\r\n{rows}"))
    assert list(pd.read_parquet("out/recordings.parquet").subject_code) == ["01", "03"]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("SC4001E0-PSG.edf,1\nnone.edf,2", "line 3: there is no none.edf"),
        ("SC4001E0-PSG.edf,1\n./SC4001E0-PSG.edf,2", "line 3 repeats .* of line 2"),
        ("SC4001E0-PSG.edf,1\nSC4001EC-Hypnogram.edf,", "line 3 has no subject"),
        ("../study.csv,1", "line 2: .* not below"),
    ],
)
def test_a_faulty_study_is_named_before_any_work(rows, cause):
    night(1)
    with pytest.raises(UsageError, match=cause):
        edfconv.batch("in", "out", "edf", study=study(f"path,subject\n{rows}\n"))
    assert not Path("out").exists()


def test_a_study_settles_the_pseudonyms():
    for number in (1, 2, 3):
        night(number, subject=Subject(name="Orla Quill" if number < 3 else "Tobias Brack"))

    def codes(subjects):
        rows = "".join(f"SC400{n}E0-PSG.edf,{subject}\n" for n, subject in subjects.items())
        options = {
            "anonymize": True,
            "pseudonyms": "key.csv",
            "study": study(f"path,subject\n{rows}"),
        }
        rows = edfconv.batch("in", "out", "edf", **options)
        return [edfconv.read(f"out/{row.output}").subject.code for row in rows]

    first, second = codes({1: "01", 2: "1"})
    assert first != second and codes({3: "01"}) == [first]
    with pytest.raises(UsageError, match="another subject"):
        codes({1: "01", 2: "01"})


def test_a_misspelt_column_is_named():
    night(1)
    with pytest.raises(UsageError, match="'annotation' meant to be 'annotations'"):
        edfconv.batch("in", "out", "edf", study=study("path,annotation\nSC4001E0-PSG.edf,NA\n"))
    assert edfconv.batch("in", "out", "edf", study=study("path,annotations\nSC4001E0-PSG.edf,NA\n"))
