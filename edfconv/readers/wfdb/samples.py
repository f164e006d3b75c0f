"""The samples of one WFDB segment, as the wfdb package reads them."""

from __future__ import annotations

import re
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
from edfconv.readers.wfdb.header import NOTHING, Header, header_at, parts_of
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
        if path is None or path.name != name:
            findings.add("M01", f"{name[:80]!r} is not in the folder of {header.path.name}")
            continue
        held = _frames_in(path, header)
        if held < stated:
            findings.add("M01", f"{name} has {int(held):,} frames, and not {stated:,}")
            held -= max(channel.skew for channel in header.channels if channel.file == name)
        found[name] = max(0, min(int(held), stated or int(held)))
    return found


def _require_readable(header: Header, name: str) -> None:
    """The package misreads format 8 unless it begins at 0, and the skew of a faster signal."""
    has_faster = any(channel.per_frame > 1 for channel in header.channels)
    for channel in (channel for channel in header.channels if channel.file == name):
        is_misread = (channel.format == 61 and has_faster) or (
            channel.skew and channel.per_frame > 1
        )
        if (
            channel.format not in BITS
            or is_misread
            or not re.fullmatch(r"[-\w]*\.?\w*", name, re.A)
        ):
            cause = f"cannot read {name[:80]!r} in format {channel.format} as it is laid out"
            raise DamagedError(f"{cause}; WFDB's xform rewrites it in format 16", header.path)


def _frames_in(path: Path, header: Header) -> Fraction:
    channels = [channel for channel in header.channels if channel.file == path.name]
    form = channels[0].format
    if form in _FLAC:
        import soundfile

        with package(path):
            return Fraction(soundfile.info(path).frames, channels[0].per_frame)
    bits = Fraction(32, 3) if form in (310, 311) else Fraction(BITS[form])
    size = max(0, path.stat().st_size - channels[0].offset)
    return 8 * size / (bits * sum(channel.per_frame for channel in channels))


class Samples:
    def __init__(self, header: Header, is_unskewed: bool = False) -> None:
        self._header, self._is_unskewed = header, is_unskewed
        self._record = str(header.path.absolute().with_suffix(""))

    def read(self, spans: Sequence[Span]) -> list[Array]:
        channels = self._header.channels
        together: dict[tuple[int, int], list[Span]] = {}
        for span in spans:
            per_frame = channels[span.channel].per_frame
            frames = span.start // per_frame, -(-span.stop // per_frame)
            together.setdefault(frames, []).append(span)
        rows = {}
        for (first, last), group in together.items():
            codes = self._codes(sorted({span.channel for span in group}), first, last)
            for span in group:
                channel = channels[span.channel]
                skipped = first * channel.per_frame
                part = codes[span.channel][span.start - skipped : span.stop - skipped]
                rows[span] = part, storage_type(BITS[channel.format])
        return [rows[span][0].astype(rows[span][1]) for span in spans]

    def _codes(self, numbers: list[int], first: int, last: int) -> dict[int, Array]:
        # By default it would average the faster signals down. Format 61 works only that way.
        is_plain = all(channel.per_frame == 1 for channel in self._header.channels)
        with package(self._header.path) as wfdb:
            record = wfdb.rdrecord(
                self._record,
                first,
                last,
                numbers,
                physical=False,
                smooth_frames=is_plain,
                ignore_skew=self._is_unskewed,
                return_res=32,
            )
        rows = record.d_signal.T if is_plain else record.e_d_signal
        return dict(zip(numbers, rows, strict=True))


def check_sums(recording: Recording) -> tuple[Finding, ...]:
    """Each header has the sum of each signal's codes, in 16 bits."""
    findings = Findings(recording.files[0])
    for part, stated in parts_of(header_at(Path(recording.files[0]))):
        if not isinstance(part, Header) or not stated:
            continue
        frames, source = frames_of(part, stated, Findings()), Samples(part, is_unskewed=True)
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
