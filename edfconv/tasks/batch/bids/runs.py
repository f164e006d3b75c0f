"""One input's files in a BIDS data set, and what its sidecars are to say."""

from __future__ import annotations

import hashlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypedDict

from edfconv import registry
from edfconv.base.ascii import to_ascii
from edfconv.base.errors import WriteError
from edfconv.files.output import Output, Written
from edfconv.files.spreadsheets import delimited, guard_cell
from edfconv.formats.annotation_list import BIDS_EMPTY
from edfconv.formats.edf.marks import filler_marks
from edfconv.formats.edf.prefilter import band_limit
from edfconv.formats.mne import FILLER
from edfconv.model import Clock, Recording, Signal, read_together
from edfconv.options.reading import ReadOptions
from edfconv.options.transforms import FILTERS
from edfconv.rules.stopping import stop_on
from edfconv.tasks.convert import Options
from edfconv.transforms.pipeline import parts_of
from edfconv.transforms.renaming import rename
from edfconv.writers.annotation_lists import format_annotations

_TYPES = {kind: kind.upper() for kind in ("eeg", "seeg", "ecog", "eog", "ecg", "emg")}
_TYPES |= {"breathing": "RESP", "triggers": "TRIG"}
_COUNTED = {"EEG": "EEG", "EOG": "EOG", "ECG": "ECG", "EMG": "EMG", "TRIG": "Trigger"}
_LONGEST_LABEL = 16  # characters, in EDF
_TELLING_SAMPLES = 1024


class Run(TypedDict):
    file: str
    source: str  # tells its input from the others, and nothing about it
    cut: str
    start: str
    sex: str
    description: dict[str, Any]
    channels: str
    events: str


def write_runs(
    recording: Recording, source: Recording, output: Output, options: Options, task: str
) -> tuple[Written, list[Run]]:
    """A file for each stretch between gaps, which mne-bids would close without a word."""
    if not any(signal.samples for signal in recording.signals):
        raise WriteError("a BIDS data set needs samples, and it has none")
    is_narrow = all(signal.bits is not None and signal.bits <= 16 for signal in recording.signals)
    writer = registry.writer_for(output.path, "edf" if is_narrow else "bdf")
    parts = [part for _, part in parts_of(_with_short_labels(recording), options.wanted)]
    planned, digest, runs = output.path, _digest_of(source), []
    for number, part in enumerate(parts, 1):
        entity = f"_run-{number}" if len(parts) > 1 else ""
        name = planned.name.replace("_eeg.edf", f"{entity}_eeg{writer.suffixes[0]}")
        output.path = planned.with_name(name)
        part = part.shifted(-part.extent[0])
        part = replace(part, signals=tuple(signal for signal in part.signals if signal.samples))
        writer.write(replace(part, clock=Clock(None, part.clock.seconds)), output, options.writing)
        # The sidecars describe the file as it is, with its padding.
        temporary = output.temporary_of(output.path)
        with registry.reader_for(temporary, writer.name).read(temporary, ReadOptions()) as stored:
            runs.append(_run(name, digest, part, stored, options, task))
    stop_on(output.findings.all(), options.reading.accept)
    return Written(tuple(output.paths), findings=output.findings.all()), runs


def _digest_of(source: Recording) -> str:
    """Of samples alone, as a path or a date could be guessed from its hash."""
    middles = [(signal, signal.samples // 2) for signal in source.signals]
    spans = [(s, middle, min(middle + _TELLING_SAMPLES, s.samples)) for s, middle in middles]
    digest = hashlib.sha256(repr([signal.samples for signal in source.signals]).encode())
    for samples in read_together(spans):
        digest.update(samples.tobytes())
    return digest.hexdigest()[:24]


def _with_short_labels(recording: Recording) -> Recording:
    """The table of channels has to have the file's own labels, and each only once."""
    labels: dict[str, str] = {}
    taken: set[str] = set()
    for signal in recording.signals:
        whole = to_ascii(signal.label or signal.name).strip()
        label, number = whole[:_LONGEST_LABEL].strip(), 1
        while label.lower() in taken:
            number += 1
            label = f"{whole[: _LONGEST_LABEL - 1 - len(str(number))]}-{number}"
        taken.add(label.lower())
        if label != signal.label:
            labels[signal.name] = label
    if not labels:
        return recording
    renamed = rename(recording, labels)
    pairs = zip(renamed.signals, recording.signals, strict=True)
    signals = (replace(new, kind=old.kind, is_kind_settled=True) for new, old in pairs)
    return replace(renamed, signals=tuple(signals))


def _run(
    name: str, digest: str, part: Recording, stored: Recording, options: Options, task: str
) -> Run:
    types = [_TYPES.get(signal.kind, "MISC") for signal in part.signals]
    of_eeg = [s for s, kind in zip(stored.signals, types, strict=True) if kind == "EEG"]
    ((rate, _),) = Counter(signal.rate for signal in of_eeg or stored.signals).most_common(1)
    applied = {name: getattr(options.wanted, name) for name in FILTERS}
    filters = {name: {"setting": value} for name, value in applied.items() if value is not None}
    description = {
        "TaskName": task,
        "SamplingFrequency": float(rate or 0),
        "EEGReference": ",".join(options.wanted.reference or ()) or BIDS_EMPTY,
        "PowerLineFrequency": BIDS_EMPTY,
        "SoftwareFilters": filters or BIDS_EMPTY,
        "RecordingType": "continuous",
        "RecordingDuration": float(stored.duration),
        **{f"{title}ChannelCount": types.count(kind) for kind, title in _COUNTED.items()},
    }
    marks = (replace(mark, text=FILLER) for mark in filler_marks(stored.signals))
    listed = replace(stored, annotations=(*stored.annotations, *marks))
    return Run(
        file=name,
        source=digest,
        cut=f"{part.clock.seconds} {round(part.duration)}",
        start=part.start.isoformat() if part.start else "",
        sex=part.subject.sex or "",
        description=description,
        channels=_channels(stored.signals, types),
        events=format_annotations(listed, "bids") if listed.annotations else "",
    )


def _channels(signals: Sequence[Signal], types: Sequence[str]) -> str:
    rows = [["name", "type", "units", "sampling_frequency", "low_cutoff", "high_cutoff"]]
    for signal, kind in zip(signals, types, strict=True):
        limits = (band_limit(signal.prefilter, which) for which in ("HP", "LP"))
        numbers = [f"{float(n):.12g}" if n else BIDS_EMPTY for n in (signal.rate, *limits)]
        rows.append([signal.label, kind, guard_cell(signal.unit) or BIDS_EMPTY, *numbers])
    return delimited(rows, "\t")
