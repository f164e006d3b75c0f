"""Reading WFDB: a record of one segment or of many, with its annotations."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from edfconv.base.errors import UsageError
from edfconv.files.beside import named_in
from edfconv.model import (
    Annotation,
    DamagedError,
    Linear,
    Recording,
    Segment,
    Signal,
    Subject,
    Timeline,
)
from edfconv.model.calibration import integer_range
from edfconv.model.signal import as_floats
from edfconv.model.signal.splice import Piece, splice
from edfconv.options.reading import ReadOptions
from edfconv.readers.wfdb.annotations import annotations_in
from edfconv.readers.wfdb.header import NOTHING, Header, files_of, header_at, parts_of
from edfconv.readers.wfdb.samples import BITS, Samples, frames_of, package
from edfconv.rules.collector import Findings

_REFERENCE = "atr"  # the annotations that come with most records


def read_wfdb(path: Path, options: ReadOptions) -> Recording:
    with package(path):  # so that a missing extra is told first
        pass
    findings, header = Findings(path), header_at(path)
    runs: dict[tuple[str, int], list[Signal]] = {}
    done = 0
    for part, frames in parts_of(header):
        if isinstance(part, Header):
            seen: Counter[str] = Counter()  # two signals may have one label
            for signal in _signals_of(part, header, done, frames, findings):
                runs.setdefault((signal.label, seen[signal.label]), []).append(signal)
                seen[signal.label] += 1
        elif part != NOTHING:
            findings.add("M01", f"the segment {part[:80]!r} is not in its folder, and is a gap")
        done += frames
    if not runs and findings.all():
        raise findings.stop(findings.all()[0])
    annotations = tuple(_annotations(header, options, findings))
    return Recording(
        tuple(_joined(parts, findings) for parts in runs.values()),
        annotations,
        header.start,
        Subject(notes="; ".join(filter(None, header.comments))),
        format="WFDB",
        findings=findings.all(),
        files=tuple(str(file.absolute()) for file in files_of(path)),
    )


def _signals_of(
    part: Header, record: Header, first_frame: int, stated: int, findings: Findings
) -> Iterator[Signal]:
    if part is not record and not stated:  # it only lists the signals that segments may have
        return
    if part.segments or part.rate != record.rate:
        raise DamagedError(f"the segment {part.path.name} has segments or a rate of its own")
    frames = frames_of(part, stated, findings)
    source = Samples(part, frames)
    for number, channel in enumerate(part.channels):
        if not frames.get(channel.file) or not channel.format:
            continue
        low, high = integer_range(BITS[channel.format])
        segment = Segment(first_frame / part.rate, frames[channel.file] * channel.per_frame)
        yield Signal(
            label=channel.label,
            unit=channel.unit,
            timeline=Timeline.of(part.rate * channel.per_frame, [segment]),
            calibration=Linear.of(1 / channel.gain, -channel.baseline / channel.gain, low, high),
            missing=low,
            bits=max(16, BITS[channel.format]),
            source=source,
            channel=number,
        )


def _joined(parts: list[Signal], findings: Findings) -> Signal:
    first = parts[0]
    if len(parts) == 1:
        return first
    if len({(part.rate, part.unit) for part in parts}) > 1:
        cause = f"the unit or rate of {first.label!r} changes; read each segment's header by itself"
        raise DamagedError(cause)
    if len({part.calibration for part in parts}) > 1:
        message = "its scale changes between segments, so it holds values, and no integers"
        findings.add("M08", message, signal=first.label)
        first = as_floats(first)
    timeline = Timeline.of(first.rate, [part.segments[0] for part in parts])
    (joined,) = splice([(first, timeline, [Piece(part, 0, part.samples) for part in parts])])
    return replace(joined, is_nullable=joined.bits is None)


def _annotations(header: Header, options: ReadOptions, findings: Findings) -> Iterator[Annotation]:
    for suffix in options.annotator or [_REFERENCE]:
        path = named_in(header.path, f"{header.path.stem}.{suffix.lstrip('.')}")
        if path is None and options.annotator:
            raise UsageError(f"it has no annotations with the suffix {suffix!r} beside it")
        if path is not None:
            yield from annotations_in(path, header.rate, findings)
