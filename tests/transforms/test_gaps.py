import edfio
import numpy as np
import pytest

import edfconv
from support import INTERRUPTED, STUDY, cli, codes, info, valid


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


@pytest.mark.parametrize("gaps", ["fill", "split"])
def test_no_gaps_means_plus_c(save, tmp_path, gaps):
    written = edfconv.convert(save(valid(reserved="EDF+D")), tmp_path / "out.edf", gaps=gaps)
    assert edfio.read_edf(written.paths[0]).reserved == "EDF+C" and not codes(written.findings)


def test_each_part_has_the_annotations_that_reach_it():
    signal = edfconv.Signal.from_array("x", [1, 2, 3], 1, segments=[(0, 1), (5, 1), (10, 1)])
    listed = [(-1, None, "early"), (3, 2, "in a gap"), (4, 7, "long"), (10, 0, "last")]
    source = edfconv.Recording((signal,), tuple(edfconv.Annotation(*row) for row in listed))
    assert [[a.text for a in part.annotations] for part in edfconv.split_at_gaps(source)] == [
        ["early", "in a gap", "long"],
        ["long"],
        ["long", "last"],
    ]
