"""Generated recordings through every writer and its reader. A registered format joins by itself."""

import datetime as dt
import tempfile
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from hypothesis import example, given, settings, strategies as st

import edfconv
import vendors
from edfconv import Annotation, Clock, Linear, Recording, Signal, Subject
from support import codes, notes

READABLE = {reader.name for reader in edfconv.input_formats()}
PAIRS = [writer for writer in edfconv.output_formats() if writer.name in READABLE]

RATES = [Fraction(text) for text in ("1/30", "1/3", "0.5", "1", "12.8", "100", "256", "487.5")]
RATES += [Fraction(500) / Fraction("1.000301"), Fraction("600.614990234375")]
LABELS = ["EEG Fpz-Cz", "a/b", "time", "=cmd()", "漏气", 'a, "b"', "x" * 30, "Flow [L/s]"]
texts = st.text(st.characters(exclude_categories=["Cc", "Cs"]), min_size=1).filter(str.strip)
decimals = st.builds(Fraction, st.integers(0, 10**6), st.sampled_from([1, 8, 1000]))


@st.composite
def signals(draw):
    rate = draw(st.sampled_from(RATES))
    onset, segments = draw(st.sampled_from([0, 0, 0, Fraction(53, 100)])), []
    for _ in range(draw(st.integers(1, 3))):
        segments.append((onset, draw(st.integers(1, 400))))
        onset = round(onset + segments[-1][1] / rate, 2) + draw(st.sampled_from([1, 7, 604_800]))
    count = sum(samples for _, samples in segments)
    rng = np.random.default_rng(draw(st.integers(0, 99)))
    kind = draw(st.sampled_from(["16", "24", "missing", "floats", "nan", "flat"]))
    description = {}
    if kind in ("16", "24", "missing"):
        top = 2**23 if kind == "24" else 2**15
        samples = rng.integers(-top, top, count)
        limits = draw(st.sampled_from([(-200, 200), (5, -3), (Fraction(-1, 3), Fraction(22, 7))]))
        description["calibration"] = Linear(*limits, -top, top - 1)
        if kind == "missing":
            samples[::3] = description["missing"] = -1
    else:
        scale = draw(st.sampled_from([1e-7, 1, 1e9]))
        samples = np.full(count, 0.7 * scale) if kind == "flat" else rng.normal(0, scale, count)
        if kind == "nan":
            samples[::2] = np.nan
    label = draw(st.sampled_from(LABELS))
    return Signal.from_array(label, samples, rate, segments=segments, unit="uV", **description)


def long_annotations(count):
    return [Annotation(n * 300, 30, f"{n} " + "long\n" * 40) for n in range(count)]


@st.composite
def recordings(draw):
    annotation = st.builds(Annotation, decimals.map(lambda t: t - 5), st.none() | decimals, texts)
    annotations = draw(st.lists(annotation, max_size=4))
    if draw(st.integers(0, 9)) == 0:
        annotations += long_annotations(100)
    start = draw(
        st.sampled_from([None, dt.time(23, 59, 59), dt.datetime(2024, 2, 29, 1, 2, 3, 4500)])
    )
    first = Signal.from_array("first", [1, 2, 3], 1)
    return Recording(
        (first, *draw(st.lists(signals(), max_size=3, unique_by=lambda s: s.label)))
        if draw(st.integers(0, 9))
        else (),
        (*annotations, Annotation(0, None, "start")),
        Clock.of(start),
        Subject(code="P1", sex="F", birth_date=dt.date(1, 1, 1)),
    )


def in_our_own_words():
    """Annotations that begin like those that a writer adds. Hypothesis finds such words in the
    modules that happen to be imported, so it draws them in some runs only."""
    texts = ["Full text of ", "Full text of label first: second", "Padding"]
    annotations = tuple(Annotation(n, n or None, text) for n, text in enumerate(texts))
    return Recording((Signal.from_array("first", [1, 2, 3], 1),), annotations)


def real_samples(signal):
    """The times and values of a signal, without its filler."""
    is_real = np.ones(signal.samples, bool)
    for stretch in signal.filler:
        is_real[stretch.start : stretch.stop] = False
    return signal.times()[is_real], signal.physical()[is_real]


@pytest.mark.parametrize("writer", PAIRS, ids=lambda writer: writer.name)
@settings(max_examples=40)
@given(recordings())
@example(in_our_own_words())
@example(Recording([Signal.from_array("first", [1, 2, 3], 1)], long_annotations(2000)))
@pytest.mark.slow
def test_nothing_changes_without_a_warning(writer, source):
    with tempfile.TemporaryDirectory() as folder:
        try:
            written = edfconv.write(source, Path(folder, "out" + writer.suffixes[0]), accept="W42")
        except edfconv.WriteError as refusal:
            assert "no samples" in str(refusal) or "no record duration" in str(refusal)
            assert not list(Path(folder).iterdir())
            return
        path = (written.manifests or written.paths)[0]
        assert not codes(edfconv.validate(path))
        with edfconv.read(path) as opened:
            back = opened.load()
    warned = codes(written.findings)
    assert (back.clock, back.subject) == (source.clock, source.subject)
    assert notes(back) == notes(source)
    for signal, twin in zip(source.signals, back.signals, strict=True):
        assert twin.label == signal.label
        times, values = real_samples(twin)
        is_moved = writer.name != "wav" and warned & {"W05", "W08"}
        slack = float(signal.timeline.period) if is_moved else 1e-9
        np.testing.assert_allclose(times, signal.times(), 0, slack)
        step = abs(float(getattr(twin.calibration, "gain", 0))) if warned & {"W02", "W03"} else 0
        np.testing.assert_allclose(values, signal.physical(), 1e-13, 0.501 * step)


@pytest.mark.parametrize("writer", PAIRS, ids=lambda writer: writer.name)
@pytest.mark.parametrize("name", vendors.WRITERS)
def test_a_format_that_is_only_read_goes_through_every_writer(tmp_path, name, writer):
    source = vendors.WRITERS[name](tmp_path / name)
    written = edfconv.convert(source, tmp_path / f"out{writer.suffixes[0]}")
    with edfconv.read((written.manifests or written.paths)[0]) as back:
        assert back.start == vendors.START
        for signal, wanted in zip(back.signals, vendors.CODES, strict=True):
            assert (signal.rate, signal.samples) == (100, 600)
            volts = signal.physical() * {"V": 1, "mV": 1e-3}.get(signal.unit, 1e-6)
            step = 2**-21 if name.endswith(".fif") else 0.5e-6
            np.testing.assert_array_equal(np.rint(volts / step), wanted)
