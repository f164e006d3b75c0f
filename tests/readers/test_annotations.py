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


@pytest.mark.parametrize(
    ("start", "end", "seconds"),
    [
        ("2024-03-02 22:00:00", "2024-03-04 00:00:00", 26 * 3600),
        ("2024-03-31T01:59:50+01:00", "2024-03-31T03:00:10+02:00", 20),
        ("2024-03-02 23:59:50", "2024-03-02 00:00:10", 20),
        ("2024-03-02 23:59:50", "00:00:10", 20),
        ("23:59:50", "00:00:10", 20),
    ],
)
@pytest.mark.parametrize("text", ["Apnea", "N2"])
def test_the_date_and_the_zone_of_an_end_count(save, start, end, seconds, text):
    assert notes(table(save, f"Start,End,Event\n{start},{end},{text}\n")) == [(0, seconds, text)]
