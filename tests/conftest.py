import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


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
    monkeypatch.setattr("edfconv.model.blocks.BLOCK_SAMPLES", 777)
    monkeypatch.setattr("edfconv.writers.parquet.BLOCK_CELLS", 20_000)
    monkeypatch.setattr("edfconv.writers.parquet.GROUP_BYTES", 100_000)
    monkeypatch.setattr("edfconv.writers.csv.BLOCK_CELLS", 20_000)
    monkeypatch.setattr("edfconv.writers.hdf5._CHUNK_SAMPLES", 1500)
    monkeypatch.setattr("edfconv.writers.wav.BLOCK_SAMPLES", 999)
