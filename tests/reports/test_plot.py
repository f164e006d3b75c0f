import sys

import numpy as np
import pytest

import edfconv
from edfconv import Annotation, Recording, Signal
from edfconv.reports import plots
from edfconv.reports.plots.traces import traces
from support import COMPLIANCE, INTERRUPTED, ODDBALL, RESMED, SLEEP, STUDY, cli


@pytest.mark.parametrize(
    ("source", "suffix", "magic"),
    [(SLEEP, "png", b"\x89PNG"), (STUDY, "svg", b"<?xml"), (COMPLIANCE, "pdf", b"%PDF")],
)
@pytest.mark.slow
def test_formats(tmp_path, source, suffix, magic):
    cli("plot", source, "-o", tmp_path / f"out.{suffix}", "--start", 1)
    assert (tmp_path / f"out.{suffix}").read_bytes().startswith(magic)


@pytest.fixture
def drawn(tmp_path, monkeypatch):
    """The first sheet of a plot."""

    def draw(source, **options):
        figures, sheet = [], plots.sheet
        monkeypatch.setattr(
            plots, "sheet", lambda strips: figures.append(sheet(strips)) or figures[-1]
        )
        edfconv.plot(source, tmp_path / "out.png", force=True, **options)
        return figures[0]

    return draw


def titles(figure):
    return [axes.get_ylabel() for axes in figure.axes]


def test_the_rows_have_names_units_and_stages(drawn):
    figure = drawn(SLEEP, channels="ECG*")
    assert titles(figure) == ["Lights off", "Obstructive apnea", "Sleep stage", "ECG II\n[mV]"]
    assert [label.get_text() for label in figure.axes[2].get_yticklabels()] == [
        "W",
        "N1",
        "N2",
        "N3",
    ]
    assert len({tuple(axes.collections[0].get_facecolor()[0]) for axes in figure.axes[:2]}) == 2
    assert figure.texts[0].get_text().startswith("sleep.edf")
    assert len(drawn(Recording(annotations=edfconv.read(SLEEP).annotations)).axes) == 3


def test_a_kind_shares_its_scale_and_has_round_ticks(drawn):
    levels = {"EEG a": [-37, 41], "EEG b": [-9, 12], "EEG c": [5003, 5011], "ECG": [-903, 17]}
    signals = (Signal.from_array(label, own, 1, unit="uV") for label, own in levels.items())
    axes = drawn(Recording(tuple(signals))).axes
    a, b, c, ecg = (np.ptp(own.get_ylim()) for own in axes)
    assert a == pytest.approx(b) == pytest.approx(c) and ecg > 900
    assert all(tick % 10 == 0 for own in axes for tick in own.get_yticks())


def test_no_label_is_clipped_or_shows_a_link(drawn):
    label = "W" * 16 + " respiratory effort of the abdomen"
    marks = (Annotation(1, 1, f"Obstructive apnea with desaturation@@{label}"),)
    figure = drawn(Recording((Signal.from_array(label, [0, -123456.5, 1], 1),), marks))
    assert [" ".join(t.split()) for t in titles(figure)] == [marks[0].text.split("@@")[0], label]
    assert figure.get_tightbbox().x0 >= 0 and figure.get_tightbbox().x1 <= figure.get_figwidth()


def test_status_shows_its_codes(drawn):
    assert {text.get_text() for text in drawn(ODDBALL).axes[-1].texts} == {"1", "2"}


def test_a_card_shows_its_last_night_under_readable_names(drawn):
    figure = drawn(RESMED)
    assert titles(figure)[-3:] == ["Mask pressure\n[cmH2O]", "Pressure\n[cmH2O]", "Leak\n[L/min]"]
    assert "2024-03-03" in figure.texts[0].get_text() and np.ptp(figure.axes[0].get_xlim()) == 241
    leak = edfconv.read(RESMED, day="last").signal("Leak*").physical()
    np.testing.assert_allclose(figure.axes[-1].lines[0].get_ydata(), 60 * leak)


def test_strips_around_events_and_a_duration(drawn):
    figure = drawn(RESMED, day="2024-03-02", around="APNEA", channels="Flow*")
    assert [text.get_text()[-17:] for text in figure.texts] == [
        "22:31:40 (1 of 2)",
        "22:33:40 (2 of 2)",
    ]
    assert [np.ptp(axes.get_xlim()) for axes in figure.axes[1::2]] == [74, 81]
    assert drawn(SLEEP, start="22:31", duration="20s").axes[0].get_xlim() == (0, 20)


@pytest.mark.parametrize(
    ("flags", "told"),
    [
        (["--day", "2024-02-01"], "waveforms for 2024-03-02, 2024-03-03"),
        (["--start", "23:30"], "23:05 to 23:09"),
        (["--start", "2024-03-03T09:00", "--duration", "1m"], "waveforms for 2024-03-02"),
        (["--day", "2024-03-02", "--around", "snore"], "'Obstructive Apnea' (2)"),
        (["--end", "9", "--duration", "5"], "--end"),
    ],
)
def test_what_cannot_be_drawn_says_what_can(tmp_path, flags, told):
    assert told in cli("plot", RESMED, "-o", tmp_path / "out.png", *flags, code=2).stderr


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
