import datetime as dt
from fractions import Fraction

import edfio
import numpy as np
import pandas as pd
import pytest
import xarray

import edfconv
from edf_bytes import tal
from edfconv import Annotation, Clock, Linear, Recording, Signal
from support import filler_of, notes, valid, wave

START = Clock.of(dt.datetime(2024, 3, 2, 22, 30))


def gapped(*labels, **description):
    """Two seconds at 10 Hz, a gap of three, and two more."""
    samples, segments = wave().ravel(), [(0, 20), (5, 20)]
    signals = (Signal.from_array(x, samples, 10, segments=segments, **description) for x in labels)
    return Recording(tuple(signals), clock=START)


def test_the_word_alone_hides_no_difference_and_deletes_no_sample(save):
    areas, rows = [tal(0) + tal(1, "Padding", duration=2), *map(tal, (1, 2, 3))], wave()
    a = save(valid(areas=areas, rows=rows), "a.edf")
    rows[1:3] = 0
    b = save(valid(areas=areas, rows=rows), "b.edf")
    assert not edfconv.diff(a, b).equal
    merged = edfconv.merge([edfconv.read(b)])
    assert (merged.signal(0).samples, notes(merged)) == (40, [(1, 2, "Padding")])


def test_a_steady_signal_tells_our_marks_from_a_users_word(save, tmp_path):
    areas = [tal(0) + tal(1, "Gap", duration=2), *map(tal, (1, 2, 3))]
    others = edfconv.read(save(valid(areas=areas, rows=np.full((4, 10), 950))))
    steady = Signal.from_array("SpO2", [95] * 6, 1, segments=[(0, 4), (8, 2)])
    filled = edfconv.fill_gaps(Recording([steady], [Annotation(1, 2, "Gap")]))
    ours = edfconv.read(edfconv.write(filled, tmp_path / "a.edf").paths[0])
    assert notes(others) == notes(ours) == [(1, 2, "Gap")]
    assert (filler_of(others.signal(0)), filler_of(ours.signal(0))) == ([], [(4, 4)])


def test_filler_is_cut_with_its_samples():
    cropped = edfconv.fill_gaps(gapped("a")).crop(3, 6)
    assert (filler_of(cropped.signal(0)), notes(cropped)) == ([(0, 2)], [])


def test_filler_does_not_come_to_cover_other_signals():
    filled = edfconv.fill_gaps(gapped("a"))
    other = Recording((Signal.from_array("b", np.zeros(70), 10),), clock=START)
    merged = edfconv.rename(edfconv.merge([filled, other]), {"a": "c"})
    assert [filler_of(merged.signal(name)) for name in "cb"] == [[(2, 3)], []]
    assert notes(edfconv.attach_annotations(other, filled)) == []


def test_other_programs_see_no_value_in_tables_and_a_mark_in_edf(tmp_path):
    filled = edfconv.fill_gaps(gapped("a", calibration=Linear(-1000, 1000, -1000, 1000)))
    is_real = np.repeat([True, False, True], [20, 30, 20])
    for suffix in ("parquet", "csv", "h5", "edf"):
        edfconv.write(filled, tmp_path / f"a.{suffix}")
    assert list(pd.read_parquet(tmp_path / "a.parquet")["a"].notna()) == list(is_real)
    assert list(pd.read_csv(tmp_path / "a.csv")["a"].notna()) == list(is_real)
    with xarray.open_dataset(
        tmp_path / "a.h5", group="signals", engine="h5netcdf", phony_dims="sort"
    ) as data:
        assert list(np.isfinite(data["a"].values)) == list(is_real)
    seen = edfio.read_edf(tmp_path / "a.edf")
    assert [(a.onset, a.duration, a.text) for a in seen.annotations] == [(2, 3, "Gap")]
    assert set(seen.signals[0].data[19:50]) == {wave().ravel()[19]}


@pytest.mark.parametrize("suffix", ["h5", "parquet"])
@pytest.mark.parametrize(
    "samples", [wave().ravel(), np.arange(-(2**15), 2**15)], ids=["few", "all codes"]
)
def test_the_way_back_leads_through_no_value(tmp_path, suffix, samples):
    half = len(samples) // 2
    signal = Signal.from_array("a", samples, 4, segments=[(0, half), (half, half)])
    edfconv.write(edfconv.fill_gaps(Recording([signal], clock=START)), tmp_path / "a.edf")
    edfconv.convert(tmp_path / "a.edf", tmp_path / f"a.{suffix}")
    edfconv.convert(tmp_path / f"a.{suffix}", tmp_path / "b.edf", exact=True)
    assert (tmp_path / "b.edf").read_bytes() == (tmp_path / "a.edf").read_bytes()
    assert edfconv.diff(tmp_path / "a.edf", tmp_path / f"a.{suffix}").equal


def test_no_value_is_marked_in_edf_and_is_no_spike(tmp_path):
    values = np.where(np.arange(60) // 10 == 2, np.nan, 95.0 + np.arange(60) % 3)
    edfconv.write(Recording([Signal.from_array("SpO2", values, 1)]), tmp_path / "a.edf")
    seen = edfio.read_edf(tmp_path / "a.edf")
    assert [(a.onset, a.duration, a.text) for a in seen.annotations] == [(20, 10, "No value")]
    assert seen.signals[0].data.min() == 94
    back = edfconv.read(tmp_path / "a.edf")
    np.testing.assert_array_equal(back.signal(0).physical(), values)
    assert not back.annotations


@pytest.mark.parametrize(("name", "value"), [("lowpass", 2), ("resample", 4), ("resample", 25)])
def test_filler_takes_no_part_in_a_filter_and_stays_filler(name, value):
    transform = getattr(edfconv, name)
    late, early = transform(edfconv.fill_gaps(gapped("a")), value), transform(gapped("a"), value)
    wanted = edfconv.fill_gaps(early)
    np.testing.assert_allclose(late.signal(0).physical(), wanted.signal(0).physical(), atol=1e-9)
    assert filler_of(late.signal(0)) == filler_of(wanted.signal(0)) == [(2, 3)]


def test_a_filtered_signal_still_has_no_value_in_its_gaps():
    source = gapped("a", calibration=Linear(0, 1, 0, 1000), missing=-1000)
    values = edfconv.fill_gaps(edfconv.lowpass(source, 2)).signal(0).physical()
    assert np.isnan(values[20:50]).all() and np.isfinite(values[:20]).all()


def test_padding_of_a_twin_label_leaves_the_other_alone(tmp_path):
    twins = [Signal.from_array("x", samples, 10) for samples in (np.arange(15), np.zeros(20, int))]
    note = Annotation(Fraction(1, 2), None, "spike", "x_2")
    edfconv.write(Recording(tuple(twins), (note,), START), tmp_path / "a.edf", record_duration=1)
    merged = edfconv.merge([edfconv.read(tmp_path / "a.edf")])
    assert [signal.samples for signal in merged.signals] == [15, 20]
    assert [a.channel for a in merged.annotations] == ["x_2"]
