"""The header of a WFDB record.

The wfdb package drops what is not ASCII, and after a unit such as `deg.C` misreads the rest of the
line. So only the samples come from it.
"""

from __future__ import annotations

import datetime as dt
import glob
import re
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from edfconv.base import limits
from edfconv.files.beside import named_in
from edfconv.files.text_files import TextFile
from edfconv.model import Clock, DamagedError

NOTHING = "~"  # in the place of a file, or of a segment
_NUMBER = r"[-+]?(?:\d{1,20}\.?\d{0,30}|\.\d{1,30})(?:[eE][-+]?\d\d?)?"
_RECORD = re.compile(
    rf"[^\s/]+(?:/(?P<segments>\d+))?\s+(?P<signals>\d{{1,9}})(?:\s+(?P<rate>{_NUMBER})\S*"
    r"(?:\s+(?P<frames>\d{1,15})(?:\s+(?P<time>\S+)(?:\s+(?P<date>\S+))?)?)?)?"
)
_SIGNAL = re.compile(
    r"(?P<file>\S+)\s+(?P<format>\d{1,3})(?:x(?P<per_frame>\d{1,6}))?(?::(?P<skew>\d{1,9}))?"
    rf"(?:\+(?P<offset>\d{{1,15}}))?(?:\s+(?P<gain>{_NUMBER})(?:\((?P<baseline>-?\d{{1,12}})\))?"
    r"(?:/(?P<unit>\S*))?(?:\s+\d+(?:\s+(?P<zero>-?\d{1,12})(?:\s+-?\d+"
    r"(?:\s+(?P<checksum>-?\d{1,12})(?:\s+\d+(?:\s+(?P<label>.*))?)?)?)?)?)?)?"
)
_OTHER_RECORDINGS = (".edf", ".bdf", ".h5", ".parquet", ".csv", ".wav", ".json")
_SEGMENT = re.compile(r"(\S+)\s+(\d{1,15})")
_USUAL_RATE, _USUAL_GAIN = 250, 200  # which the format assumes


class Channel(NamedTuple):
    file: str
    format: int
    per_frame: int
    skew: int  # frames by which its samples are stored late
    offset: int  # bytes
    gain: Fraction  # codes for one unit
    baseline: int
    unit: str
    checksum: int | None
    label: str


class Header(NamedTuple):
    path: Path
    rate: Fraction  # of the frames
    frames: int  # 0 if it is not stated
    start: Clock
    channels: list[Channel]
    segments: list[tuple[str, int]]  # the name and the frames of each
    comments: list[str]


def header_at(path: Path) -> Header:
    if (size := path.stat().st_size) > limits.TEXT_BYTES:
        raise DamagedError(f"it has {limits.past(size, limits.TEXT_BYTES, 'bytes')}", path)
    with TextFile.of(path).open() as file:
        lines = list(filter(None, map(str.strip, file)))
    comments = [line.lstrip("# ") for line in lines if line.startswith("#")]
    first, *others = [line for line in lines if not line.startswith("#")] or [""]
    record = _matched(_RECORD, first, path)
    count = int(record["segments"] or record["signals"])
    if len(others) != count:
        raise DamagedError(f"it announces {count:,} lines, and has {len(others):,}", path)
    if int(record["signals"]) > limits.SIGNALS:
        raise DamagedError(
            f"it has {record['signals']} signals; the limit is {limits.SIGNALS}", path
        )
    channels, segments = [], []
    for number, line in enumerate(others):
        if record["segments"]:
            name, frames = _matched(_SEGMENT, line, path).groups()
            segments.append((name, int(frames)))
        else:
            channels.append(_channel(_matched(_SIGNAL, line, path), number))
    rate = abs(Fraction(record["rate"] or 0)) or Fraction(_USUAL_RATE)
    start = _start(record["time"] or "", record["date"] or "")
    return Header(path, rate, int(record["frames"] or 0), start, channels, segments, comments)


def _matched(pattern: re.Pattern[str], line: str, path: Path) -> re.Match[str]:
    match = pattern.fullmatch(line)
    if match is None:
        raise DamagedError(f"cannot read the line {line[:80]!r}", path)
    return match


def _channel(line: re.Match[str], number: int) -> Channel:
    gain = Fraction(line["gain"] or 0)
    return Channel(
        line["file"],
        int(line["format"]),
        int(line["per_frame"] or 0) or 1,
        int(line["skew"] or 0),
        int(line["offset"] or 0),
        gain or Fraction(_USUAL_GAIN),
        int(line["baseline"] or line["zero"] or 0),
        line["unit"] or "mV",
        int(line["checksum"]) if line["checksum"] else None,
        line["label"] or f"signal {number}",
    )


def _start(time: str, date: str) -> Clock:
    parts = re.fullmatch(r"(?:(?:(\d\d?):)?(\d\d?):)?(\d\d?(?:\.\d{1,9})?)", time)
    if parts is None:
        return Clock()
    day = None
    with suppress(ValueError):
        day = dt.datetime.strptime(date, "%d/%m/%Y").date()
    seconds = 3600 * int(parts[1] or 0) + 60 * int(parts[2] or 0) + Fraction(parts[3])
    # Without a date, 0:0:0 stands for a time that is unknown.
    return Clock(day, Fraction(0)).shifted(seconds) if day or seconds else Clock()


def parts_of(header: Header) -> Iterator[tuple[Header | str, int]]:
    """Each segment with its frames: its header, or the name of one that has none."""
    for name, frames in header.segments:
        path = None if name == NOTHING else named_in(header.path, f"{name}.hea")
        yield (header_at(path) if path else name), frames
    if not header.segments:
        yield header, header.frames


def files_of(path: Path) -> list[Path]:
    """With all that are named like it, as annotations may have any suffix."""
    files = sorted(path.parent.glob(f"{glob.escape(path.stem)}.*"))
    files = [file for file in files if file.suffix.lower() not in _OTHER_RECORDINGS]
    for part, _ in parts_of(header_at(path)):
        if isinstance(part, Header):
            data = (named_in(part.path, name) for name in {c.file for c in part.channels})
            files += [part.path, *sorted(filter(None, data))]
    return list(dict.fromkeys(files))
