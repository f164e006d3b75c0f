"""Our own Parquet pages, held against those of pyarrow's writer."""

from fractions import Fraction

import duckdb
import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import HealthCheck, given, settings, strategies as st

import edfconv
from edfconv import Linear, Recording, Signal
from edfconv.writers.tables.parquet.packing import hybrid
from support import SLEEP

CODECS = ("snappy", "zstd", "gzip", "lz4", "brotli", "none")
READERS = (
    pq.read_table,
    lambda path: pl.read_parquet(path).to_arrow(),
    lambda path: pa.table(duckdb.read_parquet(str(path)).arrow()),
)
QUARTERS = Linear.of(0.25, 0, -100, 100)


def assert_like_pyarrows(ours, table, is_nullable):
    schema = pa.schema([field.with_nullable(is_nullable) for field in table.schema])
    theirs = ours.with_name("theirs.parquet")
    pq.write_table(table.cast(schema), theirs, store_schema=False)
    assert pq.read_metadata(ours).schema.equals(pq.read_metadata(theirs).schema)
    for read in READERS:
        assert read(ours).equals(read(theirs))


@st.composite
def columns(draw, rows):
    """A signal, and its cells in a table of 4 rows a second."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    every, hold = (
        draw(st.sampled_from([1, 1, 2, 16, 64, 2048])),
        draw(st.sampled_from([1, 1, 7, 40, 900])),
    )
    count, width = -(-rows // every), draw(st.integers(0, 31))
    levels = rng.integers(-(2**width), 2**width, draw(st.sampled_from([1, 2, 5, 99, 5000])))
    if draw(st.booleans()):  # neighbouring codes, as a converter gives them
        levels = levels[0] // 2 + np.arange(min(len(levels), 2**width))
    stored = rng.choice(levels, count).repeat(hold)[:count]
    missing = draw(st.sampled_from([None, None, int(stored[-1])]))
    values = np.where(stored == missing, np.nan, stored / 4)
    cells = np.full(rows, np.nan)
    cells[::every] = values
    if draw(st.booleans()):
        return (values, 4 / every, {}), cells
    return (stored, 4 / every, {"calibration": QUARTERS, "missing": missing}), cells


@settings(max_examples=150, deadline=None, suppress_health_check=list(HealthCheck))
@given(data=st.data(), rows=st.integers(1, 9000), codec=st.sampled_from(CODECS))
@pytest.mark.slow
def test_any_table_reads_as_if_pyarrow_had_written_it(tmp_path, small_blocks, data, rows, codec):
    first = (np.zeros(rows, int), 4, {}), np.zeros(rows)
    drawn = dict(enumerate([first, *data.draw(st.lists(columns(rows), max_size=3))]))
    signals = [
        Signal.from_array(f"s{n}", a, rate, **rest) for n, ((a, rate, rest), _) in drawn.items()
    ]
    cells = {f"s{n}": pa.array(own, mask=np.isnan(own)) for n, (_, own) in drawn.items()}
    path = tmp_path / "ours.parquet"
    edfconv.write(Recording(signals), path, compression=codec, force=True)
    is_full = all(s.bits and s.missing is None and s.rate == 4 for s in signals)
    assert_like_pyarrows(path, pa.table({"time": np.arange(rows) / 4} | cells), not is_full)


@pytest.mark.parametrize("every", [1, 2, 3, 7, 8, 31, 32, 33, 100, 1000])
@pytest.mark.parametrize("pause", [0, 5])
def test_a_slow_signal_that_begins_late_and_ends_early(tmp_path, small_blocks, every, pause):
    rows, signals, cells = 40_000, [], {}
    for first, count in [(0, 1), (3, 2), (5, 9), (9, 17), (2001, 30_000 // every), (39_999, 1)]:
        places = first + np.arange(count) * every + pause * (np.arange(count) >= count // 2)
        places = places[places < rows]
        runs = np.split(places, np.flatnonzero(np.diff(places) != every) + 1)
        segments = [(int(run[0]), len(run)) for run in runs if len(run)]
        rate = Fraction(1, every)
        signals.append(Signal.from_array(f"s{first}", places, rate, segments=segments or None))
        column = np.full(rows, np.nan)
        column[places] = places
        cells[f"s{first}"] = pa.array(column, from_pandas=True)
    signals.append(Signal.from_array("grid", np.arange(rows), 1))
    cells["grid"] = np.arange(rows, dtype=float)
    edfconv.write(Recording(signals), tmp_path / "ours.parquet", time="none")
    assert_like_pyarrows(tmp_path / "ours.parquet", pa.table(cells), True)


@pytest.mark.parametrize("width", range(1, 19))
def test_dictionaries_of_each_width(tmp_path, width):
    codes = np.random.default_rng(width).permutation(np.arange(2**width + 1)[2:].repeat(2))
    stored = np.concatenate([codes - 2 ** (width - 1), [0, 0, 0]])
    path = tmp_path / "ours.parquet"
    signal = Signal.from_array("a", stored, 1, calibration=QUARTERS)
    edfconv.write(Recording([signal]), path, time="none")
    assert pq.read_metadata(path).row_group(0).column(0).has_dictionary_page
    assert_like_pyarrows(path, pa.table({"a": stored / 4}), False)


@pytest.mark.parametrize("width", range(1, 33))
def test_bits_are_packed_from_the_lowest_on(width):
    numbers = np.random.default_rng(width).integers(0, 2**width, 40)
    as_one = sum(int(number) << width * place for place, number in enumerate(numbers))
    (parts,) = hybrid(numbers, width, [40])
    assert b"".join(parts) == b"\x0b" + as_one.to_bytes(5 * width, "little")


def test_the_types_of_integers_clock_times_and_names(tmp_path):
    short, wide = np.array([-32768, 32767] * 4, "i2"), np.array([-(2**31), 2**31 - 1] * 4, "i4")
    signals = [Signal.from_array("µ", short, 1), Signal.from_array("b", wide, 1)]
    recording = Recording(signals, clock=np.datetime64("2020-01-02", "s").item())
    times = np.datetime64("2020-01-02", "ns") + np.arange(8) * 10**9
    path = tmp_path / "ours.parquet"
    edfconv.write(recording, path, values="digital", time="clock")
    assert_like_pyarrows(path, pa.table({"time": times, "µ": short, "b": wide}), False)
    edfconv.write(recording, path, values="digital", time="none", layout="long", force=True)
    long = {"signal": ["µ", "b"] * 8, "value": np.stack([short, wide], 1).ravel()}
    assert_like_pyarrows(path, pa.table(long), False)


def test_each_row_group_states_its_times(tmp_path, small_blocks):
    edfconv.convert(SLEEP, tmp_path / "a.parquet")
    file = pq.ParquetFile(tmp_path / "a.parquet")
    assert file.num_row_groups > 1
    for group in range(file.num_row_groups):
        times, stated = file.read_row_group(group)["time"], file.metadata.row_group(group).column(0)
        assert (stated.statistics.min, stated.statistics.max) == (
            times[0].as_py(),
            times[-1].as_py(),
        )


def test_a_signal_that_stands_still_takes_next_to_no_room(tmp_path):
    steps = Signal.from_array("a", np.arange(200).repeat(1000), 100)
    edfconv.write(Recording([steps]), tmp_path / "a.parquet", compression="none", time="none")
    assert pq.read_metadata(tmp_path / "a.parquet").row_group(0).total_byte_size < 6000
