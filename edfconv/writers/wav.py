"""Writing the stored integers as PCM, one file for each rate and each stretch."""

from __future__ import annotations

import os
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import soundfile

from edfconv.base import limits
from edfconv.base.arrays import Array, np
from edfconv.base.errors import WriteError
from edfconv.base.exact import readable
from edfconv.base.threads import in_order
from edfconv.base.wording import counted
from edfconv.files.output import Output
from edfconv.formats import landmarks, manifest
from edfconv.formats.wav import Sound, sounds_of
from edfconv.model import Recording, Segment, Signal, Timeline, read_together
from edfconv.model.signal.blocks import BLOCK_SAMPLES
from edfconv.model.signal.filler import repeating
from edfconv.model.signal.padding import require_bearable
from edfconv.model.signal.splice import Piece, splice
from edfconv.options.writing import WriteOptions
from edfconv.registry import Writer
from edfconv.rules.collector import Findings
from edfconv.writers.quantizing import Recoder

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
    recoder = Recoder.of_floats(recording.signals, output.findings)
    recording = replace(recording, signals=repeating(recoder.signals))
    sounds = sounds_of(recording.signals)
    samples = sum(signal.samples for signal in recording.signals)
    require_bearable(sum(s.places * s.repeats * len(s.runs) for s in sounds) - samples, samples)
    paths = [output.file(sound.tag) for sound in sounds]
    sidecar = output.manifest()
    for path, sound in zip(paths, sounds, strict=True):
        _check_times(sound, output.findings)
        _write_file(path, sound)
    recoder.report(output.findings)
    storage = {
        "layout": "wav",
        "files": {sound.tag: [signal.name for signal in sound.runs] for sound in sounds},
        "keeps_time": True,
        landmarks.KEY: landmarks.landmarks_of(recording.signals),
    }
    sidecar.write_text(manifest.dumps(recording, output.findings, **storage), "utf-8")


def _check_times(sound: Sound, findings: Findings) -> None:
    first = next(iter(sound.runs))
    period = first.timeline.period
    if drift := sound.places * abs(period - Fraction(sound.repeats, sound.rate)):
        message = (
            f"WAV would say {sound.rate} Hz for {float(first.rate or 0):.10g} Hz, a drift of "
            f"{readable(drift, 3)} s by the end"
        )
        if drift > period / 2:
            findings.add("W42", f"{message}; --rate {sound.rate} resamples it", signal=first.name)
        else:
            findings.add("W05", message, signal=first.name)
    for signal, runs in sound.runs.items():
        shifts = (
            sound.onset + run.place * period - signal.timeline.time_of(run.start) for run in runs
        )
        if shift := max(map(abs, shifts), default=0):
            message = f"moved by up to {readable(shift, 3)} s; the manifest has the true times"
            findings.add("W08", message, signal=signal.name)
        if added := sound.places - sum(run.samples for run in runs):
            message = f"added {counted(added, 'sample')} where it has none; the manifest says where"
            findings.add("W07", message, signal=signal.name)
        if signal.missing is not None:
            findings.add("W11", f'{signal.missing} stands for "no value"', signal=signal.name)


def _channels(sound: Sound) -> tuple[Signal, ...]:
    """Each with a sample in every place. Where it has none, it repeats the one before."""
    timeline = Timeline.of(Fraction(1), [Segment(Fraction(0), sound.places)])
    parts = []
    for signal, runs in sound.runs.items():
        pieces, reached, latest = [], 0, runs[0].start if runs else 0
        for start, samples, place in runs:
            pieces += [Piece(signal, latest, place - reached, True), Piece(signal, start, samples)]
            reached, latest = place + samples, start + samples - 1
        pieces.append(Piece(signal, latest, sound.places - reached, True))
        parts.append((signal, timeline, [piece for piece in pieces if piece.samples]))
    return splice(parts)


def _write_file(path: Path, sound: Sound) -> None:
    signals = _channels(sound)
    if len(signals) > _MOST_CHANNELS:
        count = limits.past(len(signals), _MOST_CHANNELS, "channels")
        raise WriteError(f"a WAV file would have {count}. Use --channels")
    bits = max(signal.bits or 24 for signal in signals)
    places = sound.places
    step = max(1, BLOCK_SAMPLES // len(signals) // sound.repeats)

    def interleaved(start: int) -> Array:
        stop = min(start + step, places)
        # Rows whose length is a power of two collide in the cache, and transpose six times slower.
        roomy = np.zeros((len(signals), stop - start + 40), "int16" if bits == 16 else "int32")
        block = roomy[:, : stop - start]
        for row, samples in zip(
            block, read_together([(s, start, stop) for s in signals]), strict=True
        ):
            row[:] = samples
        if bits == 24:
            block <<= 8  # libsndfile takes the high bytes of an int32
        frames = np.ascontiguousarray(block.T)
        return frames if sound.repeats == 1 else frames.repeat(sound.repeats, axis=0)

    container = "RF64" if places * sound.repeats * len(signals) * bits // 8 > RIFF_BYTES else "WAV"
    shape = sound.rate, len(signals), f"PCM_{bits}"
    try:
        name = path if os.name == "nt" else os.fsencode(path)
        with soundfile.SoundFile(name, "w", *shape, format=container) as file:
            for block in in_order(interleaved, range(0, places, step), threads=1):
                file.write(block)
    except soundfile.SoundFileError as error:
        # libsndfile says only "System error". A write of our own meets the reason.
        with path.open("ab") as rest:
            rest.write(bytes(BLOCK_SAMPLES))
        raise WriteError(f"cannot write: {error}") from error


WAV = Writer(
    "wav",
    (".wav",),
    write_wav,
    "the stored integers as PCM, a file for each rate and stretch",
    ("values", "compression"),
)
