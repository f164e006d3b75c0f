import datetime as dt
import subprocess
import sys

import edfio
import numpy as np
import pyedflib
import pytest

import edfconv
from edfconv import EdfWriter, SignalSpec
from support import (
    codes,
    filler_of,
    notes,
)

SPECS = [
    SignalSpec("EEG", 10, -100, 100, "uV", -1000, 1000),
    SignalSpec("SaO2", 1, 0, 100, "%", 0, 100),
]


def test_edf_writer(tmp_path):
    path = tmp_path / "live.edf"
    with EdfWriter(path, SPECS, start=dt.datetime(2024, 3, 2, 22, 30, 0, 250_000)) as writer:
        writer.annotate(0.5, "Lights off")
        writer.append_record([np.arange(10), [97]], digital=True)
        writer.append("SaO2", [96, 95])
        for value in np.arange(15) / 10:
            writer.append(0, value)
        with pytest.raises(edfconv.UsageError, match="cannot hold 101"):
            writer.append("SaO2", [94, 101])
    peer = edfio.read_edf(path)
    assert list(peer.signals[0].digital) == [*range(10), *range(15), *[14] * 5]
    assert list(peer.signals[1].data) == [97, 96, 95] and peer.starttime.microsecond == 250_000
    assert [tuple(a) for a in peer.annotations] == [
        (0.5, None, "Lights off"),
        (2.5, 0.5, "Padding@@EEG"),
    ]
    assert not codes(edfconv.validate(path))


def test_edf_writer_keeps_annotations_that_find_no_room(tmp_path):
    with EdfWriter(tmp_path / "live.bdf", SPECS) as writer:
        writer.append_record([np.arange(10), [97]])
        for number in range(100):
            writer.annotate(number, "x" * 300)
    back = edfconv.read(tmp_path / "live.bdf")
    assert (back.format, len(notes(back)), list(back.signal(1).physical())) == ("BDF+C", 100, [97])


def test_a_killed_writer_leaves_every_completed_record(tmp_path):
    script = (
        "import os, sys, edfconv\n"
        "writer = edfconv.EdfWriter(sys.argv[1], [edfconv.SignalSpec('x', 10, -100, 100)])\n"
        "writer.append('x', range(35), digital=True)\n"
        "os._exit(9)"
    )
    assert subprocess.run([sys.executable, "-c", script, tmp_path / "live.edf"]).returncode == 9
    with pyedflib.EdfReader(str(tmp_path / "live.edf")) as reader:
        assert list(reader.readSignal(0, digital=True)) == list(range(30))


def test_edf_writer_pads_with_the_last_value_and_checks_status(tmp_path):
    specs = [
        SignalSpec("a", 1, 0, 100, digital_min=0, digital_max=100),
        SignalSpec("Status", 1, 0, 1),
    ]
    with EdfWriter(tmp_path / "a.bdf", specs) as writer:
        writer.append_record([[50], [0x900001]])
        writer.append("Status", [2])
        with pytest.raises(edfconv.UsageError):
            writer.append("Status", [2**24 + 5], digital=True)
    padded, status = edfconv.read(tmp_path / "a.bdf").signals
    assert (list(padded.digital()), filler_of(padded)) == ([50, 50], [(1, 1)])
    assert list(status.physical()) == [0x900001, 2]


def test_a_matrix_is_not_one_signals_samples(tmp_path):
    with EdfWriter(tmp_path / "a.edf", [SignalSpec("x", 2, 0, 1)]) as writer:
        writer.append(0, [[0], [1]])
        with pytest.raises(edfconv.UsageError, match="one row"):
            writer.append(0, [[0, 1], [1, 0]])
