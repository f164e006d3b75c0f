import pytest

import edfconv
from support import ODDBALL, cli, dump, notes, status


def test_triggers_outlive_the_status_signal(tmp_path):
    cli("convert", ODDBALL, tmp_path / "out.edf", "--triggers", "--exclude", "Status")
    assert dump(tmp_path / "out.edf") == dump(ODDBALL, "--triggers")


def test_triggers_have_all_16_bits(save):
    path = save(status([0, 0x8001, 0x0001, 0x0101]), "a.bdf")
    assert [a["text"] for a in dump(path, "--triggers")] == [
        "Trigger 32769",
        "Trigger 1",
        "Trigger 257",
    ]


@pytest.mark.parametrize(
    ("words", "events"),
    [
        ([0xFF00, 0xFFCA, 0xFF00], ["Trigger 202"]),
        ([254, 254, 255, 254], ["Trigger 1"]),
        ([0xFF01, 0xFF03, 0xFF03], ["Trigger 1", "Trigger 3"]),
        ([1 << 16, 0, 5, 0], ["New epoch", "Trigger 5"]),
        ([0, -1, 0], ["Trigger 65535"]),
        ([1, 1, 1, 3], ["Trigger 1", "Trigger 3"]),
        ([255, 254, 255, 253, 255], ["Trigger 254", "Trigger 253"]),
    ],
    ids=["upper port", "all but one", "no return", "no CMS", "negative", "held", "active low"],
)
def test_idle_lines_returns_and_absent_flags_are_no_events(save, words, events):
    assert [a["text"] for a in dump(save(status(words), "a.bdf"), "--triggers")] == events


def test_a_crop_inside_a_pulse_invents_no_trigger(save, converted):
    source = save(status([0, 5, 5, 5, 0, 6, 0, 0]), "a.bdf")
    result = converted(source, "--start", 0.25, "--triggers")
    assert [(a.onset, a.text) for a in result.annotations] == [(0.375, "Trigger 6")]


def test_no_value_is_no_trigger_and_none_is_listed_twice():
    signal = edfconv.Signal.from_array("Status", [0, -1, 0, 3], 1, missing=-1)
    once = edfconv.add_triggers(edfconv.Recording((signal,)))
    assert notes(once) == notes(edfconv.add_triggers(once)) == [(3, None, "Trigger 3")]
