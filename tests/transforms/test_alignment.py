"""When things were: zones, the origins of lists, and the grid of a scoring."""

import datetime as dt

import numpy as np
import pytest

import edfconv
from edfconv import Annotation, Recording, Signal
from support import cli, stopped

NIGHT = dt.datetime(2024, 3, 2, 22, 30)
UNIX = 1_709_415_000  # 21:30 UTC on that day


def night(seconds, *annotations, start=NIGHT):
    return Recording([Signal.from_array("EEG", np.arange(seconds), 1)], annotations, start)


def onsets(recording):
    return [annotation.onset for annotation in recording.annotations]


def test_two_stated_zones_are_lined_up_and_kept(save, tmp_path):
    local = save("time,hr\n2024-03-02T22:30:00+01:00,1\n2024-03-02T22:30:01+01:00,2\n", "a.csv")
    utc = save("time,eda\n2024-03-02T21:30:01Z,1\n2024-03-02T21:30:02Z,2\n", "b.csv")
    edfconv.merge_files([local, utc], tmp_path / "o.h5")
    merged = edfconv.read(tmp_path / "o.h5")
    assert [signal.segments[0].onset for signal in merged.signals] == [0, 1]
    assert (merged.start, merged.clock.utc_offset) == (NIGHT, 3600)


def test_unix_time_beside_a_local_clock_needs_its_zone(save, tmp_path):
    watch = save("timestamp,hr\n" + "".join(f"{UNIX + 5 + n},60\n" for n in range(7200)), "a.csv")
    sources = [watch, edfconv.write(night(7200), tmp_path / "b.edf").paths[0]]
    assert stopped(lambda: edfconv.merge_files(sources, tmp_path / "o.h5")) == {"W41"}
    edfconv.merge_files(sources, tmp_path / "o.h5", utc_offset="+01:00")
    merged = edfconv.read(tmp_path / "o.h5")
    assert (merged.start, merged.signal("hr").segments[0].onset) == (NIGHT, 5)


@pytest.mark.parametrize("style", ["csv", "tsv", "json", "bids", "hypnogram"])
@pytest.mark.parametrize("day", ["", "2024-03-02 "])
def test_a_dump_keeps_where_its_times_count_from(save, tmp_path, style, day):
    listed = save(f"onset,duration,text\n{day}22:35:00,30,N2\n{day}22:35:30,30,N3\n", "a.csv")
    dumped = tmp_path / f"dump.{style.replace('bids', 'tsv').replace('hypnogram', 'csv')}"
    cli("annotations", "dump", listed, "--format", style, "-o", dumped)
    assert onsets(edfconv.attach_annotations(night(600), dumped)) == [300, 330]


def test_a_format_without_a_place_for_that_stops(save):
    listed = save("onset,duration,text\n22:35:00,30,N2\n", "a.csv")
    assert "W50" in cli("annotations", "dump", listed, "--format", "audacity", code=1).stderr


def test_a_scoring_in_edf_keeps_its_start_as_bids(tmp_path):
    later = Recording((), [Annotation(30, 30, "N2")], NIGHT + dt.timedelta(minutes=5))
    scoring = edfconv.write(later, tmp_path / "a.edf").paths[0]
    cli("annotations", "dump", scoring, "--format", "bids", "-o", tmp_path / "a.tsv")
    assert onsets(edfconv.attach_annotations(night(600), tmp_path / "a.tsv")) == [330]


def test_onsets_that_were_edited_apart_from_their_clock_times_stop(save):
    edited = save("onset,duration,text,time\n12,,tone,2024-03-02T22:30:10\n", "a.csv")
    assert stopped(lambda: edfconv.attach_annotations(night(60), edited)) == {"W41"}


def test_a_time_unit_reaches_a_list_unless_the_input_is_a_table(save, converted, tmp_path):
    flags = "--annotations", save("onset,duration,text\n2,0.5,spike\n", "e.csv"), "--time-unit"
    recording = edfconv.write(night(600), tmp_path / "a.edf").paths[0]
    assert onsets(converted(recording, *flags, "min")) == [120]
    table = save("t,x\n" + "".join(f"{500 * n},1\n" for n in range(20)), "a.csv")
    assert onsets(converted(table, *flags, "ms")) == [2]


def test_stage_codes_leave_a_list_of_triggers_alone(save):
    triggers = save("onset\tduration\tvalue\n1.25\t0\t2\n2.5\t0\t77\n", "a.tsv")
    attached = edfconv.attach_annotations(night(60), triggers, stage_codes="yasa")
    assert [annotation.text for annotation in attached.annotations] == ["2", "77"]


def test_epochs_follow_the_scoring_across_a_join():
    first = night(45, Annotation(0, 30, "N2"), Annotation(30, 15, "N2"))
    second = night(60, Annotation(0, 60, "N2"), start=NIGHT + dt.timedelta(seconds=45))
    assert list(edfconv.epochs(edfconv.merge([first, second])).onset) == [0, 45, 75]


@pytest.mark.parametrize(
    ("marks", "labels"),
    [
        ({0: "Awake", 47: "Asleep", 130: "Awake"}, "? ? ? ? ?"),
        ({0: "Wake", 60: "Light", 120: "REM"}, "W W ? ? R"),
        ({0: "N2", 47: "Awake", 120: "N3"}, "N2 N2 N2 N2 N3"),
    ],
)
def test_a_stage_ends_at_the_next_row_and_a_note_is_none(marks, labels):
    marked = night(150, *(Annotation(onset, None, text) for onset, text in marks.items()))
    assert list(edfconv.epochs(marked).label) == labels.split()


def test_any_row_of_a_list_ends_its_stage(save):
    listed = save("onset,stage\n0,W\n47,LIGHT\n90,N2\n93,Spike\n120,N3\n", "a.csv")
    labels = edfconv.epochs(edfconv.attach_annotations(night(150), listed)).label
    assert list(labels) == ["W", "W", "?", "N2", "N3"]


def test_notes_beside_a_hypnogram_stay_notes():
    noted = night(150, Annotation(13, None, "Awake"), Annotation(133, None, "REM"))
    attached = edfconv.attach_annotations(noted, night(150, Annotation(0, 150, "N2")))
    assert set(edfconv.epochs(attached).label) == {"N2"}


def test_a_local_clock_between_two_zones_stops():
    def zoned(label, hours):
        zone = None if hours is None else dt.timezone(dt.timedelta(hours=hours))
        return Recording([Signal.from_array(label, [0] * 9000, 1)], (), NIGHT.replace(tzinfo=zone))

    assert stopped(lambda: edfconv.merge([zoned("a", 1), zoned("b", None), zoned("c", 2)])) == {
        "W41"
    }


def test_a_column_of_stages_lasts_as_long_as_its_rows(save):
    stages = np.repeat(["WAKE", "LIGHT", "REM"], [45, 45, 60])
    table = save(
        "time,hr,stage\n" + "".join(f"{n},60,{s}\n" for n, s in enumerate(stages)), "a.csv"
    )
    found = [(a.onset, a.duration) for a in edfconv.read(table).annotations if a.stage]
    assert found == [(0, 45), (90, 60)]
