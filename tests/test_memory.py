"""A recording of 1 GB takes no more memory than a small one."""

import shutil

import numpy as np
import pytest

import edfconv
from edf_bytes import channel, header, records
from support import needs_linux, peak_mib

pytestmark = [needs_linux, pytest.mark.slow, pytest.mark.xdist_group("gigabyte")]
LIMIT_MIB = 256


@pytest.fixture(scope="module")
def gigabyte(tmp_path_factory):
    rng = np.random.default_rng(0)
    channels = [channel(f"EEG {n}", rng.integers(-900, 900, (512, 256))) for n in range(32)]
    path, repeats = tmp_path_factory.mktemp("large") / "large.edf", 120
    block = records(channels).tobytes()
    with path.open("wb") as file:
        file.writelines([header(channels, records=512 * repeats), *[block] * repeats])
    assert path.stat().st_size > 10**9
    yield path
    path.unlink()


@pytest.fixture
def scratch(tmp_path):
    yield tmp_path
    shutil.rmtree(tmp_path)


@pytest.mark.parametrize("suffix", ["parquet", "h5", "csv", "wav"])
def test_convert(gigabyte, scratch, suffix):
    assert peak_mib("convert", gigabyte, scratch / f"out.{suffix}") < LIMIT_MIB


def test_a_long_table(gigabyte, scratch):
    flags = ["--layout", "long", "--end", "1h"]
    assert peak_mib("convert", gigabyte, scratch / "out.parquet", *flags) < LIMIT_MIB


@pytest.mark.parametrize("suffix", ["parquet", "h5"])
def test_epochs(gigabyte, scratch, suffix):
    flags = ["--layout", "epochs", "--end", "8h"]
    assert peak_mib("convert", gigabyte, scratch / f"out.{suffix}", *flags) < LIMIT_MIB


def test_validate(gigabyte):
    assert peak_mib("validate", gigabyte) < LIMIT_MIB


def test_plot(gigabyte, scratch):
    assert peak_mib("plot", gigabyte, "-o", scratch / "out.png") < LIMIT_MIB


@pytest.mark.parametrize("suffix", ["edf", "parquet"])
def test_filter_and_resample(gigabyte, scratch, suffix):
    flags = ["--end", "2h", "--highpass", 0.3, "--rate", 100]
    assert peak_mib("convert", gigabyte, scratch / f"out.{suffix}", *flags) < LIMIT_MIB


@pytest.mark.parametrize("name", ["back.edf", "out.csv"])
def test_from_parquet(gigabyte, scratch, name):
    edfconv.convert(gigabyte, table := scratch / "in.parquet", end="2h")
    assert peak_mib("convert", table, scratch / name) < LIMIT_MIB


def test_a_table_of_tiny_cells(scratch):
    (table := scratch / "in.csv").write_text("a\n" + "1\n7\n4\n" * 4_000_000)
    peak = peak_mib("convert", table, scratch / "out.parquet", "--input-rate", 256)
    assert peak < 0.75 * LIMIT_MIB
