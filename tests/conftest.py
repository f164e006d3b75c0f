import compileall
import gc
from pathlib import Path

import edfio
import pytest
from hypothesis import HealthCheck, settings

import edfconv
from edfconv import Recording, Signal
from support import cli, codes

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_configure():
    """Hundreds of tests start the command, which without this may compile the package each time."""
    compileall.compile_dir(Path(edfconv.__file__).parent, quiet=1)


def pytest_collection_finish():
    """The collector need not go through the imported libraries again and again."""
    gc.freeze()
    gc.set_threshold(100_000)


@pytest.fixture
def save(tmp_path):
    """Writes bytes or text to a file in the test's folder, and returns its path."""

    def write(content, name="in.edf"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def small_blocks(monkeypatch):
    """Makes every streaming loop take many turns even on a small file."""
    monkeypatch.setattr("edfconv.model.signal.blocks.BLOCK_SAMPLES", 777)
    monkeypatch.setattr("edfconv.writers.surveying.BLOCK_SAMPLES", 777)
    monkeypatch.setattr("edfconv.writers.tables.parquet.BLOCK_SAMPLES", 20_000)
    monkeypatch.setattr("edfconv.writers.tables.parquet.GROUP_BYTES", 100_000)
    monkeypatch.setattr("edfconv.writers.tables.parquet.columns.PAGE_CELLS", 3003)
    monkeypatch.setattr("edfconv.writers.tables.csv.BLOCK_CELLS", 20_000)
    monkeypatch.setattr("edfconv.writers.hdf5._CHUNK_SAMPLES", 1500)
    monkeypatch.setattr("edfconv.writers.wav.BLOCK_SAMPLES", 999)


@pytest.fixture
def converted(tmp_path):
    def convert(source, *flags):
        cli("convert", source, tmp_path / "out.h5", "--force", *flags)
        with edfconv.read(tmp_path / "out.h5") as recording:
            return recording.load()

    return convert


@pytest.fixture
def read(save):
    return lambda content, **options: edfconv.read(save(content), **options)


@pytest.fixture
def through_edf(tmp_path):
    """Writes a recording anew, and returns what edfio makes of it and the warnings."""

    def write(source, **options):
        recording = (
            Recording((source,)) if isinstance(source, Signal) else source.with_original(None)
        )
        written = edfconv.write(recording, tmp_path / "out.edf", force=True, **options)
        cli("validate", "--strict", tmp_path / "out.edf")
        return edfio.read_edf(tmp_path / "out.edf", lazy_load_data=False), codes(written.findings)

    return write


@pytest.fixture
def in_the_tests_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
