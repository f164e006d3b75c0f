import datetime as dt
from fractions import Fraction

import numpy as np
import pytest

import edfconv
from edf_bytes import tal
from edfconv import Annotation, Clock, Linear, Recording, Signal
from support import notes, valid, wave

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


def test_marks_are_cut_with_their_samples():
    assert notes(edfconv.fill_gaps(gapped("a")).crop(3, 6)) == [(0, 2, "Gap")]


def test_marks_go_with_their_signal():
    whole = Signal.from_array("b", np.arange(70), 10)
    filled = edfconv.fill_gaps(Recording((*gapped("a").signals, whole)))
    assert notes(edfconv.rename(filled, {"a": "c"})) == [(2, 3, "Gap@@c")]
    assert notes(filled.select("b")) == []


def test_marks_do_not_come_to_cover_other_signals():
    filled = edfconv.fill_gaps(gapped("a"))
    other = Recording((Signal.from_array("b", np.zeros(70), 10),), clock=START)
    assert notes(edfconv.merge([filled, other])) == [(2, 3, "Gap@@a")]
    assert notes(edfconv.attach_annotations(other, filled)) == []


@pytest.mark.parametrize(("name", "value"), [("lowpass", 2), ("resample", 4), ("resample", 25)])
def test_filler_takes_no_part_in_a_filter_and_stays_filler(name, value):
    transform = getattr(edfconv, name)
    late, early = transform(edfconv.fill_gaps(gapped("a")), value), transform(gapped("a"), value)
    wanted = edfconv.fill_gaps(early)
    np.testing.assert_allclose(late.signal(0).physical(), wanted.signal(0).physical(), atol=1e-9)
    assert notes(late) == notes(wanted) == [(2, 3, "Gap")]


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
