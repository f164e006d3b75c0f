import datetime as dt
from dataclasses import replace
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
    plain,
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


@pytest.mark.parametrize("unit", [b"\xb5V", "µV".encode(), "μV".encode()])
def test_every_micro_sign_is_written_u_and_rescales_nothing(read, through_edf, unit):
    (signal,) = through_edf(read(valid({"unit": unit})))[0].signals
    assert (signal.physical_dimension, signal.physical_max) == ("uV", 100)


def test_a_zeroed_date_keeps_the_time_and_is_written_as_1985(read, through_edf, tmp_path):
    recording = read(plain(date="00.00.00", recording=""))
    through_edf(recording)
    assert (tmp_path / "out.edf").read_bytes()[
        168:184
    ] == b"01.01.8522.30.00" and recording.start is None


@pytest.mark.parametrize(
    "values", [[-37.96628460442817, 5.1234567], [1e-9, 5.0], [-1.23456e12, 1e-3], [3.5, 3.5]]
)
def test_any_range_fits_eight_characters(through_edf, values):
    (signal,) = through_edf(Signal.from_array("x", values, 1))[0].signals
    assert signal.physical_min <= min(values) and max(values) <= signal.physical_max
    np.testing.assert_allclose(signal.data, values, 0, np.ptp(values) / 65_000 + 1e-12)


@pytest.mark.filterwarnings("ignore")
def test_calibration_and_excursions_are_copied(read, through_edf, tmp_path):
    rows = [[-32768, 2047, 0, 1234]]
    recording = read(plain({"pmin": -800, "pmax": "5859.19", "dmin": -32767, "dmax": 2047}, rows))
    for _ in range(3):
        (signal,) = through_edf(recording)[0].signals
        assert (list(signal.digital), signal.physical_max, signal.digital_max) == (
            rows[0],
            5859.19,
            2047,
        )
        recording = replace(edfconv.read(tmp_path / "out.edf").load(), files=())
    assert "1 sample " in str(edfconv.validate(tmp_path / "out.edf"))


def test_ranges_can_be_own_shared_or_given_but_never_clip(through_edf):
    signals = [Signal.from_array("x", [-size, size / 3], 1, unit="uV") for size in (100, 5353)]
    recording = Recording(tuple(signals))

    def ranges(choice):
        return {s.physical_range for s in through_edf(recording, physical_range=choice)[0].signals}

    assert (len(ranges("own")), len(ranges("shared")), ranges("-6000:6000")) == (
        2,
        1,
        {(-6000, 6000)},
    )
    with pytest.raises(edfconv.WriteError, match="-5353"):
        ranges("-3200:3200")


def test_many_and_precise_annotations(through_edf, tmp_path):
    marks = tuple(Annotation(Fraction(n + 1, 10**7), None, "m") for n in range(350))
    peer, _ = through_edf(Recording((Signal.from_array("x", np.arange(60), 1),), marks))
    assert len(peer.annotations) == 350 and b"+0.0000001\x14" in (tmp_path / "out.edf").read_bytes()


def test_the_year_1_has_four_digits(through_edf):
    recording = Recording(
        (Signal.from_array("x", [1], 1),), subject=Subject(birth_date=dt.date(1, 1, 1))
    )
    assert through_edf(recording)[0].local_patient_identification == "X X 01-JAN-0001 X"


@pytest.mark.parametrize(("count", "rate"), [(300, 200), (999, 100)])
def test_no_padding_where_a_duration_divides_the_data(through_edf, count, rate):
    assert (
        len(through_edf(Signal.from_array("x", np.linspace(1, 2, count), rate))[0].signals[0].data)
        == count
    )


def test_padding_stays_in_range_and_is_marked(through_edf):
    peer, _ = through_edf(Signal.from_array("x", np.linspace(1, 2, 999), 100), record_duration=1)
    assert (peer.signals[0].data[-1], tuple(peer.annotations[0])) == (2, (9.99, 0.01, "Padding"))


def test_an_odd_rate_drifts_by_less_than_a_microsecond(through_edf):
    rate = 600.614990234375
    peer, warnings = through_edf(Signal.from_array("x", np.zeros(60_000, int), rate))
    assert (
        abs(60_000 / peer.signals[0].sampling_frequency - 60_000 / rate) < 1e-6
        and "W05" in warnings
    )


def test_records_stay_small_at_high_rates(through_edf):
    peer, _ = through_edf(
        Recording(tuple(Signal.from_array("x", np.zeros(20_000, int), 10_000) for _ in range(64)))
    )
    assert 64 * 2 * peer.signals[0].samples_per_data_record <= 61_440


def test_copying_a_file_equals_rebuilding_it(tmp_path):
    edfconv.write(edfconv.read(SLEEP), tmp_path / "copied.edf")
    edfconv.write(edfconv.read(SLEEP).load(), tmp_path / "rebuilt.edf")
    assert (tmp_path / "copied.edf").read_bytes() == (tmp_path / "rebuilt.edf").read_bytes()


@pytest.mark.parametrize(
    ("segments", "year", "text", "cure"),
    [
        ([(0, 1), (5, 1)], 2024, None, "--gaps fill"),
        (None, 1970, None, "--start-date"),
        (None, 2090, None, "--start-date"),
        (None, 2024, "two\nlines", "annotations dump"),
    ],
)
def test_what_others_misread_is_said_also_for_a_copy(tmp_path, segments, year, text, cure):
    signal = Signal.from_array("x", [1, 2], 1, segments=segments)
    marks = (Annotation(0, None, text),) if text else ()
    new = edfconv.write(Recording((signal,), marks, dt.datetime(year, 3, 2)), tmp_path / "a.edf")
    for written in (new, edfconv.convert(tmp_path / "a.edf", tmp_path / "b.edf")):
        assert [f.code for f in written.findings if cure in f.message] == ["W23"]


def test_a_long_code_leaves_edflib_its_room(tmp_path):
    recording = Recording((Signal.from_array("x", [1], 1),), subject=Subject("c" * 79))
    assert codes(edfconv.write(recording, tmp_path / "a.edf").findings) == {"W09"}
    with pyedflib.EdfReader(str(tmp_path / "a.edf")) as peer:
        assert peer.getPatientCode() == "c" * 72


def test_a_verbatim_link_follows_a_shortened_label(tmp_path):
    labels = [f"Respiratory effort {n}" for n in range(120)]
    signals = tuple(Signal.from_array(label, [n], 1) for n, label in enumerate(labels))
    marks = tuple(Annotation(1, None, f"{n}@@{label}") for n, label in enumerate(labels))
    edfconv.write(Recording(signals, marks), tmp_path / "a.edf")
    back = edfconv.read(tmp_path / "a.edf")
    assert [back.signal(a.channel).digital()[0] for a in back.annotations[-120:]] == [*range(120)]
