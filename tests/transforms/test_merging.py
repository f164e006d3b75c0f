import datetime as dt

import edfio
import numpy as np
import pytest

import edfconv
from edf_bytes import tal
from edfconv import Annotation, Clock, Recording
from support import (
    INTERRUPTED,
    NIGHT,
    ODDBALL,
    SLEEP,
    cli,
    codes,
    filler_of,
    notes,
    plain,
    stopped,
    valid,
)


@pytest.mark.parametrize(
    ("style", "onset"), [("edf", 70), ("csv", 70), ("bids", 70), ("audacity", 10)]
)
def test_annotations_are_aligned_by_start_time(converted, tmp_path, style, onset):
    later = Clock.of(dt.datetime(2024, 3, 2, 22, 31))
    path = tmp_path / "scoring.edf"
    edfconv.write(Recording(annotations=(Annotation(10, 5, "Arousal"),), clock=later), path)
    if style != "edf":
        cli("annotations", "dump", path, "--format", style, "-o", path := tmp_path / "list.txt")
    result = converted(SLEEP, "--annotations", path)
    assert (onset, 5, "Arousal") in notes(result) and len(result.annotations) == 13


@pytest.mark.parametrize(
    ("source", "cuts", "suffix"),
    [
        (SLEEP, (100, 205), "edf"),
        (SLEEP, (10.35, 50.5), "edf"),
        (ODDBALL, (1.01, 4.3), "bdf"),
        (SLEEP, (33.333, 200.5), "parquet"),
        (INTERRUPTED, (7, 30), "edf"),
        (ODDBALL, (1, 4), "bdf"),
    ],
)
def test_cut_in_three_and_merged_again(tmp_path, source, cuts, suffix):
    parts = [tmp_path / f"{n}.{suffix}" for n in range(3)]
    for part, start, end in zip(parts, (None, *cuts), (*cuts, None), strict=True):
        edfconv.convert(source, part, start=start, end=end)
    cli("merge", parts[2], parts[0], parts[1], "-o", tmp_path / source.name)
    cli("diff", source, tmp_path / source.name)
    np.testing.assert_array_equal(
        edfconv.read(tmp_path / source.name).signal(0).digital(),
        edfconv.read(source).signal(0).digital(),
    )


def test_merge_keeps_true_gaps_and_joins_side_by_side():
    assert list(edfconv.merge([NIGHT.crop(200), NIGHT.crop(0, 50)]).signal(4).segments) == [
        (0, 50),
        (200, 100),
    ]
    joined = edfconv.merge([NIGHT.select("EEG*"), NIGHT.select("ECG*").crop(10)])
    assert [(s.name[:3], s.segments[0].onset) for s in joined.signals] == [
        ("EEG", 0),
        ("EEG", 0),
        ("ECG", 10),
    ]


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        (valid(time="22.30.02"), "overlap by 2 s"),
        (valid({"unit": "mV"}, time="23.00.00"), "units"),
        (valid({"label": "ECG"}, time="23.00.00"), "only one has 'ECG'"),
        (valid(time="23.00.00", patient="P2 X X X"), "code differs"),
        (valid(time="99.00.00"), "unknown"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_merge_refuses_by_name(save, tmp_path, other, cause):
    paths = save(valid(patient="P1 X X X"), "a.edf"), save(other, "b.edf")
    error = cli("merge", *paths, "-o", tmp_path / "out.edf", code=1).stderr
    assert cause in error and "b.edf" in error and not (tmp_path / "out.edf").exists()


def test_different_people_are_not_merged(save, tmp_path):
    paths = save(plain(patient="A Smith")), save(plain(patient="B Jones", time="23.00.00"), "b.edf")
    assert "subject" in cli("merge", *paths, "-o", tmp_path / "out.edf", code=1).stderr


def test_merging_shifts_annotations_and_can_fill_the_gap(save, tmp_path):
    later = save(valid(areas=[tal(0) + tal(0.5, "late")], time="22.30.07"), "b.edf")
    cli("merge", save(valid()), later, "-o", tmp_path / "gapped.edf")
    cli("merge", save(valid()), later, "-o", tmp_path / "filled.edf", "--gaps", "fill")
    gapped, filled = (edfconv.read(tmp_path / f"{name}.edf") for name in ("gapped", "filled"))
    assert (gapped.format, notes(gapped)) == ("EDF+D", [(7.5, None, "late")])
    assert (filled.format, filler_of(filled.signal(0))) == ("EDF+C", [(4, 3)])


def test_parts_whose_calibrations_differ_keep_their_values(save):
    paths = save(valid(), "a.edf"), save(valid({"pmax": 300}, time="22.30.04"), "b.edf")
    merged = edfconv.merge(list(map(edfconv.read, paths)))
    wanted = np.concatenate([edfio.read_edf(path).signals[0].data for path in paths])
    np.testing.assert_allclose(merged.signal(0).physical(), wanted, atol=1e-12)
    assert [finding.code for finding in merged.findings] == ["W21"]


@pytest.mark.parametrize(
    ("first", "second", "code"),
    [
        (valid(), valid({"prefilter": "LP:15Hz"}, time="23.00.00"), "W20"),
        (valid(), valid({"transducer": "needle"}, time="23.00.00"), "W20"),
    ],
    ids=["filter", "transducer"],
)
def test_unlike_parts_draw_a_warning(save, first, second, code):
    parts = [edfconv.read(save(first, "a.edf")), edfconv.read(save(second, "b.edf"))]
    assert codes(edfconv.merge(parts).findings) == {code}


def test_another_subjects_scoring_stops(save):
    def attached(code):
        scoring = save(valid(areas=[tal(0) + tal(1, "W")], patient=f"{code} X X X"), "b.edf")
        return edfconv.attach_annotations(edfconv.read(save(valid(patient="P1 X X X"))), scoring)

    assert not codes(attached("P1").findings) | codes(attached("X").findings)
    assert stopped(lambda: attached("P2")) == {"W19"}


def test_the_files_of_two_ventilators_are_not_merged(save):
    first = valid(patient="X X X X", recording="Startdate 02-MAR-2024 X X X SRN=1")
    second = valid(
        patient="X X X X", recording="Startdate 02-MAR-2024 X X X SRN=2", time="23.00.00"
    )
    parts = [edfconv.read(save(first, "a.edf")), edfconv.read(save(second, "b.edf"))]
    assert stopped(lambda: edfconv.merge(parts)) == {"W19"}
    assert len(edfconv.merge(parts, accept="W19").signal(0).segments) == 2


def test_status_is_merged_as_words_whatever_its_limits(save):
    rows = np.zeros((4, 10), int)
    rows[1, 2] = 7
    first = save(valid({"label": "Status"}, rows=rows), "a.edf")
    second = save(valid({"label": "Status", "pmax": 3}, rows=rows, time="22.30.04"), "b.edf")
    merged = edfconv.add_triggers(edfconv.merge([edfconv.read(first), edfconv.read(second)]))
    assert [float(a.onset) for a in merged.annotations if a.text == "Trigger 7"] == [1.2, 5.2]


def test_labels_that_were_shortened_alike_are_not_joined(tmp_path):
    for minute, word in enumerate(("one", "two")):
        signal = edfconv.Signal.from_array(f"A long label, number {word}", [1], 1)
        start = dt.datetime(2024, 3, 2, 22, minute)
        edfconv.write(Recording((signal,), clock=start), tmp_path / f"{word}.edf")
    assert "number one" in cli("merge", *tmp_path.iterdir(), "-o", tmp_path / "o.h5", code=1).stderr


def test_lists_without_a_start_beside_several_inputs(save, tmp_path):
    parts = edfconv.convert(INTERRUPTED, tmp_path / "part.edf", gaps="split").paths
    lists = [save(f"onset,text\n5,{name}\n", f"{name}.csv") for name in "ab"]
    assert edfconv.merge_files(parts, tmp_path / "1.h5", annotations=lists[:1]).paths
    assert stopped(lambda: edfconv.merge_files(parts, tmp_path / "2.h5", annotations=lists)) == {
        "W41"
    }
