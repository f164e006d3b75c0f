import sys

import numpy as np
import pytest

import edfconv
from edfconv import Recording, Signal
from edfconv.reports.traces import traces
from edfconv.reports.waveforms import draw
from support import COMPLIANCE, INTERRUPTED, SLEEP, STUDY, cli


@pytest.mark.parametrize(
    ("source", "suffix", "magic"),
    [(SLEEP, "png", b"\x89PNG"), (STUDY, "svg", b"<?xml"), (COMPLIANCE, "pdf", b"%PDF")],
)
def test_formats(tmp_path, source, suffix, magic):
    cli("plot", source, "-o", tmp_path / f"out.{suffix}", "--start", 1)
    assert (tmp_path / f"out.{suffix}").read_bytes().startswith(magic)


def test_the_rows_have_names_units_and_stages():
    rows = draw(edfconv.read(SLEEP).select("ECG*")).axes
    assert [axes.get_ylabel() for axes in rows] == ["Annotations", "Sleep stage", "ECG II\n[mV]"]
    assert [label.get_text() for label in rows[1].get_yticklabels()] == ["W", "N1", "N2", "N3"]
    assert len(draw(Recording(annotations=edfconv.read(SLEEP).annotations)).axes) == 2


def test_a_gap_interrupts_the_line():
    (trace,) = traces(edfconv.read(INTERRUPTED).signals, 0, 70)
    assert list(np.flatnonzero(np.isnan(trace.low))) == [4000]


@pytest.mark.usefixtures("small_blocks")
def test_the_envelope_keeps_a_spike_and_leaves_a_gap_blank():
    values = np.zeros(100_000, int)
    values[12_345] = 999
    signal = Signal.from_array("x", values, 100, segments=[(0, 50_000), (1500, 50_000)])
    (trace,) = traces([signal], 0, 2000)
    assert (trace.high[123], np.nansum(trace.high), np.nanmin(trace.low)) == (999, 999, 0)
    assert list(np.flatnonzero(np.isnan(trace.high))) == list(range(500, 1500))


def test_a_missing_extra_names_the_command(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert "pip install" in cli("plot", SLEEP, "-o", tmp_path / "out.png", code=1).stderr
