import datetime as dt
import gzip
from fractions import Fraction

import edfio
import numpy as np
import pytest

import edfconv
from edf_bytes import annotation_channel, channel, edf, tal
from support import SLEEP, cli, codes, dump, info, notes, plain, status, valid, wave


def segments(recording):
    return [(float(onset), samples) for onset, samples in recording.signals[0].segments]


def stamped(*onsets, **fixed):
    return valid(areas=[tal(onset) for onset in onsets], **fixed)


@pytest.mark.parametrize("width", [2, 3])
@pytest.mark.parametrize("count", [7, 300_000])  # the second makes records too large to read whole
def test_any_range_of_samples(save, width, count):
    limit = 1 << 8 * width - 1
    rows = np.random.default_rng(0).integers(-limit, limit, (3, count))
    rows[0, :2] = -limit, limit - 1
    content = edf([channel("a", rows[:, :5]), channel("b", rows), channel("c", -rows // 2)], width)
    signal = edfconv.read(save(content)).signal("b")
    for start, stop in [(0, None), (0, 1), (count - 1, count + 1), (3, 2 * count + 4), (-1, None)]:
        np.testing.assert_array_equal(signal.digital(start, stop), rows.ravel()[start:stop])


@pytest.mark.parametrize("width", [2, 3])
def test_a_small_part_of_many_long_records(save, width):
    limit = 1 << 8 * width - 1
    rows = np.random.default_rng(0).integers(-limit, limit, (4200, 3))
    content = edf([channel("a", rows), channel("b", np.full((4200, 2100), -1))], width)
    signal = edfconv.read(save(content)).signal("a")
    for start, stop in [(0, None), (0, 1), (2, 4), (4, -2), (-1, None)]:
        found = signal.digital(start, stop)
        np.testing.assert_array_equal(found, rows.ravel()[start:stop])
        assert found.dtype == signal.dtype and found.flags.writeable


def test_a_read_longer_than_one_slab(save):
    rows = np.random.default_rng(0).integers(-999, 999, (3000, 1000))
    signal = edfconv.read(save(edf([channel("a", rows), channel("b", rows + 1)]))).signal("b")
    np.testing.assert_array_equal(signal.digital(5, -5), rows.ravel()[5:-5] + 1)


@pytest.mark.parametrize("records", [4, 5000])  # unpacked on each read, and to a temporary file
def test_gzip_is_seen_by_its_content(save, records):
    rows = np.random.default_rng(0).integers(-999, 999, (records, 1000))
    content = plain(rows=rows)
    path = save(gzip.compress(content[:999], 1) + gzip.compress(content[999:], 1), "no-suffix")
    with edfconv.read(path) as recording:
        np.testing.assert_array_equal(recording.signal(0).digital(), rows.ravel())
        assert not codes(recording.findings)


def test_a_cut_gzip_stream_gives_its_whole_records(save):
    recording = edfconv.read(save(gzip.compress(SLEEP.read_bytes())[:50_000], "in.edf.gz"))
    assert {"G04", "D01"} <= codes(recording.findings)
    kept = recording.signal(0).digital()
    assert len(kept) > 5000
    np.testing.assert_array_equal(kept, edfconv.read(SLEEP).signal(0).digital(0, len(kept)))


def test_a_subsecond_start_moves_the_start_and_not_the_events(save):
    areas = [tal(0.25) + tal(1.25, "one second in"), tal(1.25)]
    recording = edfconv.read(save(valid(areas=areas)))
    assert recording.start == dt.datetime(2024, 3, 2, 22, 30, 0, 250_000)
    assert recording.annotations[0].onset == 1


@pytest.mark.parametrize(
    ("onsets", "mark", "expected", "findings"),
    [
        ((0, 1, 5, 6), "EDF+D", [(0, 20), (5, 20)], set()),
        ((0, 1, 2.001, 3.001), "EDF+D", [(0, 20), (2.001, 20)], set()),
        ((0, 1, "+2.00000000000004", 3), "EDF+D", [(0, 40)], set()),
        ((0, 1, 1.5, 7), "EDF+D", [(0, 30), (7, 10)], {"K06"}),
        ((0, 1, 5, 6), "BDF+D", [(0, 20), (5, 20)], {"P01"}),
        ((0, 1, 5, 6), "EDF+C", [(0, 20), (5, 20)], {"K04"}),
        ((0, 1, 5, 6), "", [(0, 20), (5, 20)], {"K04", "P04"}),
        ((0, 1.04, 1.97, 3), "EDF+C", [(0, 40)], {"K10"}),
        ((0, 1.03, 2.06, 3.09), "EDF+C", [(0, 20), (2.06, 20)], {"K10", "K04"}),
        ((0, 0, 0, 0), "EDF+C", [(0, 40)], {"K04"}),
        ((0, 9, 2, 3), "EDF+C", [(0, 40)], {"K04"}),
    ],
)
def test_time_stamps(save, onsets, mark, expected, findings):
    recording = edfconv.read(save(stamped(*onsets, reserved=mark)), accept=["K06"])
    assert (segments(recording), codes(recording.findings)) == (expected, findings)


@pytest.mark.parametrize(
    ("code", "content"),
    [
        ("K06", stamped(0, 1, 1.5, 9, reserved="EDF+D")),
        ("K09", valid(areas=[tal(0), b"", tal(7), tal(8)], reserved="EDF+D")),
        ("P12", valid(date="03.03.24")),
    ],
    ids=["overlap", "no stamp", "two dates"],
)
def test_a_time_in_doubt_stops(save, tmp_path, code, content):
    path, out = save(content), tmp_path / "out.edf"
    for task in (edfconv.convert, edfconv.repair):
        with pytest.raises(edfconv.DamagedError, match=f"--accept {code}"):
            task(path, out)
        assert not out.exists()
    edfconv.convert(path, out, accept=[code])
    assert edfconv.read(out).signal(0).digital().size == 40


def test_records_out_of_order_keep_their_own_times(save):
    recording = edfconv.read(save(stamped(0, 10, 1, 2, reserved="EDF+D")))
    assert segments(recording) == [(0, 30), (10, 10)]
    np.testing.assert_array_equal(recording.signal(0).digital(), wave()[[0, 2, 3, 1]].ravel())


def test_duration_zero_gives_each_sample_its_own_time(save, tmp_path):
    areas = [tal(onset) for onset in (0, 0.81, 1.7, 1.7)]
    path = save(valid(areas=areas, rows=wave(4, 1), duration=0, reserved="EDF+D"))
    signal = edfconv.read(path).signal(0)
    assert (signal.rate, list(signal.times())) == (None, [0, 0.81, 1.7, 1.7])
    assert "unevenly" in cli("convert", path, tmp_path / "out.wav", code=1).stderr
    assert cli("convert", path, "-").stdout.splitlines()[1:3] == ["0.00,-90.0", "0.81,-56.3"]


def test_a_lost_duration_is_settled_by_the_input_rate(save):
    path = save(plain(duration=0))
    assert "--input-rate" in cli("info", path, code=1).stderr
    assert info(path, "--input-rate", 50)["signals"][0]["rate"] == 50


def test_records_declared_stops_before_a_trailer(save):
    path = save(plain() + bytes(45))
    assert info(path)["signals"][0]["samples"] == 60
    assert info(path, "--records", "declared")["signals"][0]["samples"] == 40


def test_a_header_size_that_explains_the_file_is_believed(save):
    content = plain(header_size=522)
    recording = edfconv.read(save(content[:512] + bytes(10) + content[512:]))
    np.testing.assert_array_equal(recording.signal(0).digital(), wave().ravel())


@pytest.mark.parametrize("limits", [{"pmax": -100}, {"dmax": -1000}, {"pmin": ""}, {"dmin": "1.5"}])
def test_a_signal_without_a_scale_keeps_its_integers(save, limits):
    recording = edfconv.read(save(plain(limits)))
    assert recording.signal(0).unit == "" and any(f.fails() for f in recording.findings)
    np.testing.assert_array_equal(recording.signal(0).physical(), wave().ravel())


def test_nul_padding_and_decimal_commas(save):
    content = plain({"pmin": "-0,5", "pmax": "0,5", "count": "10.0"}, duration="0,1", records="")
    recording = edfconv.read(save(content[:512].replace(b"  ", b"\0\0") + content[512:]))
    signal = recording.signal("EEG Fpz-Cz")
    assert (signal.rate, signal.physical()[0], signal.samples) == (100, -0.45, 40)


@pytest.mark.parametrize(
    ("fields", "start", "time"),
    [
        ({"date": "02/03/24", "time": "22:30:00"}, "2024-03-02T22:30:00", "22:30:00"),
        ({"date": " 2. 3.24", "time": "7.05.09"}, "2024-03-02T07:05:09", "07:05:09"),
        ({"date": "31.02.24"}, None, "22:30:00"),
        ({"time": "25.00.00"}, None, None),
        ({"recording": "Startdate X X X X"}, None, "22:30:00"),
        ({"recording": "Startdate 02-MAR-1924 X X X"}, "1924-03-02T22:30:00", "22:30:00"),
        (
            {"recording": "Startdate 02-MAR-2091", "date": "02.03.yy"},
            "2091-03-02T22:30:00",
            "22:30:00",
        ),
        ({"recording": "", "date": "02.03.85"}, "1985-03-02T22:30:00", "22:30:00"),
    ],
)
def test_starts(save, fields, start, time):
    found = info(save(plain(**fields)))
    assert (found["start"], found["start_time"]) == (start, time)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *(
            (text, "gbk")
            for text in ("治疗压力", "张三", "APAP起始压力", "EEG 左", "阻塞性呼吸暂停 1")
        ),
        *((text, "cp1252") for text in ("µV", "°C", "Müller", "Conceição", "Größe", "éveillé ±5")),
        ("脑电 Größe", "utf-8"),
    ],
)
def test_the_encoding_is_found(save, text, encoding):
    raw = text.encode(encoding)
    areas = [tal(0) + tal(0, raw)]
    recording = edfconv.read(save(valid({"transducer": raw}, areas=areas)))
    assert recording.signal(0).transducer == recording.annotations[0].text == text


def test_a_named_encoding_and_a_field_that_ends_in_half_a_character(save):
    path = save(plain({"label": "ЭЭГ".encode("cp1251")}))
    assert info(path, "--encoding", "cp1251")["signals"][0]["label"] == "ЭЭГ"
    cut = [channel(text.encode()[:16], wave()) for text in ("气流受限指数", "治疗压力释放", "压力")]
    labels = [signal["label"] for signal in info(save(edf(cut)))["signals"]]
    assert labels == ["气流受限指", "治疗压力释", "压力"]

    def test_a_named_encoding_leaves_utf_8_alone(read):
        """One flag serves an archive, in which newer files conform."""
        areas = [tal(0) + tal(0, "Сон".encode()) + tal(0, "Шум".encode("cp1251"))]
        recording = read(valid({"label": "ЭЭГ".encode()}, areas=areas), encoding="cp1251")
        assert recording.signal(0).label == "ЭЭГ"
        assert [annotation.text for annotation in recording.annotations] == ["Сон", "Шум"]

    def test_the_texts_of_a_file_are_judged_together(read):
        """Alone, the label is valid UTF-8, and the name passes for Chinese."""
        fields = {"label": "状态".encode("gbk"), "transducer": "治疗压力传感器".encode("gbk")}
        assert read(plain(fields)).signal(0).label == "状态"
        areas = [tal(0) + tal(0, "Réveil, électrode détachée".encode("cp1252"))]
        recording = read(valid({"transducer": "ÅÄÖ".encode("cp1252")}, areas=areas))
        assert recording.signal(0).transducer == "ÅÄÖ"

    def test_a_legacy_header_does_not_garble_annotations_that_conform(read):
        areas = [tal(0) + tal(0, "Éveil".encode())]
        recording = read(valid({"unit": "µV".encode("cp1252")}, areas=areas))
        assert (recording.signal(0).unit, recording.annotations[0].text) == ("µV", "Éveil")
        assert "H03" in codes(recording.findings) and "L10" not in codes(recording.findings)


def test_a_malformed_list_costs_only_itself(save):
    area = (
        tal(0) + tal(1, "a") + b"junk\x14lost\x14\0" + tal("2,5", "b") + tal(3, "c", duration="x")
    )
    found = edfconv.read(save(valid(areas=[area]))).annotations
    assert [(a.onset, a.text) for a in found] == [(1, "a"), (Fraction(5, 2), "b"), (3, "c")]


def test_only_the_first_annotation_signal_keeps_time(save):
    first = annotation_channel([tal(0), tal(1)])
    second = annotation_channel([tal(9, "late"), b""])
    recording = edfconv.read(save(edf([first, channel("x", wave(2)), second])))
    assert (len(recording.signals), segments(recording)) == (1, [(0, 20)])
    assert [a.text for a in recording.annotations] == ["late"]


def test_gaps_that_cannot_be_known_are_an_error(save):
    assert "K09" in codes(edfconv.validate(save(plain(reserved="EDF+D"))))
    content = valid(notes={"label": "EDF annotations"}, areas=[tal(0), tal(100)], reserved="EDF+D")
    assert info(save(content))["signals"][0]["segments"] == 2


def test_a_padded_header_is_not_read_as_samples(save):
    content = plain(header_size=768)
    recording = edfconv.read(save(content[:512] + b" " * 256 + content[512:-5]))
    np.testing.assert_array_equal(recording.signal(0).digital(), wave()[:3].ravel())


def test_negative_gain_is_legal_and_applies_to_its_own_signal(read):
    recording = read(edf([channel("a", [[500]], pmin=100, pmax=-100), channel("b", [[500]])]))
    assert [s.physical()[0] for s in recording.signals] == [-50, 50] and not codes(
        recording.findings
    )


@pytest.mark.parametrize("time", ["22.30.00", "22:30:00"])
def test_a_date_that_ends_the_recording_field_is_not_the_start(read, time):
    recording = read(plain(recording="scored 05.03.24".rjust(80, "_"), time=time))
    assert recording.start == dt.datetime(2024, 3, 2, 22, 30)


@pytest.mark.parametrize("shift", [-8, -1, 1, 8])
def test_a_field_of_the_wrong_width_is_refused(read, shift):
    content = plain()
    with pytest.raises(edfconv.DamagedError, match=f"start date is at byte {168 + shift}"):
        read(content[:8] + b"X".ljust(80 + shift) + content[88:])


def test_a_stray_byte_in_the_version_is_named(read):
    (finding,) = read(valid(version=b"0\xe8")).findings
    assert (finding.field, finding.offset) == ("version", 0) and r"\xe8" in finding.message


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


def test_status_is_never_scaled(read):
    assert list(read(status([0x9000CA, 1], pmin=-262144, pmax=262143)).signal(0).physical()) == [
        0x9000CA,
        1,
    ]


@pytest.mark.parametrize("duration", [b"", b"\x152"])
def test_lists_without_a_nul_between_them_are_read_apart_and_repaired(save, tmp_path, duration):
    run = b"+0.000\x14\x14+1.140" + duration + b"\x14A1 OFF\x14+2.500\x14Eyes\x14+3\x14\0"
    source = save(valid(areas=[run]))
    wanted = [
        (Fraction("1.14"), 2 if duration else None, "A1 OFF"),
        (2.5, None, "Eyes"),
        (2.5, None, "+3"),
    ]
    assert notes(edfconv.read(source)) == wanted and codes(edfconv.validate(source)) == {"L18"}
    edfconv.repair(source, tmp_path / "b.edf")
    assert sorted(a.onset for a in edfio.read_edf(tmp_path / "b.edf").annotations) == [
        1.14,
        2.5,
        2.5,
    ]
