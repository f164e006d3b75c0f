import errno
import gc
import gzip
import os
import shutil
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest

import edfconv
from edf_bytes import channel, edf
from edfconv.files.handles import MOST_KEPT
from support import codes, plain, wave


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
        (with_bad_checksum(plain()[:540]) + gzip.compress(plain()[540:]), {"G04"}),
        (with_bad_checksum(plain()[:540], -2) + gzip.compress(plain()[540:]), {"G04"}),
        (gzip.compress(plain()) + b"more", {"G04"}),
    ],
    ids=["empty members", "short member", "checksum", "first of two", "length", "other bytes"],
)
def test_gzip_gives_all_that_it_has(save, packed, told):
    recording = edfconv.read(save(packed, "a.edf.gz"))
    np.testing.assert_array_equal(recording.signal(0).digital(), wave().ravel())
    assert codes(recording.findings) == told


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


def read_often(path):
    recording = edfconv.read(path)
    for _ in range(150):
        window = recording.signal("short").digital(5, 35)
    np.testing.assert_array_equal(window, wave().ravel()[5:35])
    return recording


@pytest.fixture
def sparse(save):
    if not hasattr(os, "pread"):
        pytest.skip("every read opens the file here")
    gc.collect()
    return save(edf([channel("short", wave()), channel("long", wave(count=5000))]))


def test_only_a_few_files_stay_open_and_only_until_they_are_closed_or_forgotten(sparse):
    before = open_files()
    recordings = [read_often(sparse) for _ in range(MOST_KEPT + 5)]
    assert open_files() == before + MOST_KEPT
    recordings[0].close()
    assert open_files() == before + MOST_KEPT - 1
    del recordings
    gc.collect()
    assert open_files() == before


@pytest.mark.parametrize(
    ("opening", "way"),
    [(edfconv.read, os.replace), (edfconv.read, shutil.copyfile), (read_often, shutil.copyfile)],
)
@pytest.mark.parametrize("more", [b"", b"more"])
def test_a_file_never_gives_the_samples_of_its_successor(sparse, save, way, opening, more):
    os.utime(sparse, (1e9, 1e9))
    recording = opening(sparse)
    other = edf([channel("short", -wave()), channel("long", -wave(count=5000))])
    way(save(other + more, "other"), sparse)
    for signal in recording.signals:
        with pytest.raises(edfconv.DamagedError, match=r"was (replaced|overwritten)"):
            signal.digital()


@pytest.mark.parametrize("opening", [edfconv.read, read_often])
def test_a_file_may_grow_and_get_a_new_header_while_it_is_read(sparse, opening):
    short = opening(sparse).signal("short")
    edfconv.edit(sparse, patient="X X X X")
    with sparse.open("ab") as file:
        file.write(bytes(20_000))
    np.testing.assert_array_equal(short.digital(), wave().ravel())


def test_a_file_that_stays_open_keeps_its_samples_when_another_takes_its_name(sparse, save):
    short = read_often(sparse).signal("short")
    save(bytes(sparse.stat().st_size), "other").replace(sparse)
    np.testing.assert_array_equal(short.digital(), wave().ravel())


def test_a_file_that_stays_open_and_shrinks_is_refused(sparse):
    short = read_often(sparse).signal("short")
    os.truncate(sparse, sparse.stat().st_size // 2)
    with pytest.raises(edfconv.DamagedError, match="shrank"):
        short.digital()


def test_a_window_is_read_from_a_file_of_another_owner(sparse, monkeypatch):
    def as_a_stranger(path, flags, opening=os.open):
        if flags != os.O_RDONLY:
            raise PermissionError(errno.EPERM, "Operation not permitted")
        return opening(path, flags)

    before = open_files()
    monkeypatch.setattr(os, "open", as_a_stranger)
    with read_often(sparse):
        assert open_files() == before + 1


@pytest.mark.parametrize("width", [2, 3])
def test_a_signal_is_read_from_more_records_than_are_taken_at_once(save, monkeypatch, width):
    monkeypatch.setattr("edfconv.readers.edf.records._PIECES", 2)
    rows = np.arange(77).reshape(11, 7)
    content = edf([channel("long", np.zeros((11, 5000), int)), channel("short", rows)], width=width)
    short = edfconv.read(save(content)).signal("short")
    for start, stop in combinations(range(0, 78, 3), 2):
        assert short.digital(start, stop).tolist() == list(range(start, stop))
