"""Long margins, a mean of many signals and a far lower rate cost little work and memory."""

import errno
import pickle
import random
import tracemalloc
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import signal as sp

import edfconv
from edfconv import Recording, Signal
from edfconv.model.threads import in_order
from support import needs_linux

SECTIONS = sp.butter(4, 0.5, "highpass", fs=200, output="sos")  # its margin is 4,613 samples
VALUES = np.random.default_rng(0).normal(300, 50, (8, 400_000))


class Counting:
    """A Source that notes how many samples each read asks for."""

    def __init__(self, rows):
        self.rows, self.lengths = rows, []

    def read(self, spans):
        self.lengths += [stop - start for _, start, stop in spans]
        return [self.rows[channel][start:stop] for channel, start, stop in spans]


def counted(rows, **description):
    source = Counting(np.array(rows))
    source.rows.flags.writeable = False
    signals = (
        Signal.from_array(f"EEG {n}", row, 200, unit="uV", **description)
        for n, row in enumerate(rows)
    )
    return source, Recording(
        tuple(replace(s, source=source, channel=n) for n, s in enumerate(signals))
    )


def in_short_blocks(recording):
    blocks = edfconv.blocks(recording.signals, 1001 * len(recording.signals))
    return np.hstack([np.array(block) for block in blocks])


def assert_close(found, wanted):
    np.testing.assert_allclose(found, wanted, rtol=0, atol=1e-7)


def test_short_blocks_do_not_repeat_the_margins():
    source, recording = counted(VALUES[:2])
    found = in_short_blocks(edfconv.highpass(recording, 0.5))
    assert_close(found, sp.sosfiltfilt(SECTIONS, VALUES[:2]))
    assert sum(source.lengths) < 1.3 * found.size


def test_any_order_on_any_thread_with_a_gap_and_a_hole():
    values = VALUES[0].copy()
    values[73_000:75_000] = np.nan
    _, recording = counted([values], segments=[(0, 150_000), (900, 250_000)])
    wanted = values.copy()
    for run in np.s_[:73_000, 75_000:150_000, 150_000:]:
        wanted[run] = sp.sosfiltfilt(SECTIONS, values[run])
    (signal,), rng = edfconv.highpass(recording, 0.5).signals, random.Random(0)
    starts = [rng.randrange(400_000) for _ in range(300)]
    ranges = [(start, start + rng.randint(1, 12_000)) for start in starts]
    for own, found in zip(ranges, in_order(lambda r: signal.physical(*r), ranges, 4), strict=True):
        assert_close(found, wanted[slice(*own)])


def test_without_room_for_a_temporary_file(monkeypatch):
    monkeypatch.setattr("edfconv.transforms.tiles.has_room_for", lambda size: False)
    monkeypatch.delattr("edfconv.transforms.tiles.Spool")
    found = in_short_blocks(edfconv.highpass(counted(VALUES[:1])[1], 0.5))
    assert_close(found, sp.sosfiltfilt(SECTIONS, VALUES[:1]))


def test_a_filtered_recording_can_be_pickled():
    filtered = edfconv.highpass(counted(VALUES[:1])[1], 0.5)
    first = filtered.signals[0].physical(0, 10)
    assert (pickle.loads(pickle.dumps(filtered)).signals[0].physical(0, 10) == first).all()


def test_the_mean_is_not_added_up_again_for_each_signal():
    values = VALUES.reshape(32, -1)
    source, recording = counted(values)
    filtered = edfconv.highpass(edfconv.rereference(recording, "average"), 0.5)
    wanted = sp.sosfiltfilt(SECTIONS, values - values.mean(axis=0))
    assert_close(in_short_blocks(filtered), wanted)
    assert sum(source.lengths) < 2.5 * VALUES.size


@pytest.mark.parametrize("rate", [0.5, 64])
def test_a_block_at_a_lower_rate_is_read_in_parts(rate):
    values = VALUES.reshape(-1)
    source, recording = counted([values])
    found = edfconv.resample(recording, rate).signals[0].physical()
    result, gain = (
        sp.resample_poly(x, int(2 * rate), 400, padtype="edge") for x in (values, values**0)
    )
    assert_close(found, result / gain)
    assert max(source.lengths) < 600_000


def test_a_temporary_file_that_cannot_grow(monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("edfconv.files.spool.Spool.overwrite", refuse)
    found = in_short_blocks(edfconv.highpass(counted(VALUES[:1])[1], 0.5))
    assert_close(found, sp.sosfiltfilt(SECTIONS, VALUES[:1]))


@needs_linux
def test_tiles_end_with_their_pass_and_a_single_read_makes_none():
    source, recording = counted(VALUES[:1])
    filtered, open_files = (
        edfconv.highpass(recording, 0.5),
        len(list(Path("/proc/self/fd").iterdir())),
    )
    filtered.signals[0].physical(90_000, 90_100)
    assert sum(source.lengths) < 10_000
    in_short_blocks(filtered)
    assert len(list(Path("/proc/self/fd").iterdir())) <= open_files


def test_short_segments_keep_no_more_than_their_samples():
    _, recording = counted(VALUES[:1], segments=[(2 * n, 200) for n in range(2000)])
    (signal,) = edfconv.resample(recording, 100).signals
    tracemalloc.start()
    size, (_, peak) = signal.physical().nbytes, tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 10 * size
