import datetime as dt
from dataclasses import replace
from fractions import Fraction

import edfio
import numpy as np
import pytest
from scipy import ndimage, signal as sp

import edfconv
from edf_bytes import tal
from edfconv import Annotation, Clock, Linear, Recording, Signal
from support import INTERRUPTED, ODDBALL, SLEEP, STUDY, cli, codes, dump, info, notes, valid

NIGHT = edfconv.read(SLEEP)
PEER = edfio.read_edf(SLEEP)


@pytest.fixture
def converted(tmp_path):
    def convert(source, *flags):
        cli("convert", source, tmp_path / "out.h5", "--force", *flags)
        with edfconv.read(tmp_path / "out.h5") as recording:
            return recording.load()

    return convert


def test_channels_exclude_and_rename(converted):
    flags = ["--channels", "ecg ii,EEG*", "--exclude", "*O2*", "--rename", "ECG II=Heart"]
    result = converted(SLEEP, *flags)
    assert [signal.name for signal in result.signals] == ["Heart", "EEG C3-M2"]
    np.testing.assert_array_equal(result.signal(0).digital(), PEER.signals[2].digital)


def test_an_unknown_channel_names_the_nearest(tmp_path):
    assert (
        "'ECG II'" in cli("convert", SLEEP, tmp_path / "a.h5", "--channels", "EKG", code=2).stderr
    )
    cli("convert", SLEEP, tmp_path / "a.h5", "--rename", "ECG II=SaO2 finger", code=2)


def test_annotations_follow_a_renamed_signal(save):
    source = edfconv.read(save(valid(areas=[tal(0) + tal(0, "Spike@@EEG Fpz-Cz")])))
    assert notes(source.pipe(edfconv.rename, {"EEG*": "Fpz"}))[0][2] == "Spike@@Fpz"


@pytest.mark.parametrize(
    ("start", "end"),
    [
        ("100.01", "200"),
        ("1m40.01s", "3m20s"),
        ("22:31:40.01", "22:33:20"),
        ("100010ms", "2024-03-02T22:33:20"),
    ],
)
def test_crop_is_exact_to_the_sample(converted, start, end):
    result = converted(SLEEP, "--start", start, "--end", end)
    assert result.start == dt.datetime(2024, 3, 2, 22, 31, 40, 10_000)
    np.testing.assert_array_equal(
        result.signal(0).digital(), PEER.signals[0].digital[10_001:20_000]
    )
    assert list(result.signal("SaO2 finger").segments) == [(Fraction("0.99"), 99)]
    assert notes(result)[0] == (Fraction("-10.01"), 30, "Sleep stage N1")
    assert notes(result)[-1] == (Fraction("91.99"), 21, "Obstructive apnea")


def test_clock_times_pass_midnight():
    late = replace(NIGHT, clock=Clock.of(dt.datetime(2024, 3, 2, 23, 58)))
    assert edfconv.crop(late, "23:59", "00:01").duration == 120
    assert edfconv.crop(late, "00:01").start == dt.datetime(2024, 3, 3, 0, 1)
    assert edfconv.crop(late, "23:00", "00:00").duration == 120


@pytest.mark.parametrize(
    "flags", [["--start", "soon"], ["--start", 999], ["--start", 9, "--end", 9]]
)
def test_impossible_ranges(tmp_path, flags):
    cli("convert", SLEEP, tmp_path / "out.h5", *flags, code=2)


def test_only_the_chosen_range_is_read(tmp_path):
    asked = []

    class Spy:
        def read(self, spans):
            asked.extend(spans)
            return NIGHT.signal(0).source.read(spans)

    spied = Recording((replace(NIGHT.signal(0), source=Spy()),))
    edfconv.write(spied.crop(100, 110), tmp_path / "out.parquet")
    assert asked == [(0, 10_000, 11_000)]


REFERENCES = {
    "highpass": (
        0.5,
        lambda x: sp.sosfiltfilt(sp.butter(4, 0.5, "highpass", fs=200, output="sos"), x),
    ),
    "lowpass": (30, lambda x: sp.sosfiltfilt(sp.butter(4, 30, fs=200, output="sos"), x)),
    "notch": (50, lambda x: sp.filtfilt(*sp.iirnotch(50, 30, 200), x)),
    "moving_average": (8, lambda x: ndimage.uniform_filter1d(x, 8, mode="nearest")),
    "resample": (128, lambda x: sp.resample_poly(x, 16, 25, padtype="edge")),
    "resample up": (500, lambda x: sp.resample_poly(x, 5, 2, padtype="edge")),
}


@pytest.mark.parametrize("block", [97, 1000, 10**6])
@pytest.mark.parametrize("name", REFERENCES)
def test_filters_agree_with_scipy_on_each_whole_segment(name, block):
    argument, reference = REFERENCES[name]
    source = edfconv.read(INTERRUPTED)
    result = getattr(edfconv, name.split()[0])(source, argument).signal(0)
    found = np.concatenate([result.physical(n, n + block) for n in range(0, result.samples, block)])
    values = edfio.read_edf(INTERRUPTED).signals[0].data
    wanted = np.concatenate([reference(values[:4000]), reference(values[4000:])])
    np.testing.assert_allclose(found, wanted, rtol=0, atol=1e-9 * np.ptp(values))
    assert [onset for onset, _ in result.segments] == [0, 60] and result.prefilter


def test_a_long_segment_is_filtered_from_its_margins_alone():
    sections = sp.butter(4, 0.5, "highpass", fs=100, output="sos")
    found = edfconv.highpass(NIGHT, 0.5, "EEG*").signal(0).physical(14_000, 15_000)
    wanted = sp.sosfiltfilt(sections, PEER.signals[0].data)[14_000:15_000]
    np.testing.assert_allclose(found, wanted, rtol=0, atol=1e-9 * 250)


@pytest.mark.parametrize("block", [7, 10**6])
@pytest.mark.parametrize(
    ("name", "argument"), [("lowpass", 10), ("moving_average", 9), ("resample", 50)]
)
def test_no_value_is_never_smeared(name, argument, block):
    codes_ = np.repeat([950, -1, 900], [200, 100, 200])
    oxygen = Signal.from_array("SpO2", codes_, 100, calibration=Linear(0, 100, 0, 1000), missing=-1)
    result = getattr(edfconv, name)(Recording((oxygen,)), argument).signal(0)
    found = np.concatenate([result.physical(n, n + block) for n in range(0, result.samples, block)])
    np.testing.assert_allclose(
        found, np.repeat([95, np.nan, 90], np.array([2, 1, 2]) * int(result.rate))
    )


def test_status_is_never_smeared(converted):
    before = edfconv.read(ODDBALL).signal("Status")
    result = converted(ODDBALL, "--lowpass", 30, "--moving-average", 3, "--highpass", 1)
    np.testing.assert_array_equal(result.signal("Status").digital(), before.digital())
    assert result.signal("Cz").prefilter == "MA:3 HP:1Hz LP:30Hz"
    slow = converted(ODDBALL, "--rate", 10).signal("Status").physical()
    assert set(slow) <= set(before.physical()) and np.count_nonzero(slow % 4) == 9


def test_filters_skip_what_they_cannot_or_should_not_touch(tmp_path):
    written = edfconv.convert(
        SLEEP, tmp_path / "a.edf", lowpass=20, filter_channels=["ECG*", "SaO2*"]
    )
    assert "W15" in codes(written.findings)
    assert edfconv.diff(SLEEP, tmp_path / "a.edf").largest["EEG C3-M2"] == 0
    cli("convert", SLEEP, tmp_path / "b.edf", "--lowpass", 500, code=2)


def test_gaps_fill(tmp_path):
    cli("convert", INTERRUPTED, tmp_path / "out.edf", "--gaps", "fill")
    peer, source = (
        edfio.read_edf(tmp_path / "out.edf"),
        edfio.read_edf(INTERRUPTED).signals[0].digital,
    )
    wanted = np.concatenate([source[:4000], np.full(8000, source[3999]), source[4000:]])
    np.testing.assert_array_equal(peer.signals[0].digital, wanted)
    assert peer.reserved == "EDF+C" and (20, 40, "Gap") in [tuple(a) for a in peer.annotations]


def test_gaps_split(tmp_path):
    paths = cli("convert", STUDY, tmp_path / "out.edf", "--gaps", "split").stdout.splitlines()
    assert paths == [str(tmp_path / f"out.00{n}.edf") for n in (1, 2)]
    starts = [(part["format"], part["start_time"]) for part in map(info, paths)]
    assert starts == [("EDF+C", "22:30:00.300000"), ("EDF+C", "22:30:30.300000")]
    cli("convert", STUDY, "-", "--gaps", "split", code=2)


@pytest.mark.parametrize(("style", "onset"), [("edf", 70), ("csv", 70), ("json", 70), ("bids", 10)])
def test_annotations_are_aligned_by_start_time(converted, tmp_path, style, onset):
    later = Clock.of(dt.datetime(2024, 3, 2, 22, 31))
    path = tmp_path / "scoring.edf"
    edfconv.write(Recording(annotations=(Annotation(10, 5, "Arousal"),), clock=later), path)
    if style != "edf":
        cli("annotations", "dump", path, "--format", style, "-o", path := tmp_path / "list.txt")
    result = converted(SLEEP, "--annotations", path)
    assert (onset, 5, "Arousal") in notes(result) and len(result.annotations) == 13


def test_triggers_outlive_the_status_signal(tmp_path):
    cli("convert", ODDBALL, tmp_path / "out.edf", "--triggers", "--exclude", "Status")
    assert dump(tmp_path / "out.edf") == dump(ODDBALL, "--triggers")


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
        (valid({"pmax": 200}, time="23.00.00"), "calibrations"),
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
