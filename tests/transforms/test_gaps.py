import edfio
import numpy as np

from support import INTERRUPTED, STUDY, cli, info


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
