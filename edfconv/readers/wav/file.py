"""Reading WAV: any PCM or float sound, or a set of our files with its manifest."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

import soundfile

from edfconv.base.arrays import Array, np
from edfconv.base.exact import exact
from edfconv.files.paths import tagged
from edfconv.files.watch import Watch
from edfconv.formats.landmarks import check_landmarks
from edfconv.formats.manifest import Manifest
from edfconv.formats.wav import Run, Sound, closed_sound, sounds_of
from edfconv.model import DamagedError, Recording, Segment, Signal, Span, Timeline
from edfconv.model.calibration import integer_range
from edfconv.model.signal import storage_type
from edfconv.model.signal.blocks import BLOCK_SAMPLES
from edfconv.model.signal.splice import Piece, splice
from edfconv.options.reading import ReadOptions
from edfconv.readers.manifests import MismatchError, finished, sidecar_of
from edfconv.readers.wav.sets import TAG, readings_of
from edfconv.readers.wav.sizes import check_sizes
from edfconv.rules.collector import Findings

_BITS = {"PCM_U8": 8, "PCM_S8": 8, "PCM_24": 24, "PCM_32": 32, "FLOAT": None, "DOUBLE": None}


def read_wav(path: Path, options: ReadOptions) -> Recording:
    findings = Findings(path)
    for whole, tag in readings_of(path):
        found = sidecar_of(whole, options, findings)
        files = found.storage.get("files") if found else None
        if found and isinstance(files, dict) and (tag is None or tag in files):
            recording = _described(whole, tag, found)
            if tag in (None, ""):
                check_landmarks(recording, found, findings)
            return finished(recording, "WAV", findings)
    return finished(_plain_sound(path, options, findings), "WAV", findings)


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    try:
        with soundfile.SoundFile(path if os.name == "nt" else os.fsencode(path)) as file:
            yield file
    except soundfile.LibsndfileError as error:
        cause = error.error_string if path.exists() else "the file is missing"
        raise DamagedError(f"cannot read as WAV: {cause}", path) from error


@dataclass(frozen=True)
class _File:
    path: Path
    channels: int
    frames: int
    rate: int
    bits: int | None
    watch: Watch = field(compare=False)

    @classmethod
    def of(cls, path: Path) -> _File:
        with _opened(path) as file:
            bits = _BITS.get(file.subtype, 16)
            return cls(
                path.absolute(), file.channels, file.frames, file.samplerate, bits, Watch(path)
            )

    def read(self, spans: Sequence[Span]) -> list[Array]:
        arrays = [np.empty(stop - start, storage_type(self.bits)) for _, start, stop in spans]
        step = max(1, BLOCK_SAMPLES // self.channels)
        first, last = min(span.start for span in spans), max(span.stop for span in spans)
        with self.watch.open(), _opened(self.path) as file:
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
    sound = _File.of(path)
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


def _described(whole: Path, tag: str | None, found: Manifest) -> Recording:
    """What the file with that tag holds, or without one the whole set."""
    every = _sounds(whole, found)
    sounds = [sound for sound in every if tag in (None, sound.tag)]
    parts: dict[Signal, list[tuple[Run, Piece]]] = {s: [] for s in found.recording.signals}
    paths = [str(tagged(whole, sound.tag).absolute()) for sound in every]
    for sound in sounds:
        file = _File.of(tagged(whole, sound.tag))
        bits = max(signal.bits or 0 for signal in sound.runs)
        shape = len(sound.runs), sound.places * sound.repeats, sound.rate, bits
        if file != _File(file.path, *shape, file.watch):
            raise MismatchError("its channels, length, rate or width were changed", file.path)
        source = _Narrowed(file, list(sound.runs), sound.repeats)
        timeline = Timeline.of(Fraction(1), [Segment(Fraction(0), sound.places)])
        for channel, (signal, runs) in enumerate(sound.runs.items()):
            stored = replace(signal, timeline=timeline, filler=(), source=source, channel=channel)
            parts[signal] += [(run, Piece(stored, run.place, run.samples)) for run in runs]

    signals = [
        _joined(signal, runs) for signal, runs in parts.items() if runs or not signal.samples
    ]
    return replace(found.recording, signals=tuple(signals), files=(*found.recording.files, *paths))


def _joined(signal: Signal, runs: list[tuple[Run, Piece]]) -> Signal:
    """The runs follow each other, though one file of a set has only some."""
    if not runs:
        return signal
    start, stop = runs[0][0].start, runs[-1][0].start + runs[-1][0].samples
    (joined,) = splice([(signal, signal.timeline.cut(start, stop), [piece for _, piece in runs])])
    return replace(joined, filler=tuple(signal.filler_within(start, stop)))


def _sounds(whole: Path, found: Manifest) -> list[Sound]:
    described = {signal.name: signal for signal in found.recording.signals}
    files = found.storage["files"]
    for tag, names in files.items():
        is_sound = isinstance(names, list) and names and all(str(n) in described for n in names)
        if not is_sound or (tag and not TAG.fullmatch(tag)):
            raise DamagedError("the manifest's list of files is damaged", whole)
    if found.storage.get("keeps_time"):
        return sounds_of(found.recording.signals)
    return [closed_sound(tag, [described[n] for n in names]) for tag, names in files.items()]


@dataclass(frozen=True, eq=False)
class _Narrowed:
    """A file's samples in each signal's own width, and each of them once."""

    sound: _File
    signals: list[Signal]
    repeats: int

    def read(self, spans: Sequence[Span]) -> list[Array]:
        arrays = []
        frames = [Span(n, start * self.repeats, stop * self.repeats) for n, start, stop in spans]
        for span, repeated in zip(spans, self.sound.read(frames), strict=True):
            wide = repeated[:: self.repeats]
            signal = self.signals[span.channel]
            low, high = integer_range(signal.bits or 32)
            if not low <= wide.min() <= wide.max() <= high:
                raise MismatchError(f"the values of {signal.name!r} were changed", self.sound.path)
            arrays.append(wide.astype(signal.dtype, copy=False))
        return arrays
