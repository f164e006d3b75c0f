from support import ODDBALL, cli, dump, status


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


def test_lines_that_sit_high_are_pointed_out_and_can_be_masked(save):
    path = save(status([0xFF00, 0xFFCA]), "a.bdf")
    assert "--trigger-mask 0x00ff" in cli("annotations", "dump", path, "--triggers").stderr
    assert [a["text"] for a in dump(path, "--trigger-mask", "0xFF")] == ["Trigger 202"]
