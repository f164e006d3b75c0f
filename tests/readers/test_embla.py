import datetime as dt
import shutil
import struct

import edfio
import numpy as np
import pytest

import edfconv
from embla_bytes import container, ebm, entry, event_store, event_stream
from support import CORPUS, STUDY, SUFFIXES, answers, cli, codes, needs_corpus, stopped

START = dt.datetime(2024, 3, 2, 22, 30, 0, 300_000)
SAMPLES = [32, 0, -32768, 32767, 132, 0]  # holds what looks like the id of a data record
BENCH = CORPUS / "embla" / "bench-study"


def at(seconds):
    return START + dt.timedelta(seconds=seconds)


@needs_corpus
def test_the_real_study():
    study, wanted = edfconv.read(BENCH), dict(answers("embla"))
    events = wanted.pop("Workpad1.esedb")["events"]
    assert len(study.signals) == len(wanted) == 15 and not codes(study.findings)
    for answer in wanted.values():
        signal = study.signal(answer["label"])
        assert (signal.unit, signal.rate) == (answer["unit"], answer["rate_hz"])
        assert list(signal.digital(0, 8)) == answer["first8"]
        assert signal.digital().sum(dtype=np.int64) == answer["digital_sum"]
        np.testing.assert_allclose(signal.physical(), signal.digital() * answer["gain_from_range"])
        blocks = [(study.clock.shifted(onset).datetime, n) for onset, n in signal.segments]
        assert blocks == [(dt.datetime.fromisoformat(t), n) for t, n in answer["blocks"]]
    found = [(study.clock.shifted(a.onset).datetime, a.duration, a.text) for a in study.annotations]
    assert found == [
        (dt.datetime.fromisoformat(event["local_start"]), event["duration_s"], event["type"])
        for event in events
        if event["type"] != "RESERVED-SELECTION"
    ]


@pytest.mark.parametrize(
    "study", [STUDY, pytest.param(BENCH, marks=needs_corpus)], ids=["made", "real"]
)
@pytest.mark.parametrize("suffix", SUFFIXES[:-1])
def test_a_study_converts_and_comes_back(study, suffix, tmp_path):
    written = edfconv.convert(study, tmp_path / f"out.{suffix}")
    assert edfconv.diff(study, (written.manifests or written.paths)[0]).equal


@needs_corpus
def test_the_real_study_as_edf_keeps_every_sample(tmp_path):
    cli("convert", BENCH, tmp_path / "out.edf")
    cli("validate", "--strict", tmp_path / "out.edf")
    peer = edfio.read_edf(tmp_path / "out.edf")
    for signal, theirs in zip(edfconv.read(BENCH).signals, peer.signals, strict=True):
        places = np.rint(signal.times() * theirs.sampling_frequency).astype(int)
        np.testing.assert_array_equal(theirs.digital[places], signal.digital())
        factor = {"uV": 1e-6, "": 1}[theirs.physical_dimension]
        slack = float(signal.calibration.gain) / 10
        np.testing.assert_allclose(theirs.data[places] * factor, signal.physical(), 0, slack)


def test_signals_and_events_line_up_by_their_own_times():
    study = edfconv.read(STUDY)
    assert study.start == START and list(study.signal("O2").times(0, 1)) == [0.2]
    events = [(float(a.onset), a.duration, a.text, a.channel) for a in study.annotations]
    assert events[1:] == [(35.5, 0, "LIGHTS-OFF", "C3"), (61.25, 3.5, "AROUSAL", "O2")]


@pytest.mark.parametrize(
    ("content", "findings"),
    [
        (ebm("x", [(START, SAMPLES)]), set()),
        (ebm("x", [(START, SAMPLES)], order=">"), set()),
        (ebm("x", [(START, SAMPLES[:2]), (None, SAMPLES[2:])]), set()),
        (ebm("x", [(START, SAMPLES)], records={0x7777: b"unknown", 0x89: None}), set()),
        (ebm("x", [(START, SAMPLES)]) + b"\xff" * 13, set()),
        (ebm("x", [(START, SAMPLES)]) + bytes(99), {"E12"}),
        (ebm("x", [(START, [*SAMPLES, 7, 8])])[:-3], {"E01"}),
        (ebm("x", [(START, SAMPLES)], narrow=True), {"E03"}),
        (ebm("x", [(START, SAMPLES)], records={0x98: b"__import__('os').abort()"}), {"E06"}),
        (ebm("x", [(START, SAMPLES)], records={0xD0: b"Zo\xeb"}), {"E13"}),
    ],
    ids=range(10),
)
def test_one_file(save, content, findings):
    recording = edfconv.read(save(content, "in.ebm"))
    signal = recording.signal("x")
    assert (list(signal.digital()), signal.rate, recording.start) == (SAMPLES, 200, START)
    assert signal.physical()[3] == 0.001 and codes(recording.findings) == findings


def test_a_narrow_file_that_does_not_add_up_is_refused_by_name(save):
    path = save(ebm("x", [(START, SAMPLES)], narrow=True) + b"\1", "in.ebm")
    assert "narrow" in cli("info", path, code=1).stderr


@pytest.mark.parametrize(
    ("records", "value", "findings"),
    [
        ({0x87: struct.pack("<I", 1)}, 32, set()),
        ({0x87: struct.pack("<I", 50)}, 32 * 50e-9, {"E05"}),
        ({0x8B: None}, 32 * 31e-9, set()),
        ({0x87: None, 0x8B: struct.pack("<3d", -5, 5, 0.25)}, 8, set()),
        ({0x87: None, 0x8B: None}, 32, {"E04"}),
    ],
)
def test_gain(save, records, value, findings):
    recording = edfconv.read(save(ebm("x", [(START, SAMPLES)], records=records), "in.ebm"))
    assert recording.signal(0).physical()[0] == pytest.approx(value)
    assert codes(recording.findings) == findings


@pytest.mark.parametrize(
    ("second", "segments", "findings"),
    [(1.01, [(0, 400)], set()), (1.5, [(0, 200), (1.5, 200)], set()), (0.5, [(0, 400)], {"E08"})],
)
def test_blocks(save, second, segments, findings):
    content = ebm("x", [(START, [0] * 200), (at(second), [1] * 200)])
    recording = edfconv.read(save(content, "in.ebm"), accept=["E08"])
    assert (list(recording.signal(0).segments), codes(recording.findings)) == (segments, findings)


@pytest.mark.parametrize(("second", "month", "code"), [(0.5, 3, "E08"), (5, 13, "E15")])
def test_a_block_whose_time_is_in_doubt_stops(save, second, month, code):
    content = ebm("x", [(START, [0] * 200), (at(second), [1] * 200)])
    before, _, after = content.rpartition(struct.pack("<HB", 2024, 3))
    path = save(before + struct.pack("<HB", 2024, month) + after, "in.ebm")
    with pytest.raises(edfconv.DamagedError, match=f"--accept {code}"):
        edfconv.read(path)
    assert list(edfconv.read(path, accept=[code]).signal(0).segments) == [(0, 400)]


def test_an_impossible_time_leaves_the_start_unknown(save):
    content = ebm("x", [(START, SAMPLES)]).replace(
        struct.pack("<HB", 2024, 3), struct.pack("<HB", 2024, 13)
    )
    recording = edfconv.read(save(content, "in.ebm"))
    assert (recording.start, codes(recording.findings)) == (None, {"E07"})


def deeply_nested():
    value = container()
    for _ in range(50):
        value = container(entry("Locations", 13, value))
    return value


@pytest.mark.parametrize(
    ("name", "content", "code"),
    [
        ("Workpad1.esedb", b"not OLE" * 999, "E10"),
        ("Workpad1.esedb", event_store(event_stream([(START, -1, "x", "C3")])), "E10"),
        ("Workpad1.esedb", event_store(deeply_nested()), "E10"),
        ("broken.ebm", b"", "E02"),
        ("stray.ebm", ebm("stray", [(at(86_400), SAMPLES)]), "E11"),
    ],
    ids=range(5),
)
def test_a_damaged_part_does_not_cost_the_signals(tmp_path, name, content, code):
    shutil.copytree(STUDY, tmp_path / "study")
    (tmp_path / "study" / name).write_bytes(content)
    study = edfconv.read(tmp_path / "study")
    assert codes(study.findings) == {code} and study.signal("O2").samples == 12_000


def test_a_signal_of_another_subject_stops(save):
    for name in ("C3.ebm", "O2.ebm"):
        save((STUDY / name).read_bytes(), f"study/{name}")
    path = save((STUDY / "O2.ebm").read_bytes().replace(b"SYN-001", b"SYN-002"), "study/O1.ebm")
    assert stopped(lambda: edfconv.read(path.parent)) == {"E14"}
    study = edfconv.read(path.parent, accept="E14")
    assert (study.subject.code, codes(study.findings)) == ("SYN-001", {"E14"})
