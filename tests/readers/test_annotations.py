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
        ("24/03/02 23:59:50", "24/03/03 00:00:10", 20),
    ],
)
@pytest.mark.parametrize("text", ["Apnea", "N2"])
def test_the_date_and_the_zone_of_an_end_count(save, start, end, seconds, text):
    assert notes(table(save, f"Start,End,Event\n{start},{end},{text}\n")) == [(0, seconds, text)]


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("Time (s),Duration (sec),Event\n60,12,x\n120,20,x\n", [(60, 12, "x"), (120, 20, "x")]),
        ("Start [min.],Duration [sec.],Event\n1.5,20,x\n", [(90, 20, "x")]),
        ("Start (ms),End,Event\n1000,3000,x\n", [(1, 2, "x")]),
        ("Event,Onset\n#2 seizure,50\n# a remark,\n", [(50, None, "#2 seizure")]),
        ("onset,text,Time (min)\n90,x,1.5\n", [(90, None, "x")]),
    ],
)
def test_headings_of_times(save, text, wanted):
    assert notes(table(save, text)) == wanted


@pytest.mark.parametrize("heading", ["onset [samples]", "Start (epoch)"])
def test_a_unit_that_is_no_time_is_refused(save, heading):
    with pytest.raises(edfconv.DamagedError, match="give that column in seconds"):
        table(save, f"{heading},label\n100,x\n")


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("Start,End,Duration,Event\n0,120,2,x\n", "its end is 120 s after"),
        ("Start,End,Duration,Stage\n22:00:00,22:02:00,2,N2\n", "its end is 120 s after"),
        ("Start (ms),Duration,Event\n1000,2,x\n", "the durations name no unit"),
        ('stage\n""\nW\nN1\n', "every stage is early"),
        ("onset,text\n1,x\n5000,x\n", "before 1 event"),
        ("time,depth,event\n0,1,x\n1,2,x\n2,1,x\n", "a text counts only where it changes"),
    ],
)
def test_a_doubt_about_a_list_is_a_warning(save, text, doubt):
    attached = edfconv.attach_annotations(
        edfconv.read(save(valid())), save(text, "a.csv"), accept=["T12", "W41"]
    )
    assert [f.severity for f in attached.findings if doubt in f.message] == ["warning"]


def test_one_short_epoch_does_not_shorten_the_others(save):
    rows = (f"22:{t // 60:02}:{t % 60:02},W\n" for t in [0, *range(20, 200, 30), 260])
    durations = [a.duration for a in table(save, "Time,Stage\n" + "".join(rows)).annotations]
    assert durations == [20] + [30] * 7


def test_ends_alone_are_no_onsets(save):
    with pytest.raises(edfconv.DamagedError, match="not their starts"):
        table(save, "Stage,End Time\nW,22:00:30\nN1,22:01:00\n")


@pytest.mark.parametrize("last", [",22:00:59", ",", "", ",lights on"])
def test_an_end_may_be_the_last_second_of_its_epoch(save, last):
    text = f"Stage,Start,End\nW,22:00:00,22:00:29\nW,22:00:30{last}\n"
    assert notes(table(save, text)) == [(0, 30, "W"), (30, 30, "W")]


def test_a_year_of_two_digits_may_come_first(save):
    found = table(save, "Start,Event\n24/03/02 23:59:50,x\n24/03/03 00:00:10,x\n")
    assert (str(found.start), found.annotations[1].onset) == ("2024-03-02 23:59:50", 20)


def test_a_list_that_lacks_most_epochs_does_not_stretch_the_others(save):
    rows = (f"22:{t // 60:02}:{t % 60:02},R\n" for t in [0, *range(30, 600, 60)])
    assert {a.duration for a in table(save, "Time,Stage\n" + "".join(rows)).annotations} == {30}


def test_a_heading_within_quotes_is_no_onset(save):
    with pytest.raises(edfconv.DamagedError, match="onset"):
        table(save, '"a,onset,b",duration,text\n1,2,x\n')
