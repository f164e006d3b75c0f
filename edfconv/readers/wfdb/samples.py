"""The samples of one WFDB segment, as the wfdb package reads them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import Any

from edfconv.base.arrays import Array, np
from edfconv.base.errors import MissingExtraError
from edfconv.files.beside import named_in
from edfconv.model import DamagedError, Finding, Recording, Span
from edfconv.model.signal import storage_type
from edfconv.readers.wfdb.header import NOTHING, Channel, Header, header_at, parts_of
from edfconv.rules.collector import Findings

BITS = {16: 16, 24: 24, 32: 32, 61: 16, 80: 8, 160: 16, 212: 12, 310: 10, 311: 10}
BITS |= {508: 8, 516: 16, 524: 24}
_FLAC = (508, 516, 524)
_BLOCK_SAMPLES = 1 << 20


@contextmanager
def package(path: Path) -> Iterator[Any]:
    """It meets a damaged file with whatever exception comes up."""
    try:
        import wfdb
    except ImportError:
        raise MissingExtraError("wfdb") from None
    if "::" in str(path.absolute()):  # which it would take for a chain of addresses
        raise DamagedError("the wfdb package cannot read a path with '::' in it", path)
    try:
        yield wfdb
    except Exception as error:
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise DamagedError(f"the wfdb package cannot read it: {cause}", path) from error


def frames_of(header: Header, stated: int, findings: Findings) -> dict[str, int]:
    """For each of its files, how many of the stated frames it holds."""
    found = {}
    for name in dict.fromkeys(c.file for c in header.channels if c.format and c.file != NOTHING):
        _require_readable(header, name)
        path = named_in(header.path, name)
        if path is None:
            findings.add("M01", f"{name[:80]!r} is not in the folder of {header.path.name}")
            continue
        held = _frames_in(path, [channel for channel in header.channels if channel.file == name])
        if held < stated:
            findings.add("M01", f"{name} has {int(held):,} frames, and not {stated:,}")
        elif not stated and (held < 1 or held % 1 * _frame_bytes(header, name) >= 2):
            findings.add("M01", f"{name} is empty, or ends inside a frame")
        found[name] = max(0, min(int(held), stated or int(held)))
    return found


def _frame_bytes(header: Header, name: str) -> float:
    return sum(BITS[c.format] * c.per_frame / 8 for c in header.channels if c.file == name)


def _require_readable(header: Header, name: str) -> None:
    """The package misreads format 8 unless it begins at 0, and the skew of a faster signal."""
    for channel in (channel for channel in header.channels if channel.file == name):
        if channel.format not in BITS or (channel.skew and channel.per_frame > 1):
            cause = f"cannot read {name[:80]!r} in format {channel.format} as it is laid out"
            raise DamagedError(f"{cause}; WFDB's xform rewrites it in format 16", header.path)


def _frames_in(path: Path, channels: list[Channel]) -> Fraction:
    form = channels[0].format
    if form in _FLAC:
        import soundfile

        with package(path):
            return Fraction(soundfile.info(path).frames, channels[0].per_frame)
    bits = Fraction(32, 3) if form in (310, 311) else Fraction(BITS[form])
    size = max(0, path.stat().st_size - channels[0].offset)
    return 8 * size / (bits * sum(channel.per_frame for channel in channels))


class Samples:
    def __init__(self, header: Header, frames: dict[str, int], is_unskewed: bool = False) -> None:
        """`frames` are those of each file."""
        self._header, self._frames, self._is_unskewed = header, frames, is_unskewed

    def read(self, spans: Sequence[Span]) -> list[Array]:
        channels = self._header.channels
        together: dict[tuple[str, int, int], list[Span]] = {}
        for span in spans:
            name, _, per_frame, *_ = channels[span.channel]
            frames = span.start // per_frame, -(-span.stop // per_frame)
            together.setdefault((name, *frames), []).append(span)
        parts = {}
        for (name, first, last), group in together.items():
            codes = self._codes(name, first, last)
            for span in group:
                skipped = first * channels[span.channel].per_frame
                parts[span] = codes[span.channel][span.start - skipped : span.stop - skipped]
        return [parts[s].astype(storage_type(BITS[channels[s.channel].format])) for s in spans]

    def _codes(self, name: str, first: int, last: int) -> dict[int, Array]:
        """Its `rdrecord` would read the header anew, and needs one that states the length."""
        path = (named_in(self._header.path, name) or self._header.path.parent / name).absolute()
        channels = {n: c for n, c in enumerate(self._header.channels) if c.file == name}
        with package(path) as wfdb:
            rows = wfdb.io._signal._rd_segment(
                file_name=[path.name] * len(channels),
                dir_name=str(path.parent),
                pn_dir=None,
                fmt=[str(channel.format) for channel in channels.values()],
                n_sig=len(channels),
                sig_len=self._frames[name],
                byte_offset=[channel.offset for channel in channels.values()],
                samps_per_frame=[channel.per_frame for channel in channels.values()],
                skew=[channel.skew for channel in channels.values()],
                init_value=[0] * len(channels),
                sampfrom=first,
                sampto=last,
                channels=list(range(len(channels))),
                ignore_skew=self._is_unskewed,
            )
        return dict(zip(channels, rows, strict=True))


def check_sums(recording: Recording) -> tuple[Finding, ...]:
    """Each header has the sum of each signal's codes, in 16 bits."""
    findings = Findings(recording.files[0])
    for part, stated in parts_of(header_at(Path(recording.files[0]))):
        if not isinstance(part, Header) or not stated:
            continue
        frames = frames_of(part, stated, Findings())
        source = Samples(part, frames, is_unskewed=True)
        whole = {n: c for n, c in enumerate(part.channels) if frames.get(c.file) == stated}
        sums = dict.fromkeys((n for n, c in whole.items() if c.checksum is not None), 0)
        step = max(1, _BLOCK_SAMPLES // (sum(channel.per_frame for channel in part.channels) or 1))
        for first in range(0, stated if sums else 0, step):
            last = min(first + step, stated)
            spans = [Span(n, first * whole[n].per_frame, last * whole[n].per_frame) for n in sums]
            for number, codes in zip(list(sums), source.read(spans), strict=True):
                sums[number] += int(codes.sum(dtype=np.int64))
        for number, total in sums.items():
            if (total - (whole[number].checksum or 0)) % (1 << 16):
                message = f"its samples do not add up to the checksum in {part.path.name}"
                findings.add("M07", message, signal=whole[number].label)
    return findings.all()
