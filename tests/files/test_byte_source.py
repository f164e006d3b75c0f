import gzip
import os
import shutil

import numpy as np
import pytest

import edfconv
from edf_bytes import channel, edf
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
