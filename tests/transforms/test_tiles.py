"""Long margins, a mean of many signals and a far lower rate cost little work and memory."""

import errno
import pickle
import random
import tracemalloc
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from scipy import signal as sp

import edfconv
from edfconv import Recording, Signal
from edfconv.base.threads import in_order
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
    monkeypatch.setattr("edfconv.transforms.filtering.tiles.has_room_for", lambda size: False)
    monkeypatch.delattr("edfconv.transforms.filtering.tiles.Spool")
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


@pytest.fixture
def short_parts(monkeypatch):
    """So that margins of thousands of samples take the way of those of millions."""
    monkeypatch.setattr("edfconv.transforms.filtering.computed.TILE_SAMPLES", 5000)
    monkeypatch.setattr("edfconv.transforms.filtering.sections._HELD_SAMPLES", 700)
    for module in ("excerpts", "smoothing"):
        monkeypatch.setattr(f"edfconv.transforms.filtering.{module}.PART_SAMPLES", 500)


@pytest.mark.parametrize(
    "holes", [[], [0], [39_999], [9_000], [*range(19_500, 21_000)], [499, 501, 1000, 1003, 30_000]]
)
def test_long_margins_are_read_in_parts(short_parts, holes):
    values = VALUES[0, :40_000].copy()
    values[holes] = np.inf if len(holes) == 1 else np.nan
    wanted = values.copy()
    for before, after in pairwise([-1, *holes, len(values)]):
        if len(run := values[before + 1 : after]):
            wanted[before + 1 : after] = sp.sosfiltfilt(SECTIONS, run, padlen=min(15, len(run) - 1))
    source, recording = counted([values])
    filtered = edfconv.highpass(recording, 0.5)
    source.lengths.clear()
    assert_close(in_short_blocks(filtered)[0], wanted)
    assert max(source.lengths) <= (5000 if holes else 500)


def test_filler_within_long_margins_is_not_filtered(short_parts):
    codes = VALUES[0, :40_000].astype(int)
    signal = Signal.from_array("EEG", codes, 200, segments=[(0, 15_000), (80, 25_000)])
    found = in_short_blocks(edfconv.highpass(edfconv.fill_gaps(Recording([signal])), 0.5))[0]
    assert_close(found[:15_000], sp.sosfiltfilt(SECTIONS, codes[:15_000]))
    assert_close(found[16_000:], sp.sosfiltfilt(SECTIONS, codes[15_000:]))


@pytest.mark.parametrize("size", [*range(484, 503), 985, 1000, 3471])
def test_a_filter_runs_on_from_part_to_part_wherever_the_signal_ends(short_parts, size):
    values = VALUES[0, :size]
    (signal,) = edfconv.highpass(counted([values])[1], 0.5).signals
    for start, stop in ((0, size), (0, 1), (size - 1, size), (480, size - 2)):
        assert_close(signal.physical(start, stop), sp.sosfiltfilt(SECTIONS, values)[start:stop])


@pytest.mark.parametrize("samples", [500, 501, 1000, 2501, 30_000])
def test_means_of_more_samples_than_a_part_has(short_parts, samples):
    values = VALUES[0, :12_345].copy()
    values[100] = 9.9e37
    padded = np.pad(values, (samples // 2, (samples - 1) // 2), "edge")
    wanted = np.lib.stride_tricks.sliding_window_view(padded, samples).mean(axis=1)
    found = in_short_blocks(edfconv.moving_average(counted([values])[1], samples))[0]
    np.testing.assert_allclose(found, wanted, rtol=1e-12)


def test_many_signals_are_not_all_held_to_look_for_codes():
    rows = np.tile(VALUES[0, :70_000].astype(int), (200, 1))
    rows[[3, 199]] = np.arange(70_000) // 9000
    recording = Recording([Signal.from_array(f"s{n}", row, 200) for n, row in enumerate(rows)])
    tracemalloc.start()
    findings, (_, peak) = edfconv.lowpass(recording, 30).findings, tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert [(f.code, f.signal, f.count) for f in findings][:1] == [("W27", "s3", 2)]
    assert peak < rows.size / 2


@pytest.mark.parametrize("has_room", [True, False])
def test_a_chain_of_long_margins_does_not_multiply_the_work(short_parts, monkeypatch, has_room):
    for module in ("tiles", "computed"):
        monkeypatch.setattr(
            f"edfconv.transforms.filtering.{module}.has_room_for", lambda size: has_room
        )
    values = VALUES[0, :60_000]
    source, recording = counted([values])
    chained = edfconv.lowpass(edfconv.highpass(recording, 0.5), 0.6)
    found = np.hstack([block for (block,) in edfconv.blocks(chained.signals, 5000)])
    low = sp.butter(4, 0.6, "lowpass", fs=200, output="sos")
    assert_close(found, sp.sosfiltfilt(low, sp.sosfiltfilt(SECTIONS, values)))
    assert sum(source.lengths) < 15 * len(values)
