"""Reading WAV: any PCM or float sound, or a set of our files with its manifest."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

import soundfile

from edfconv.base.arrays import Array, np
from edfconv.base.exact import exact
from edfconv.files.paths import tagged
from edfconv.formats.manifest import Manifest
from edfconv.model import DamagedError, Recording, Segment, Signal, Span, Timeline
from edfconv.model.calibration import integer_range
from edfconv.model.signal import storage_type
from edfconv.model.signal.blocks import BLOCK_SAMPLES
from edfconv.options.reading import ReadOptions
from edfconv.readers.manifests import MismatchError, finished, sidecar_of
from edfconv.readers.wav.sizes import check_sizes
from edfconv.rules.collector import Findings

_BITS = {"PCM_U8": 8, "PCM_S8": 8, "PCM_24": 24, "PCM_32": 32, "FLOAT": None, "DOUBLE": None}
_TAG = re.compile(r"\d+(\.\d+)?Hz")


def read_wav(path: Path, options: ReadOptions) -> Recording:
    findings = Findings(path)
    for whole, tag in _readings(path):
        found = sidecar_of(whole, options, findings)
        files = found.storage.get("files") if found else None
        if found and isinstance(files, dict) and (tag is None or tag in files):
            chosen = files if tag is None else {tag: files[tag]}
            return finished(_described(whole, chosen, found), "WAV", findings)
    return finished(_plain_sound(path, options, findings), "WAV", findings)


def _readings(path: Path) -> Iterator[tuple[Path, str | None]]:
    """The sets that the path may belong to, and its tag there. None stands for the whole set."""
    if path.suffix.lower() == ".json":
        yield path.with_suffix(""), None
        return
    yield path, ""
    for dot in re.finditer(r"\.", path.stem):
        if _TAG.fullmatch(path.stem, dot.end()):
            yield path.with_stem(path.stem[: dot.start()] or "_"), path.stem[dot.end() :]


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    try:
        with soundfile.SoundFile(path if os.name == "nt" else os.fsencode(path)) as file:
            yield file
    except soundfile.LibsndfileError as error:
        cause = error.error_string if path.exists() else "the file is missing"
        raise DamagedError(f"cannot read as WAV: {cause}", path) from error


@dataclass(frozen=True)
class _Sound:
    path: Path
    channels: int
    frames: int
    rate: int
    bits: int | None

    @classmethod
    def of(cls, path: Path) -> _Sound:
        with _opened(path) as file:
            bits = _BITS.get(file.subtype, 16)
            return cls(path.absolute(), file.channels, file.frames, file.samplerate, bits)

    def read(self, spans: Sequence[Span]) -> list[Array]:
        arrays = [np.empty(stop - start, storage_type(self.bits)) for _, start, stop in spans]
        step = max(1, BLOCK_SAMPLES // self.channels)
        first, last = min(span.start for span in spans), max(span.stop for span in spans)
        with _opened(self.path) as file:
            file.seek(first)
            for at in range(first, last, step):
                wanted = min(step, last - at)
                frames = file.read(wanted, "int32" if self.bits else "float64", always_2d=True)
                if len(frames) < wanted:
                    raise DamagedError("the file shrank while it was being read", self.path)
                if self.bits:
                    frames >>= 32 - self.bits
                for (channel, start, stop), array in zip(spans, arrays, strict=True):
                    low, high = max(start, at), min(stop, at + wanted)
                    if low < high:
                        array[low - start : high - start] = frames[low - at : high - at, channel]
        return arrays


def _plain_sound(path: Path, options: ReadOptions, findings: Findings) -> Recording:
    sound = _Sound.of(path)
    check_sizes(path, sound.frames, findings)
    rate = exact(options.input_rate or sound.rate)
    timeline = Timeline.of(rate, [Segment(Fraction(0), sound.frames)])
    bits = sound.bits and max(sound.bits, 16)
    return Recording(
        tuple(
            Signal(label=f"channel_{n + 1}", timeline=timeline, bits=bits, source=sound, channel=n)
            for n in range(sound.channels)
        )
    )


def _described(whole: Path, files: dict[str, Any], found: Manifest) -> Recording:
    described = {signal.name: signal for signal in found.recording.signals}
    signals = {name: signal for name, signal in described.items() if not signal.samples}
    paths = []
    for tag, names in files.items():
        is_sound = isinstance(names, list) and names and all(str(n) in described for n in names)
        if not is_sound or (tag and not _TAG.fullmatch(tag)):
            raise DamagedError("the manifest's list of files is damaged", whole)
        sound = _Sound.of(tagged(whole, tag))
        group = [described[name] for name in names]
        expected = _Sound(
            sound.path,
            channels=len(group),
            frames=max(signal.samples for signal in group),
            rate=max(1, round(group[0].rate or 1)),
            bits=max(signal.bits or 0 for signal in group),
        )
        if sound != expected:
            raise MismatchError("its channels, length, rate or width were changed", sound.path)
        source = _Narrowed(sound, group)
        signals |= {s.name: replace(s, source=source, channel=n) for n, s in enumerate(group)}
        paths.append(str(sound.path))
    in_order = tuple(signals[name] for name in described if name in signals)
    return replace(found.recording, signals=in_order, files=(*found.recording.files, *paths))


@dataclass(frozen=True, eq=False)
class _Narrowed:
    """A file's samples in each signal's own width."""

    sound: _Sound
    signals: list[Signal]

    def read(self, spans: Sequence[Span]) -> list[Array]:
        arrays = []
        for span, wide in zip(spans, self.sound.read(spans), strict=True):
            signal = self.signals[span.channel]
            low, high = integer_range(signal.bits or 32)
            if not low <= wide.min() <= wide.max() <= high:
                raise MismatchError(f"the values of {signal.name!r} were changed", self.sound.path)
            arrays.append(wide.astype(signal.dtype, copy=False))
        return arrays
