"""The file of samples of BrainVision: binary or text, by frames or by channels."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from edfconv.base import limits
from edfconv.base.arrays import Array, np
from edfconv.files.positioned import read_at
from edfconv.files.spool import Spool
from edfconv.files.watch import Watch
from edfconv.model import DamagedError, Span
from edfconv.model.signal import Source, read_by_range, storage_type
from edfconv.readers.brainvision.header import Sections
from edfconv.rules.collector import Findings

# Each with the bits that hold all its values, or None for floats.
_TYPES = {
    "INT_16": ("i2", 16),
    "UINT_16": ("u2", 24),
    "INT_32": ("i4", 32),
    "IEEE_FLOAT_32": ("f4", None),
}
_SLAB_BYTES = limits.MIB // 4  # which is turned within the processor's cache
_TEXT_CELLS = 1 << 16


class Samples(NamedTuple):
    source: Source
    length: int  # of each channel
    bits: int | None


def samples_in(path: Path, header: Sections, gains: Sequence[float], findings: Findings) -> Samples:
    """Floats are multiplied by their channels' gains."""
    orientation = header.text("common", "DataOrientation").upper() or "MULTIPLEXED"
    form = header.text("common", "DataFormat").upper()
    if orientation not in ("MULTIPLEXED", "VECTORIZED") or form not in ("BINARY", "ASCII"):
        raise DamagedError(f"cannot read data that is {form[:20]!r} and {orientation[:20]!r}")
    read = _binary if form == "BINARY" else _text
    samples = read(path, header, gains, orientation == "VECTORIZED", findings)
    stated = header.count("common", "DataPoints")
    if stated and stated != samples.length:
        message = f"{path.name} has {samples.length:,} samples a signal, and not {stated:,}"
        if orientation == "VECTORIZED" and form == "BINARY":
            raise findings.fatal("M01", f"{message}, so it is unknown where each begins")
        findings.add("M01", message)
    return samples


def _binary(
    path: Path, header: Sections, gains: Sequence[float], is_by_channel: bool, findings: Findings
) -> Samples:
    name = header.text("binary", "BinaryFormat").upper() or "INT_16"
    if name not in _TYPES:
        raise DamagedError(f"cannot read samples of the BinaryFormat {name[:20]!r}")
    for key in ("ChannelOffset", "SegmentHeaderSize"):
        if header.count("binary", key):
            raise DamagedError(f"cannot read samples with a {key}")
    code, bits = _TYPES[name]
    is_big = header.text("binary", "UseBigEndianOrder").upper() == "YES"
    if is_big and bits is None:
        raise DamagedError("it states big-endian floats, which the format does not have")
    stored = np.dtype((">" if is_big else "<") + code)
    watch, offset = Watch(path), header.count("binary", "DataOffset")
    size = max(0, watch.size - offset - header.count("binary", "TrailerSize"))
    frames, rest = divmod(size, stored.itemsize * len(gains))
    if rest and is_by_channel:
        raise findings.fatal(
            "M01", f"{path.name} is cut, so it is unknown where each signal begins"
        )
    if rest:
        findings.add("M01", f"{path.name} ends {rest} bytes into a frame, which is left out")
    return Samples(_Binary(watch, offset, stored, bits, gains, frames, is_by_channel), frames, bits)


@dataclass(frozen=True, eq=False)
class _Binary:
    watch: Watch
    offset: int
    stored: np.dtype[np.generic]
    bits: int | None
    gains: Sequence[float]
    frames: int
    is_by_channel: bool

    def read(self, spans: Sequence[Span]) -> list[Array]:
        return read_by_range(spans, self._scaled if self.bits is None else self._matrix)

    def _scaled(self, channels: list[int], start: int, stop: int) -> Array:
        matrix = self._matrix(channels, start, stop)
        matrix *= np.array([[self.gains[channel]] for channel in channels])
        return matrix

    def _matrix(self, channels: list[int], start: int, stop: int) -> Array:
        width = len(self.gains)
        matrix = np.empty((len(channels), stop - start), storage_type(self.bits))
        with self.watch.open() as file:

            def values(first: int, count: int) -> Array:
                size = self.stored.itemsize
                data = read_at(file, self.offset + first * size, count * size)
                if len(data) < count * size:
                    raise DamagedError("the file shrank while it was being read", self.watch.path)
                return np.frombuffer(data, self.stored)

            if self.is_by_channel:
                for row, channel in zip(matrix, channels, strict=True):
                    row[:] = values(channel * self.frames + start, stop - start)
                return matrix
            wanted = slice(None) if channels == list(range(width)) else channels
            step = max(1, _SLAB_BYTES // (width * self.stored.itemsize))
            for first in range(start, stop, step):
                count = min(step, stop - first)
                frames = values(first * width, count * width).reshape(count, width)
                matrix[:, first - start : first - start + count] = frames[:, wanted].T
        return matrix


def _text(
    path: Path, header: Sections, gains: Sequence[float], is_by_channel: bool, findings: Findings
) -> Samples:
    """It is read once, into a temporary file."""
    spool, width = Spool(), len(gains)
    rows = _rows(path, header)
    if is_by_channel:
        for line, values in rows:
            if line >= width:
                raise DamagedError(f"it has more lines than the {width} channels", path)
            spool.append(line, values * gains[line])
    else:
        while block := [values for _, values in islice(rows, _TEXT_CELLS // width + 1)]:
            if len(block[-1]) < width and next(rows, None) is None:
                findings.add("M01", f"{path.name} ends within a line, which is left out")
                block.pop()
            if any(len(values) != width for values in block):
                raise DamagedError(f"not every line has {width} values", path)
            spool.extend(dict(enumerate((np.reshape(block, (-1, width)) * gains).T)))
    lengths = {spool.length(channel) for channel in range(width)}
    if len(lengths) > 1:
        raise findings.fatal("M01", f"the channels in {path.name} differ in length")
    return Samples(spool, lengths.pop(), None)


def _rows(path: Path, header: Sections) -> Iterator[tuple[int, Array]]:
    """The values of each line, with its number. A long line comes in several parts."""
    mark = header.text("ascii", "DecimalSymbol") or "."
    skipped_lines, skipped_cells = (header.count("ascii", k) for k in ("SkipLines", "SkipColumns"))
    line, rest, to_skip, has_values = 0, "", skipped_cells, False
    with path.open(encoding="latin-1") as file:
        for _ in islice(file, skipped_lines):
            pass
        for part in iter(partial(file.readline, limits.MIB), ""):
            text = (rest + part).replace(mark, ".")
            cells = text.split()
            is_cut = len(part) == limits.MIB and not text[-1].isspace()
            rest = cells.pop() if is_cut else ""
            cells, to_skip = cells[to_skip:], max(0, to_skip - len(cells))
            if cells:
                yield line, _numbers(cells, path)
            has_values |= bool(cells)
            if part.endswith("\n"):
                line, to_skip, has_values = line + has_values, skipped_cells, False
    if rest:
        yield line, _numbers([rest], path)


def _numbers(cells: list[str], path: Path) -> Array:
    try:
        return np.array(cells, np.float64)
    except ValueError as error:
        raise DamagedError(f"found a cell that is no number: {str(error)[-60:]}", path) from None
