"""Samples kept in a temporary file, which has no name, so that nothing can be left behind."""

from __future__ import annotations

import shutil
import tempfile
import weakref
from array import array
from collections import defaultdict
from collections.abc import Mapping, Sequence

from edfconv.base.arrays import Array, np
from edfconv.files.positioned import read_at
from edfconv.files.scratch import scratch_file, write_scratch
from edfconv.model import Span
from edfconv.model.timeline import overlaps


def has_room_for(size: int) -> bool:
    """Whether so many bytes are a small part of what is free. The folder may be in memory."""
    try:
        return 4 * size < shutil.disk_usage(tempfile.gettempdir()).free
    except OSError:
        return False


class Spool:
    """A Source in a temporary file, filled by appending to its channels in any order."""

    def __init__(self) -> None:
        self._file = scratch_file()
        weakref.finalize(self, self._file.close)
        # A wide table has a great many parts, and a list would take five times the room.
        self._bounds: dict[int, array[int]] = defaultdict(lambda: array("q", [0]))
        self._offsets: dict[int, array[int]] = defaultdict(lambda: array("q"))
        self._types: dict[int, np.dtype[np.generic]] = {}
        self._size = 0

    def close(self) -> None:
        self._file.close()

    def length(self, channel: int) -> int:
        return self._bounds[channel][-1]

    def append(self, channel: int, values: Array) -> None:
        self.extend({channel: values})

    def extend(self, block: Mapping[int, Array]) -> None:
        """Append to several channels, in one write."""
        parts = [np.ascontiguousarray(values).data for values in block.values()]
        write_scratch(self._file, self._size, parts)
        for channel, values in block.items():
            self._types[channel] = values.dtype
            self._offsets[channel].append(self._size)
            self._bounds[channel].append(self.length(channel) + len(values))
            self._size += values.nbytes

    def overwrite(self, channel: int, values: Array) -> None:
        """Put these in the place of the channel's first samples, of the same type."""
        done = 0
        for number, _, count in overlaps(self._bounds[channel], 0, len(values)):
            part = np.ascontiguousarray(values[done : done + count])
            write_scratch(self._file, self._offsets[channel][number], [part.data])
            done += count
        if done < len(values):
            self.append(channel, values[done:])

    def read(self, spans: Sequence[Span]) -> list[Array]:
        return [self._read(*span) for span in spans]

    def _read(self, channel: int, start: int, stop: int) -> Array:
        values = np.empty(stop - start, self._types[channel])
        done = 0
        for number, first, last in overlaps(self._bounds[channel], start, stop):
            offset = self._offsets[channel][number] + first * values.itemsize
            count = last - first
            data = read_at(self._file, offset, count * values.itemsize)
            values[done : done + count] = np.frombuffer(data, values.dtype)
            done += count
        return values
