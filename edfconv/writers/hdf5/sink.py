"""An HDF5 file whose write errors reach us in one piece.

When a write fails, HDF5 tries again as it closes the file, and h5py then raises a SystemError or
crashes. So HDF5 is told that every write succeeded, and the first error is raised afterwards.
"""

from __future__ import annotations

import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py

_CACHE_BYTES = 1 << 18


class _Sink(io.FileIO):
    failure: BaseException | None = None

    def write(self, data: Any) -> int:
        rest = memoryview(data).cast("B")
        size = len(rest)
        try:
            while rest and self.failure is None:
                rest = rest[super().write(rest) :]
        except BaseException as error:  # Ctrl-C too
            self.failure = error
        return size

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.failure = self.failure or error
            return size or 0

    def check(self) -> None:
        if self.failure:
            raise self.failure


@contextmanager
def created(path: Path) -> Iterator[tuple[Any, Callable[[], None]]]:
    """The open file, and a function that raises if a write has failed so far."""
    with _Sink(path, "r+") as sink:
        try:
            # Chunks come ready to store. A cache of them would cost 64 KiB for each dataset.
            with h5py.File(sink, "w", track_order=True, rdcc_nslots=1) as file:
                # Chunk indices are written once, so caching them would only make memory grow.
                cache = file.id.get_mdc_config()
                cache.set_initial_size = True
                cache.initial_size = cache.max_size = cache.min_size = _CACHE_BYTES
                file.id.set_mdc_config(cache)
                yield file, sink.check
        finally:
            sink.check()
