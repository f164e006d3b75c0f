import datetime as dt
from fractions import Fraction

import edfio
import numpy as np
import pyedflib
import pytest

import edfconv
from edf_bytes import tal
from edfconv import (
    Annotation,
    Clock,
    Linear,
    Recording,
    Signal,
    Subject,
)
from support import (
    INTERRUPTED,
    ODDBALL,
    SLEEP,
    assert_same_samples,
    cli,
    codes,
    valid,
    wave,
)

START = Clock.of(dt.datetime(2024, 3, 2, 22, 30))
LOG = {"unit": "Filtered", "pmin": -32767, "pmax": 32767, "dmin": -32767, "dmax": 32767}


@pytest.fixture
def written(tmp_path):
    """Writes signals, checks that the file conforms, and returns edfio's view and the warnings."""

    def write(*signals, annotations=(), options=None, **fields):
        recording = Recording(signals, tuple(annotations), **{"clock": START, **fields})
        result = edfconv.write(recording, tmp_path / "out.edf", force=True, **(options or {}))
        assert not codes(edfconv.validate(tmp_path / "out.edf"))
        peer = edfio.read_edf(tmp_path / "out.edf", lazy_load_data=False)
        if peer.reserved != "EDF+D":
            pyedflib.EdfReader(str(tmp_path / "out.edf")).close()
        return peer, codes(result.findings)

    return write


@pytest.mark.parametrize(
    ("rates", "seconds", "duration"),
    [
        ((256,), 10, 1),
        ((200,), 1.5, 0.75),
        ((12.8, 100), 10, 5),
        ((0.25,), 40, 4),
        ((50_000,), 2, 0.5),
    ],
)
def test_the_record_duration_gives_the_rates_without_padding(written, rates, seconds, duration):
    signals = [Signal.from_array("x", np.arange(round(r * seconds)) % 99, r) for r in rates]
    peer, warnings = written(*signals)
    assert (peer.data_record_duration, warnings) == (duration, set())
    assert [len(s.data) for s in peer.signals] == [s.samples for s in signals]


def test_a_rate_that_no_duration_gives_is_approximated_and_reported(written):
    peer, warnings = written(Signal.from_array("x", np.zeros(6000, int), 600.614990234375))
    assert peer.signals[0].sampling_frequency == pytest.approx(600.614990234375, rel=1e-9)
    assert "W05" in warnings


def test_padding_repeats_the_last_value_and_is_marked(written):
    late = Signal.from_array("late", [7, 8], 1, segments=[(1.2, 2)])
    peer, warnings = written(Signal.from_array("full", np.arange(40), 10), late)
    assert list(peer.signals[1].data) == [7, 7, 8, 8] and warnings == {"W07", "W08"}
    assert [tuple(a) for a in peer.annotations] == [
        (0, 1, "Padding@@late"),
        (3, 1, "Padding@@late"),
    ]


def test_limits_round_outward_and_values_to_nearest(written):
    values = np.linspace(-37.96628460442817, 1234.56789012, 999)
    peer, warnings = written(Signal.from_array("x", values, 999))
    assert peer.signals[0].physical_range == (-37.9663, 1234.568) and warnings == {"W02"}
    assert np.abs(peer.signals[0].data - values).max() <= 0.5001 * 1272.6 / 65535


@pytest.mark.parametrize(
    "values", [[5.25] * 3, [0.0] * 3, [-12.34, 0.01, 99.99], [1e9, 1e9 + 1000]]
)
def test_flat_and_typed_values_are_stored_exactly(written, values):
    peer, _ = written(Signal.from_array("x", values, 1))
    np.testing.assert_allclose(peer.signals[0].data, values, atol=1e-9 if values[0] < 1e9 else 1)


def test_tiny_values_take_a_prefix_or_an_exponent(written):
    values = np.array([1.234567e-9, -7.654321e-5, 3e-5])
    peer, _ = written(*(Signal.from_array("x", values, 1, unit=unit) for unit in ("V", "mol")))
    assert [s.physical_dimension for s in peer.signals] == ["uV", "mol"]
    np.testing.assert_allclose(peer.signals[0].data / 1e6, values, atol=1e-9)
    np.testing.assert_allclose(peer.signals[1].data, values, atol=1e-9)


def test_no_value_survives_in_our_reader(written, tmp_path):
    _, warnings = written(Signal.from_array("x", [1.5, np.nan, 2.5], 1))
    back = edfconv.read(tmp_path / "out.edf").signal(0)
    np.testing.assert_array_equal(back.physical(), [1.5, np.nan, 2.5])
    assert warnings == {"W11"}


def test_log_encode_keeps_the_relative_precision(written, tmp_path):
    values = np.array([0, 1e-4, -0.37, 12.5, -9e6])
    peer, _ = written(
        Signal.from_array("power", values, 1, unit="uV^2"), options={"log_encode": "p*"}
    )
    formula = peer.signals[0].prefiltering
    floor, slope = float(formula[25:33]), float(formula[37:45])
    codes_ = peer.signals[0].digital.astype(float)
    np.testing.assert_allclose(np.sign(codes_) * floor * np.exp(slope * abs(codes_)), values, 5e-4)
    assert edfconv.read(tmp_path / "out.edf").signal(0).unit == "uV^2"


def test_no_annotation_is_dropped_or_rounded(written):
    marks = [Annotation(Fraction(n, 10**7), None, f"marker {n}") for n in range(1, 351)]
    peer, _ = written(Signal.from_array("x", np.zeros(60, int), 1), annotations=marks)
    assert [(a.onset, a.text) for a in peer.annotations] == [
        (float(m.onset), m.text) for m in marks
    ]


def test_header_text_is_transliterated_and_kept_in_full(written):
    signal = Signal.from_array("Température rectale", [1], 1, unit="°C")
    subject = Subject(name="Zoë " + "Long" * 30, birth_date=dt.date(1, 1, 1))
    peer, warnings = written(signal, subject=subject)
    assert (peer.labels, peer.signals[0].physical_dimension) == (("Temperature rect",), "degC")
    assert peer.local_patient_identification.startswith("X X 01-JAN-0001 Zoe_Long")
    assert any("Température rectale" in a.text for a in peer.annotations) and warnings == {"W09"}


@pytest.mark.parametrize("source", [SLEEP, ODDBALL, INTERRUPTED])
@pytest.mark.parametrize("duration", [2, 10])
def test_record_duration_joins_records(tmp_path, source, duration):
    out = tmp_path / source.name
    cli("convert", source, out, "--record-duration", duration)
    assert out.read_bytes()[244:252].strip() == str(duration).encode()
    assert edfconv.diff(source, out).equal


def test_a_record_duration_that_splits_samples_is_refused(tmp_path):
    assert (
        "multiple of 1 s"
        in cli("convert", SLEEP, tmp_path / "a.edf", "--record-duration", 0.5, code=2).stderr
    )


@pytest.mark.parametrize(
    "content",
    [
        valid(areas=[tal(n) for n in (0, 10, 1, 2)], reserved="EDF+D") + b"rest",
        valid(
            areas=[tal(t) for t in (0.5, 0.8, 7, 7)], rows=wave(4, 1), duration=0, reserved="EDF+D"
        ),
    ],
    ids=["out of order", "duration 0"],
)
def test_odd_records_come_back_and_are_rewritten(save, tmp_path, content):
    edfconv.convert(save(content), tmp_path / "a.parquet")
    edfconv.convert(tmp_path / "a.parquet", tmp_path / "b.edf", exact=True)
    assert (tmp_path / "b.edf").read_bytes() == content
    source = edfconv.read(tmp_path / "b.edf")
    edfconv.write(source.with_original(None), tmp_path / "c.edf")
    assert_same_samples(edfconv.read(tmp_path / "c.edf"), source)
    assert not codes(edfconv.validate(tmp_path / "c.edf"))


def test_exact_needs_an_untouched_original(tmp_path):
    assert "--exact" in cli("convert", SLEEP, tmp_path / "a.bdf", "--exact", code=1).stderr


def test_24_bit_integers_that_fit_in_16_are_kept(written):
    line = Linear.of(Fraction(1, 10), Fraction(0), -(2**23), 2**23 - 1)
    peer, warnings = written(Signal.from_array("x", [-300, 12], 1, calibration=line, bits=24))
    assert (list(peer.signals[0].digital), warnings) == ([-300, 12], set())
    np.testing.assert_allclose(peer.signals[0].data, [-30, 1.2])


@pytest.mark.parametrize("suffix", ["edf", "bdf"])
def test_status_from_a_table_keeps_its_triggers(save, tmp_path, suffix):
    source = save("time,Status\n0,1048577\n1,9437386\n2,\n3,1048576\n", "in.csv")
    edfconv.convert(source, tmp_path / f"a.{suffix}")
    edfconv.convert(tmp_path / f"a.{suffix}", tmp_path / "a.h5")
    with edfconv.read(tmp_path / "a.h5") as back:
        np.testing.assert_array_equal(back.signal(0).physical() % 2**16, [1, 202, np.nan, 0])


def test_header_texts_cannot_change_how_samples_are_read(save, tmp_path):
    edfconv.write(
        Recording((Signal.from_array("x", [1.5, 2.5], 1, unit="Filtered"),)), tmp_path / "a.edf"
    )
    assert list(edfconv.read(tmp_path / "a.edf").signal(0).physical()) == [1.5, 2.5]
    formula = "sign*LN[sign*(uV)/(0.0001)]/(0.000123456789)"
    path = save(valid({**LOG, "prefilter": formula}, patient="0001 X X Annotations"))
    before = edfconv.read(path).load()
    edfconv.write(before.select("*"), tmp_path / "b.edf")
    edfconv.edit(path, anonymize=True)
    for after in map(edfconv.read, (path, tmp_path / "b.edf")):
        np.testing.assert_array_equal(
            [s.physical() for s in after.signals], [before.signal(0).physical()]
        )


def test_shortened_labels_stay_apart_and_keep_their_annotations(tmp_path):
    signals = tuple(
        Signal.from_array(f"Respiratory effort {part}", [1], 1) for part in ("chest", "belly")
    )
    edfconv.write(
        Recording(signals, (Annotation(0, None, "Apnea", signals[1].label),)), tmp_path / "a.edf"
    )
    back = edfconv.read(tmp_path / "a.edf")
    assert back.signal(0).label != back.signal(1).label == back.annotations[-1].channel
