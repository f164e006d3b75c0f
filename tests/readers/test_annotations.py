import pytest

import edfconv
from edf_bytes import tal
from support import cli, notes, table, valid


@pytest.mark.parametrize("style", ["table", "csv", "tsv", "json", "bids", "audacity"])
def test_every_dump_reads_back(save, tmp_path, style):
    area = tal(0) + tal(-1.5, '=a, "b"') + tal(2, "睡眠@@EEG Fpz-Cz", duration=0.125)
    source = edfconv.read(save(valid(areas=[area])))
    cli("annotations", "dump", tmp_path / "in.edf", "--format", style, "-o", tmp_path / "list.txt")
    back = edfconv.read(tmp_path / "list.txt")
    first, tied = source.annotations
    if style == "bids":  # it has a column for the channel
        tied = edfconv.Annotation(2, 0.125, "睡眠", "EEG Fpz-Cz")
    assert back.annotations == (first, tied)
    assert back.start == (source.start if style in ("csv", "tsv", "json") else None)


def test_events_in_other_peoples_lists(save):
    assert notes(table(save, "Start,Stop,Label\n5,8,a\n")) == [(5, 3, "a")]
    assert notes(table(save, "time,event\n5,a\n9,a\n")) == [(5, None, "a"), (9, None, "a")]
