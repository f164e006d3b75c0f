"""The library as an editor, a type checker and `help` show it."""

import datetime as dt
import inspect
import pickle
import re
import shutil
import subprocess
import sys
import textwrap
from fractions import Fraction

import mne
import numpy as np
import pandas as pd
import pytest

import edfconv
from edfconv import UsageError
from support import FIXTURES, INTERRUPTED, NIGHT, ODDBALL, RESMED, ROOT, SLEEP, notes

FUNCTIONS = [name for name in edfconv.__all__ if inspect.isfunction(getattr(edfconv, name))]


@pytest.mark.parametrize(
    ("call", "told"),
    [
        (lambda: edfconv.convert(SLEEP, "o.h5", chanels="a"), "did you mean 'channels'?"),
        (lambda: edfconv.read(SLEEP, highpass=1), "read has no keyword 'highpass'"),
        (lambda: edfconv.epochs(NIGHT, epoch_lenght=5), "did you mean 'epoch_length'?"),
        (lambda: edfconv.edit(SLEEP, label={"a": "b"}), "did you mean 'labels'?"),
        (
            lambda: edfconv.convert(SLEEP, "o.h5", highpass="0.5"),
            "highpass takes a number, not the str",
        ),
        (lambda: edfconv.convert(SLEEP, "o.h5", anonymize="no"), "takes True or False"),
        (lambda: edfconv.convert(SLEEP, "o.h5", channels=[1]), "channels takes a text or a list"),
        (
            lambda: edfconv.convert(SLEEP, "o.h5", start=[60]),
            "not the list",
        ),
        (lambda: edfconv.convert(SLEEP, "o.h5", highpass=True), "highpass takes a number"),
        (lambda: edfconv.convert(SLEEP, "o.h5", compression=False), "compression takes a text"),
        (lambda: edfconv.convert(SLEEP, "o.h5", rename={"a": 1}), "rename takes a dict of texts"),
        (lambda: edfconv.Transforms(anonymize="no"), "takes True or False"),
        (lambda: edfconv.read(SLEEP.read_bytes()), "a path or an open file, not bytes"),
        (lambda: edfconv.read(SLEEP, session=1.5), "takes a whole number"),
        (lambda: edfconv.write(SLEEP, "o.h5"), "write takes a Recording"),
        (lambda: NIGHT.signals[0].physical(Fraction(1, 2)), "Signal.between takes seconds"),
    ],
)
def test_a_wrong_keyword_or_type(call, told):
    with pytest.raises(UsageError, match=re.escape(told)) as caught:
        call()
    assert isinstance(caught.value, TypeError)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_function_refuses_a_wrong_keyword(name):
    with pytest.raises(UsageError, match=f"{name} has no keyword 'nonsense'"):
        getattr(edfconv, name)(nonsense=1)


def test_a_wrong_choice_suggests_the_nearest():
    with pytest.raises(UsageError, match="did you mean 'by-rate'"):
        edfconv.write(NIGHT, "o.csv", layout="by_rate")


def test_what_is_near_enough_is_taken(tmp_path):
    written = edfconv.convert(
        SLEEP,
        tmp_path / "o.h5",
        force=1,
        gaps=None,
        input_rate="256",
        channels=(signal.name for signal in NIGHT.signals[:3]),
        exclude={"ECG II"},
        end=np.float32(2.5),
        highpass=Fraction(1, 2),
        moving_average=3.0,
        rate=np.array(50),
        start=np.datetime64("2024-03-02T22:30:01"),
        rename=pd.Series({"EEG C3-M2": "C3"}),
    )
    assert written.signals == 2
    labels = pd.Series(["ECG II"], ["EEG C3-M2"])
    (chosen,) = edfconv.highpass(NIGHT, 1, channels=labels).select("ECG*").signals
    assert chosen.bits is None
    assert edfconv.Transforms(end=np.timedelta64(2 * 10**9, "ns")).end == dt.timedelta(seconds=2)


@pytest.mark.slow
def test_a_type_checker_knows_the_keywords(tmp_path):
    lines = [
        "import edfconv",
        'edfconv.convert("a", "b", channels=["x"], rate=128, layout="long", encoding="gbk")',
        'edfconv.read(open("a", "rb")).signal("x").between(0, 1.5)',
        'edfconv.convert("a", "b", chanels="x")',
        'edfconv.convert("a", "b", highpass="x")',
        'edfconv.batch("a", "b", "csv", layout="tall")',
        'edfconv.read("a", rate=1)',
    ]
    script = tmp_path / "script.py"
    script.write_text("\n".join(lines))
    command = [
        sys.executable,
        "-m",
        "mypy",
        script,
        "--cache-dir",
        tmp_path,
        "--follow-imports=silent",
    ]
    report = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout
    assert re.findall(r"script.py:(\d+): error", report) == ["4", "5", "6", "7"], report


@pytest.mark.parametrize("name", FUNCTIONS)
def test_help_has_each_argument_and_an_example_that_runs(name, in_the_tests_folder):
    function = getattr(edfconv, name)
    text, parameters = inspect.getdoc(function), inspect.signature(function).parameters
    assert [key for key in parameters if f"    {key}: " not in text and key != "options"] == []
    assert pickle.loads(pickle.dumps(function)) is function

    for source, own in (
        (SLEEP, "night.edf"),
        (ODDBALL, "."),
        (INTERRUPTED, "."),
        (FIXTURES / "map.toml", "."),
    ):
        shutil.copy(source, own)
    shutil.copytree(RESMED, "card"), shutil.copytree(FIXTURES / "archive", "archive")
    for suffix in (".edf", "-nsrr.xml"):
        shutil.copy(f"archive/site-a/night1{suffix}", f"a{suffix}")
    for number, part in enumerate(edfconv.split_at_gaps(edfconv.read(INTERRUPTED)), 1):
        edfconv.write(part, f"part{number}.edf")
    if name == "from_mne":
        edfconv.to_mne(NIGHT.select("EEG*")).save("study_raw.fif")
    exec(
        textwrap.dedent(text.split("Example:\n")[1]),
        {"edfconv": edfconv, "night": NIGHT, "mne": mne},
    )


def test_samples_by_fractions_and_by_seconds():
    signal = edfconv.read(INTERRUPTED).signals[0]
    whole, times = signal.physical(), signal.times()
    np.testing.assert_array_equal(
        signal.physical(Fraction(3, 2) * signal.rate, 400.0), whole[300:400]
    )
    np.testing.assert_array_equal(
        signal.between(19.5, 60.25), whole[(times >= 19.5) & (times < 60.25)]
    )
    assert len(signal.between(3, 3)) == len(signal.between(25, 30)) == 0


@pytest.mark.parametrize(
    "start",
    [
        "22:31",
        "1m",
        60,
        "120/2",
        dt.timedelta(minutes=1),
        dt.time(22, 31),
        dt.datetime(2024, 3, 2, 22, 31),
    ],
)
def test_the_method_crops_as_the_function_does(start):
    part, same = NIGHT.crop(start, "23:59"), edfconv.crop(NIGHT, start, "23:59")
    assert part.start == same.start == dt.datetime(2024, 3, 2, 22, 31)
    assert [finding.code for finding in part.findings[-2:]] == ["W18", "W25"]
    assert part.findings == same.findings


def test_annotations_by_their_path():
    night = edfconv.read(FIXTURES / "archive/site-a/night1.edf")
    path = FIXTURES / "archive/site-a/night1-nsrr.xml"
    assert notes(edfconv.attach_annotations(night, path))[1] == (30, 30, "Stage 1 sleep|1")


@pytest.mark.slow
def test_pandas_and_mne_are_imported_only_for_their_bridges():
    script = (
        "import sys, edfconv; [getattr(edfconv, name) for name in edfconv.__all__]; "
        "assert not {'pandas', 'mne'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_info_on_an_ascii_file_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "edfconv", "info", SLEEP]
    report = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    imported = {line.split("|")[-1].strip() for line in report.splitlines()}
    assert "typer" in imported
    assert not imported & {"chardet", "filelock", "numpy"}
