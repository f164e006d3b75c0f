"""What has gone wrong in other tools, one test for each kind of fault.

The faults of size are in test_memory.py, and those of block size in test_transforms.py.
"""

import datetime as dt
from dataclasses import replace
from fractions import Fraction

import edfio
import h5py
import numpy as np
import pandas as pd
import pytest
import soundfile

import edfconv
from edf_bytes import annotation_channel, channel, edf, tal
from edfconv import Annotation, Recording, Signal, Subject
from support import SLEEP, cli, codes, dump, info, notes, plain, valid, wave


@pytest.fixture
def read(save):
    return lambda content, **options: edfconv.read(save(content), **options)


@pytest.fixture
def through_edf(tmp_path):
    """Writes a recording anew, and returns what edfio makes of it and the warnings."""

    def write(source, **options):
        recording = (
            Recording((source,)) if isinstance(source, Signal) else source.with_original(None)
        )
        written = edfconv.write(recording, tmp_path / "out.edf", force=True, **options)
        cli("validate", "--strict", tmp_path / "out.edf")
        return edfio.read_edf(tmp_path / "out.edf", lazy_load_data=False), codes(written.findings)

    return write


def status(words, **fields):
    return edf([channel("Status", [words], **fields)], width=3)


def test_negative_gain_is_legal_and_applies_to_its_own_signal(read):
    recording = read(edf([channel("a", [[500]], pmin=100, pmax=-100), channel("b", [[500]])]))
    assert [s.physical()[0] for s in recording.signals] == [-50, 50] and not codes(
        recording.findings
    )


def test_a_stray_byte_in_the_version_is_named(read):
    (finding,) = read(valid(version=b"0\xe8")).findings
    assert (finding.field, finding.offset) == ("version", 0) and r"\xe8" in finding.message


def test_colons_in_the_time_are_read_and_repaired_in_bulk(save):
    paths = [save(valid(time="22:30:00"), f"{n}.edf") for n in range(3)]
    cli("repair", "--in-place", *paths)
    assert {path.read_bytes()[176:184] for path in paths} == {b"22.30.00"}


def test_missing_subfields_are_unknown(read):
    recording = read(valid(recording="Startdate 02-MAR-2024 EEG17"))
    assert recording.details == edfconv.Details(study_code="EEG17") and codes(
        recording.findings
    ) == {"P09"}


@pytest.mark.parametrize(
    ("duration", "count", "rate"), [("0.1", 25, 250), (30, 3000, 100), (30, 30, 1)]
)
def test_the_rate_is_samples_over_duration(read, duration, count, rate):
    assert read(plain(rows=wave(2, count), duration=duration)).signal(0).rate == rate


def test_labels_stay_verbatim_and_names_unique(read):
    labels = ["EEG F1-Ref", "EEG F1-Ref", "1 Impedance", "1-2 (Imp)"]
    signals = read(edf([channel(label, wave()) for label in labels])).signals
    assert [s.label for s in signals] == labels and signals[1].name == "EEG F1-Ref_2"


def test_a_web_page_is_no_edf(save):
    page = b"<html><head><title>Sign in</title></head>".ljust(168) + b"<div cla" * 99
    assert "HTML" in cli("info", save(page), code=1).stderr


def test_latin_1_never_stops_a_read(read):
    recording = read(
        valid(patient=b"X F X H\xe9l\xe8ne", areas=[tal(0) + tal(0, b"\xc8ve") + tal(1, "é")])
    )
    assert (recording.subject.name, [a.text for a in recording.annotations]) == (
        "Hélène",
        ["Ève", "é"],
    )


@pytest.mark.parametrize("unit", [b"\xb5V", "µV".encode(), "μV".encode()])
def test_every_micro_sign_is_written_u_and_rescales_nothing(read, through_edf, unit):
    (signal,) = through_edf(read(valid({"unit": unit})))[0].signals
    assert (signal.physical_dimension, signal.physical_max) == ("uV", 100)


def test_a_degree_sign_is_edited_without_moving_a_byte(save):
    path = save(valid({"unit": b"\xb0C"}))
    cli("edit", path, "--unit", "EEG*=°C", "--transliterate")
    assert path.read_bytes() == valid({"unit": "degC"})


def test_a_zeroed_date_keeps_the_time_and_is_written_as_1985(read, through_edf, tmp_path):
    recording = read(plain(date="00.00.00", recording=""))
    through_edf(recording)
    assert (tmp_path / "out.edf").read_bytes()[
        168:184
    ] == b"01.01.8522.30.00" and recording.start is None


def test_a_subsecond_start_survives_anonymizing_with_its_events(read, through_edf):
    areas = [tal(0.394531) + tal(2.394531, "Spike"), *(tal(n + 0.394531) for n in (1, 2))]
    peer, _ = through_edf(edfconv.anonymize(read(valid(areas=areas))))
    assert (peer.starttime.microsecond, peer.annotations[0].onset) == (394_531, 2)


def test_every_annotation_signal_is_parsed(read):
    lists = [annotation_channel([tal(0)]), *(annotation_channel([tal(n, f"{n}")]) for n in (1, 2))]
    assert [a.text for a in read(edf([channel("x", wave(1)), *lists])).annotations] == ["1", "2"]


def test_a_hypnogram_and_a_cpap_event_file(save):
    stages = annotation_channel([tal(0) + tal(0, "Sleep stage W", duration=30)])
    hypnogram = save(edf([stages], duration=0))
    cli("validate", "--strict", hypnogram)
    assert (info(hypnogram)["signals"], len(dump(hypnogram))) == ([], 1)
    events = annotation_channel([tal(0) + tal(n, "Apnea", duration=10) for n in (70, 900)])
    path = save(
        edf([events, channel("Crc16", [[1], [2]])], duration=0, reserved="EDF+D"), "EVE.edf"
    )
    assert [event["onset"] for event in dump(path)] == [70, 900]


def test_gaps_keep_their_times_and_a_gapless_d_file_is_continuous(save):
    gapped = save(valid(areas=[tal(0), tal(60)], reserved="EDF+D"))
    assert cli("convert", gapped, "-").stdout.splitlines()[11].startswith("60.0,")
    gapless = save(valid(reserved="EDF+D"), "d.edf")
    assert cli("convert", gapless, "-").stdout == cli("convert", save(valid(), "c.edf"), "-").stdout


def test_record_counts_are_exposed(save):
    cli("validate", "--strict", save(plain(records=-1, width=3), "a.bdf"), code=1)
    found = info(save(plain()[:-7]))
    assert (found["declared_records"], found["records"], found["leftover_bytes"]) == (4, 3, 13)
    (finding,) = edfconv.validate(save(plain() + b"trailer"))
    assert "599" in finding.message and "592" in finding.message


def test_slow_signals_keep_their_own_rate(tmp_path):
    edfconv.convert(SLEEP, tmp_path / "out.parquet")
    assert pd.read_parquet(tmp_path / "out.parquet")["SaO2 finger"].count() == 300


def test_status_is_never_scaled(read):
    assert list(read(status([0x9000CA, 1], pmin=-262144, pmax=262143)).signal(0).physical()) == [
        0x9000CA,
        1,
    ]


def test_triggers_have_all_16_bits(save):
    path = save(status([0, 0x8001, 0x0001, 0x0101]), "a.bdf")
    assert [a["text"] for a in dump(path, "--triggers")] == [
        "Trigger 32769",
        "Trigger 1",
        "Trigger 257",
    ]


def test_lines_that_sit_high_are_pointed_out_and_can_be_masked(save):
    path = save(status([0xFF00, 0xFFCA]), "a.bdf")
    assert "--trigger-mask 0x00ff" in cli("annotations", "dump", path, "--triggers").stderr
    assert [a["text"] for a in dump(path, "--trigger-mask", "0xFF")] == ["Trigger 202"]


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


def test_csv_to_edf_in_one_command(save, tmp_path):
    cli(
        "convert",
        save("Fp1 [uV],ECG [mV]\n1.5,0.25\n-2,1\n", "in.csv"),
        tmp_path / "a.edf",
        "--input-rate",
        250,
    )
    signal = edfio.read_edf(tmp_path / "a.edf").signals[1]
    assert (signal.label, signal.physical_dimension, signal.sampling_frequency) == (
        "ECG",
        "mV",
        250,
    )
    np.testing.assert_allclose(signal.data, [0.25, 1])


def test_a_window_of_chosen_signals_on_standard_output():
    lines = cli("convert", SLEEP, "-", "--channels", "SaO2*", "--start", 10, "--end", 12).stdout
    wanted = edfio.read_edf(SLEEP).signals[4].digital[10:12]
    assert lines.splitlines() == ["time,SaO2 finger", f"0,{wanted[0]}", f"1,{wanted[1]}"]


def test_hdf5_needs_no_plugin_and_leads_back(tmp_path):
    edfconv.convert(SLEEP, tmp_path / "a.h5")
    with h5py.File(tmp_path / "a.h5") as file:
        assert set(file["signals/ECG II"]._filters) == {"shuffle", "gzip"}
    edfconv.convert(tmp_path / "a.h5", tmp_path / "a.edf")
    assert (tmp_path / "a.edf").read_bytes() == SLEEP.read_bytes()


def test_one_channel_as_wav_is_not_normalised(tmp_path):
    edfconv.convert(SLEEP, tmp_path / "a.wav", channels="ECG II")
    samples = soundfile.read(tmp_path / "a.wav", dtype="int16")[0]
    np.testing.assert_array_equal(samples, edfio.read_edf(SLEEP).signals[2].digital)


def test_merging_shifts_annotations_and_can_fill_the_gap(save, tmp_path):
    later = save(valid(areas=[tal(0) + tal(0.5, "late")], time="22.30.07"), "b.edf")
    cli("merge", save(valid()), later, "-o", tmp_path / "gapped.edf")
    cli("merge", save(valid()), later, "-o", tmp_path / "filled.edf", "--gaps", "fill")
    gapped, filled = (edfconv.read(tmp_path / f"{name}.edf") for name in ("gapped", "filled"))
    assert (gapped.format, notes(gapped)) == ("EDF+D", [(7.5, None, "late")])
    assert (filled.format, notes(filled)[0]) == ("EDF+C", (4, 3, "Gap"))
