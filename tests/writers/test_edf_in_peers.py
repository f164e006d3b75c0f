"""What other readers make of the EDF that we write."""

import datetime as dt
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pyedflib
import pytest

import edfconv
from edfconv import (
    Annotation,
    Recording,
    Signal,
    Subject,
)
from support import (
    SLEEP,
    codes,
    plain,
    valid,
)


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
