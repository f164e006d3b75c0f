"""Reading EEGLAB and FIF through MNE, with the samples as their files have them."""

from __future__ import annotations

import datetime as dt
import filecmp
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from edfconv.base.errors import MissingExtraError, UnknownFormatError
from edfconv.files.beside import require_below
from edfconv.model import Clock, DamagedError, Linear, Recording, Subject
from edfconv.model.calibration import integer_range
from edfconv.model.signal import Source, storage_type
from edfconv.options.reading import ReadOptions
from edfconv.readers.through_mne.raw import recording_of
from edfconv.readers.through_mne.samples import Embedded, Unscaled, failing_clearly
from edfconv.rules.collector import Findings

_BITS = {"short": 16, "int": 32}

# The end of a block, or its entry in the directory that some files end with.
_LAST_TAG = re.compile(rb"\0\0\0\x69\0\0\0\x03\0\0\0\x04")
_LAST_BYTES = 256


@contextmanager
def _mne(path: Path) -> Iterator[Any]:
    try:
        import mne
    except ImportError:
        raise MissingExtraError("mne") from None
    with (
        failing_clearly(path),
        mne.use_log_level("error"),
        warnings.catch_warnings(action="ignore"),
    ):
        yield mne


def read_fif(path: Path, _: ReadOptions) -> Recording:
    with _mne(path) as mne:
        try:
            raw = mne.io.read_raw_fif(path, allow_maxshield="yes")
        except ValueError as error:
            if "No raw data" not in str(error):
                raise
            cause = "a FIF file of epochs, averages or other results, and no continuous recording"
            raise UnknownFormatError(cause, path) from None
    findings = Findings(path)
    _check_fif_ends(raw, findings)
    recording = _finished(recording_of(raw), "FIF", path, findings)
    bits = _BITS.get(raw.orig_format)
    gains = [channel["cal"] * channel["range"] for channel in raw.info["chs"]]
    if bits is None or not all(gains):
        return recording
    source = Unscaled(recording.signals, gains, storage_type(bits), path)
    lines = (
        Linear.of(Fraction(f"{gain:.12g}"), Fraction(0), *integer_range(bits)) for gain in gains
    )
    signals = (
        replace(signal, calibration=line, bits=bits, source=source, channel=number)
        for number, (signal, line) in enumerate(zip(recording.signals, lines, strict=True))
    )
    return replace(recording, signals=tuple(signals))


def _check_fif_ends(raw: Any, findings: Findings) -> None:
    """MNE reads a file that was cut short without a word, up to its last block."""
    for path in map(Path, raw.filenames):
        with path.open("rb") as file:
            file.seek(max(0, path.stat().st_size - _LAST_BYTES))
            last = file.read()
        if path.suffix != ".gz" and not _LAST_TAG.search(last):
            findings.add("M01", f"{path.name} is cut short, and its last samples are left out")
            if raw.times[-1] > raw.buffer_size_sec:  # the last buffer may be cut too
                raw.crop(tmax=raw.times[-1] - raw.buffer_size_sec, verbose="error")


def read_eeglab(path: Path, _: ReadOptions) -> Recording:
    with _mne(path) as mne:
        fields = _fields_of(path)
        try:
            raw = mne.io.read_raw_eeglab(path)
        except TypeError as error:
            if "number of trials" not in str(error):
                raise
            cause = "an epoched set of EEGLAB; give the continuous one that it was made from"
            raise UnknownFormatError(cause, path) from None
        marks = mne.read_annotations(path)  # the Raw drops those outside the samples
    findings, data = Findings(path), Path(raw.filenames[0])
    require_below(data, path)
    if data.suffix.lower() == ".fdt":
        frames = data.stat().st_size / (4 * len(raw.ch_names))
        if frames < 1:
            raise DamagedError(f"{data.name} holds no samples", path)
        if frames != raw.n_times:
            message = f"{data.name} has {frames:,.10g} samples a signal, and not {raw.n_times:,}"
            findings.add("M01", message)
        alike = path.with_suffix(".fdt")
        if alike.exists() and not filecmp.cmp(alike, data):
            findings.add("M05", f"it names {data.name}, which differs from {alike.name} beside it")
        if frames < raw.n_times:
            raw.crop(tmax=(int(frames) - 1) / raw.info["sfreq"], verbose="error")
    # Where the types of events are numbers, -99 stands for a boundary.
    marks.rename({text: _type_of(text) for text in set(marks.description)}, verbose="error")
    recording = _finished(recording_of(raw, marks), "EEGLAB", path, findings)
    source: Source = Embedded(path.absolute(), (len(raw.ch_names), int(raw.n_times)))
    if data.suffix.lower() == ".fdt":  # MNE multiplies every channel as if it were in microvolts
        source = Unscaled(recording.signals, [1e-6] * len(raw.ch_names), "float32", path)
    signals = (
        replace(signal, unit="uV" if signal.unit == "V" and not signal.holds_codes else "")
        for signal in recording.signals
    )
    return replace(
        recording,
        signals=tuple(replace(s, source=source, channel=n) for n, s in enumerate(signals)),
        clock=Clock() if "boundary" in marks.description else _start_in(fields),
        subject=Subject(code if isinstance(code := fields.get("subject"), str) else ""),
    )


def _type_of(text: str) -> str:
    plain = re.sub(r"^(-?\d+)\.0$", r"\1", text)
    return "boundary" if plain == "-99" else plain


def _fields_of(path: Path) -> dict[str, Any]:
    """Those that MNE passes over."""
    try:
        from pymatreader import read_mat
    except ImportError:
        raise MissingExtraError("mne") from None

    found = read_mat(path, variable_names=["EEG", "etc", "subject"])
    fields: dict[str, Any] = found.get("EEG", found)
    return fields


def _start_in(fields: dict[str, Any]) -> Clock:
    """EEGLAB keeps the start of the file that it imported, which any cut outdates."""
    with suppress(LookupError, TypeError, ValueError, OverflowError):
        *whole, seconds = fields["etc"]["T0"]
        year, month, day, hour, minute = map(int, whole)
        start = dt.datetime(year, month, day, hour, minute) + dt.timedelta(seconds=float(seconds))
        return Clock.of(start)
    return Clock()


def _finished(recording: Recording, name: str, path: Path, findings: Findings) -> Recording:
    for file in recording.files:
        require_below(Path(file), path)
    findings.extend(replace(finding, file=str(path)) for finding in recording.findings)
    return replace(recording, format=name, findings=findings.all())


def files_of_fif(path: Path) -> list[Path]:
    return [path, *map(Path, read_fif(path, ReadOptions()).files)]


def files_of_eeglab(path: Path) -> list[Path]:
    return [path, *map(Path, read_eeglab(path, ReadOptions()).files)]
