"""Writing the stored integers as PCM, one file for each rate."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import soundfile

from edfconv.base.arrays import Array, np
from edfconv.base.errors import WriteError
from edfconv.base.exact import readable
from edfconv.base.threads import in_order
from edfconv.files.output import Output
from edfconv.formats import manifest
from edfconv.model import Recording, Signal, read_together
from edfconv.model.signal.blocks import BLOCK_SAMPLES
from edfconv.options.writing import WriteOptions
from edfconv.registry import Writer
from edfconv.rules.collector import Findings
from edfconv.writers.quantizing import Recoder
from edfconv.writers.rates import rate_groups

RIFF_BYTES = 2**32 - 2**16  # past this, sizes no longer fit in a plain WAV header
_MOST_CHANNELS = 1024  # libsndfile's limit


def write_wav(recording: Recording, output: Output, options: WriteOptions) -> None:
    options.codec("none")
    if not any(signal.samples for signal in recording.signals):
        raise WriteError(
            "the recording has no samples for WAV to hold; `edfconv annotations dump` lists "
            "its annotations"
        )
    if any(signal.rate is None and signal.samples for signal in recording.signals):
        raise WriteError("WAV needs a rate, and these samples are unevenly spaced; try Parquet")
    if options.values == "physical":
        output.findings.add("W01", "WAV holds the stored integers", field="--values")
    recoder = Recoder.of_floats(recording.signals)
    recording = replace(recording, signals=recoder.signals)
    groups = rate_groups([signal for signal in recording.signals if signal.samples])
    if len(groups) == 1:
        groups = {"": next(iter(groups.values()))}
    paths = [output.file(tag) for tag in groups]
    sidecar = output.manifest()
    for path, signals in zip(paths, groups.values(), strict=True):
        _warn_of_times(signals, output.findings)
        _write_file(path, signals)
    recoder.report(output.findings)
    files = {tag: [signal.name for signal in signals] for tag, signals in groups.items()}
    sidecar.write_text(
        manifest.dumps(recording, output.findings, layout="wav", files=files), "utf-8"
    )


def _whole_rate(signal: Signal) -> int:
    return min(max(1, round(signal.rate or 1)), 2**31 - 1)


def _warn_of_times(signals: Sequence[Signal], findings: Findings) -> None:
    first = signals[0]
    if first.rate != _whole_rate(first):
        drift = abs(
            float(first.samples * first.timeline.period) - first.samples / _whole_rate(first)
        )
        message = (
            f"WAV says {_whole_rate(first)} Hz for {float(first.rate or 0):.10g} Hz, a drift of "
            f"{readable(drift, 3)} s by the end; the manifest has the true rate"
        )
        findings.add("W05", message, signal=first.name)
    frames = max(signal.samples for signal in signals)
    for signal in signals:
        timeline = signal.timeline
        if lost := timeline.end_of(signal.segments[-1]) - signal.samples * timeline.period:
            message = f"WAV closes {readable(lost)} s of gaps; the manifest has the true times"
            findings.add("W06", message, signal=signal.name)
        if signal.samples < frames:
            message = f"{frames - signal.samples} zeros follow its end; the manifest has its length"
            findings.add("W07", message, signal=signal.name)
        if signal.missing is not None:
            findings.add("W11", f'{signal.missing} stands for "no value"', signal=signal.name)


def _write_file(path: Path, signals: Sequence[Signal]) -> None:
    if len(signals) > _MOST_CHANNELS:
        raise WriteError(f"WAV takes at most {_MOST_CHANNELS} channels; use --channels")
    bits = max(signal.bits or 24 for signal in signals)
    frames = max(signal.samples for signal in signals)
    step = max(1, BLOCK_SAMPLES // len(signals))

    def interleaved(start: int) -> Array:
        stop = min(start + step, frames)
        # Rows whose length is a power of two collide in the cache, and transpose six times slower.
        roomy = np.zeros((len(signals), stop - start + 40), "int16" if bits == 16 else "int32")
        block = roomy[:, : stop - start]
        arrays = read_together([(s, start, min(stop, s.samples)) for s in signals])
        for row, samples in zip(block, arrays, strict=True):
            row[: len(samples)] = samples
        if bits == 24:
            block <<= 8  # libsndfile takes the high bytes of an int32
        return np.ascontiguousarray(block.T)

    container = "RF64" if frames * len(signals) * bits // 8 > RIFF_BYTES else "WAV"
    shape = _whole_rate(signals[0]), len(signals), f"PCM_{bits}"
    try:
        name = path if os.name == "nt" else os.fsencode(path)
        with soundfile.SoundFile(name, "w", *shape, format=container) as file:
            for block in in_order(interleaved, range(0, frames, step), threads=1):
                file.write(block)
    except soundfile.SoundFileError as error:
        raise WriteError(f"cannot write: {error}") from error


WAV = Writer(
    "wav",
    (".wav",),
    write_wav,
    "the stored integers as PCM, a file for each rate",
    ("values", "compression"),
)
