import gc
import gzip
import os
import shutil
import zlib
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest

import edfconv
from edf_bytes import channel, edf
from support import codes, needs_posix, plain, wave


def with_bad_checksum(content, at=-6):
    packed = bytearray(gzip.compress(content))
    packed[at] ^= 1
    return bytes(packed)


@pytest.mark.parametrize(
    ("packed", "told"),
    [
        (gzip.compress(b"") + gzip.compress(plain()) + gzip.compress(b""), set()),
        (gzip.compress(plain()[:9]) + gzip.compress(plain()[9:]) + bytes(99), set()),
        (with_bad_checksum(plain()), {"G04"}),
        (gzip.compress(plain()) + b"more", {"G04"}),
    ],
    ids=["empty members", "short member", "checksum", "other bytes"],
)
def test_gzip_gives_all_that_it_has(save, packed, told):
    recording = edfconv.read(save(packed, "a.edf.gz"))
    np.testing.assert_array_equal(recording.signal(0).digital(), wave().ravel())
    assert codes(recording.findings) == told


def test_a_cut_gzip_file_gives_its_good_part(save):
    rows = np.random.default_rng(0).integers(-900, 900, (100, 500))
    packed = gzip.compress(plain(rows=rows))
    cut = packed[: len(packed) // 2]
    whole_records = (len(zlib.decompressobj(31).decompress(cut)) - 512) // 1000
    recording = edfconv.read(save(cut, "a.edf.gz"))
    np.testing.assert_array_equal(recording.signal(0).digital(), rows[:whole_records].ravel())
    assert whole_records > 40 and {"G04", "D01"} <= codes(recording.findings)


def test_a_table_keeps_its_rows_after_a_bad_checksum(save):
    recording = edfconv.read(save(with_bad_checksum(b"time,x\n0,5\n1,6\n"), "a.csv.gz"))
    assert (list(recording.signal(0).physical()), codes(recording.findings)) == ([5, 6], {"G04"})


def test_a_new_inode_number_alone_is_no_new_file(save):
    path, other = save(plain()), save(plain() + b"more", "other")
    recording = edfconv.read(path)
    shutil.copy2(path, path.with_name("twin")).replace(path)
    assert recording.signal(0).digital()[0] == -900
    other.replace(path)
    with pytest.raises(edfconv.DamagedError, match="replaced"):
        recording.signal(0).digital()


@pytest.mark.parametrize("cause", ["shrank", "was replaced", "No such file"])
def test_a_window_of_a_file_that_changed_is_refused(save, cause):
    """Where records are long, one signal's share of each is read by itself."""
    content = edf([channel("short", wave()), channel("long", wave(count=5000))])
    path = save(content)
    short = edfconv.read(path).signal("short")
    np.testing.assert_array_equal(short.digital(5, 35), wave().ravel()[5:35])
    if cause == "shrank":
        os.truncate(path, len(content) // 2)
    elif cause == "was replaced":
        save(content + b"more", "other").replace(path)
    else:
        path.unlink()
    with pytest.raises(edfconv.DamagedError, match=cause):
        short.digital(5, 35)


def open_files():
    return len(list(Path("/dev/fd").iterdir()))


@pytest.fixture
def sparse(save):
    return save(edf([channel("short", wave()), channel("long", wave(count=5000))]))


@needs_posix
def test_no_file_stays_open_between_reads(sparse):
    gc.collect()
    before, short = open_files(), edfconv.read(sparse).signal("short")
    np.testing.assert_array_equal(short.digital(5, 35), wave().ravel()[5:35])
    assert open_files() == before


def test_a_system_without_positioned_reads(sparse, monkeypatch, tmp_path):
    monkeypatch.setattr("edfconv.files.positioned._HAS_PREAD", False)
    monkeypatch.setattr("edfconv.files.positioned._HAS_PWRITEV", False)
    edfconv.convert(sparse, tmp_path / "a.parquet")
    edfconv.convert(tmp_path / "a.parquet", tmp_path / "back.edf", exact=True)
    assert (tmp_path / "back.edf").read_bytes() == sparse.read_bytes()


@pytest.mark.parametrize("way", [os.replace, shutil.copyfile])
@pytest.mark.parametrize("more", [b"", b"more"])
def test_a_file_never_gives_the_samples_of_its_successor(sparse, save, way, more):
    os.utime(sparse, (1e9, 1e9))
    recording = edfconv.read(sparse)
    other = edf([channel("short", -wave()), channel("long", -wave(count=5000))])
    way(save(other + more, "other"), sparse)
    for signal in recording.signals:
        with pytest.raises(edfconv.DamagedError, match=r"was (replaced|overwritten)"):
            signal.digital()


def test_a_file_may_grow_and_get_a_new_header_while_it_is_read(sparse):
    short = edfconv.read(sparse).signal("short")
    edfconv.edit(sparse, patient="X X X X")
    with sparse.open("ab") as file:
        file.write(bytes(20_000))
    np.testing.assert_array_equal(short.digital(), wave().ravel())


@pytest.mark.parametrize("width", [2, 3])
def test_a_signal_is_read_from_more_records_than_are_taken_at_once(save, monkeypatch, width):
    monkeypatch.setattr("edfconv.readers.edf.records._PIECES", 2)
    rows = np.arange(77).reshape(11, 7)
    content = edf([channel("long", np.zeros((11, 5000), int)), channel("short", rows)], width=width)
    short = edfconv.read(save(content)).signal("short")
    for start, stop in combinations(range(0, 78, 3), 2):
        assert short.digital(start, stop).tolist() == list(range(start, stop))
