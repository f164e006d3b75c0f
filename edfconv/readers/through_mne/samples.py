"""The samples of a Raw: as MNE gives them, or as its file has them."""

from __future__ import annotations

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from edfconv.base.arrays import Array, np
from edfconv.base.errors import EdfconvError
from edfconv.model import DamagedError, Signal, Span
from edfconv.model.signal import read_by_range, read_together


@contextmanager
def failing_clearly(path: Path | str | None) -> Iterator[None]:
    """MNE meets a damaged file with whatever exception comes up."""
    try:
        yield
    except EdfconvError:
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise DamagedError(f"MNE cannot read it: {cause}", path) from error


class Samples:
    def __init__(self, raw: Any) -> None:
        self._raw = raw
        self._lock = threading.Lock()

    def read(self, spans: Sequence[Span]) -> list[Array]:
        with self._lock, failing_clearly(next(iter(self._raw.filenames), None)):
            return read_by_range(spans, self._matrix)

    def _matrix(self, channels: list[int], start: int, stop: int) -> Array:
        matrix = self._raw.get_data(channels, start=start, stop=stop, verbose="error")
        return np.array(matrix, np.float64)


@dataclass(frozen=True, eq=False)
class Unscaled:
    """What the file holds, from the values that MNE has multiplied by these gains."""

    signals: Sequence[Signal]
    gains: Sequence[float]
    stored_type: str
    path: Path

    def read(self, spans: Sequence[Span]) -> list[Array]:
        scaled = read_together([(self.signals[n], start, stop) for n, start, stop in spans])
        pairs = zip(spans, scaled, strict=True)
        return [self._stored(values / self.gains[span.channel]) for span, values in pairs]

    def _stored(self, values: Array) -> Array:
        if self.stored_type == "float32":
            return values.astype(np.float32).astype(np.float64)
        codes: Array = np.rint(values).astype(self.stored_type)
        if not np.allclose(codes, values, rtol=2e-7, atol=1e-3):
            raise DamagedError("its samples are not all of the type of the first", self.path)
        return codes


@dataclass(eq=False)
class Embedded:
    """The samples inside a set of EEGLAB, which MNE would cut to float32. They are loaded once."""

    path: Path
    shape: tuple[int, int]

    @cached_property
    def _matrix(self) -> Array:
        from pymatreader import read_mat

        with failing_clearly(self.path):
            found = read_mat(self.path, variable_names=["EEG", "data"])
            matrix: Array = np.atleast_2d(found.get("EEG", found)["data"])
        if matrix.shape != self.shape:
            raise DamagedError(f"its samples are {matrix.shape}, and not {self.shape}", self.path)
        return matrix

    def read(self, spans: Sequence[Span]) -> list[Array]:
        return [self._matrix[n, start:stop].astype(np.float64) for n, start, stop in spans]
