"""Read biosignal recordings into one model, check them, and write them in other formats.

For example:

    with edfconv.read("night.edf") as night:
        eeg = night.signal("EEG Fpz-Cz").physical(0, 3000)
        edfconv.write(night.select("EEG*").crop(3600, 7200), "hour.parquet")
"""

from __future__ import annotations

import importlib
import types

__version__ = "1.1.0"

# Each name is imported on first use, so that a command loads only what it needs.
# Type checkers and editors read the same names from __init__.pyi.
_EXPORTS = {
    "tasks.batch.report": ("BatchReport", "BatchRow"),
    "tasks.batch": ("batch",),
    "tasks.diff": ("Comparison", "Difference", "diff"),
    "tasks.convert": ("convert", "merge_files", "write"),
    "tasks.edit": ("Edited", "edit"),
    "options.edits": ("Edits",),
    "tasks.record": ("EdfWriter", "SignalSpec"),
    "base.errors": (
        "EdfconvError",
        "MissingExtraError",
        "UnknownFormatError",
        "UsageError",
        "WriteError",
    ),
    "options.reading": ("ReadOptions",),
    "model": (
        "Annotation",
        "BitField",
        "Clock",
        "DamagedError",
        "Day",
        "Details",
        "Finding",
        "Linear",
        "Logarithmic",
        "Recording",
        "Segment",
        "Session",
        "Severity",
        "Signal",
        "Source",
        "Span",
        "Subject",
        "Timeline",
    ),
    "model.signal.blocks": ("blocks",),
    "options.writing": ("WriteOptions",),
    "files.output": ("Output", "Written"),
    "tasks.read": ("read",),
    "tasks.validate": ("validate",),
    "registry": ("Match", "PluginWarning", "Reader", "Writer", "input_formats", "output_formats"),
    "tasks.repair": ("Change", "repair"),
    "reports.plots": ("plot",),
    "reports.therapy": ("Therapy", "therapy"),
    "reports.therapy.adherence": ("Adherence",),
    "reports.therapy.export": ("write_therapy",),
    "reports.therapy.figures": ("TherapyDay",),
    "reports.therapy.summary": ("Night", "TherapySummary"),
    "transforms.scoring.attaching": ("standard_stages",),
    "tasks.attach": ("attach_annotations",),
    "tasks.bridges.to_pandas": ("to_pandas",),
    "tasks.bridges.to_mne": ("to_mne",),
    "tasks.bridges.from_mne": ("from_mne",),
    "tasks.epochs": ("Epochs", "epochs"),
    "transforms.merging": ("merge",),
    "transforms.filtering.filters": ("highpass", "lowpass", "moving_average", "notch"),
    "transforms.gaps": ("fill_gaps", "split_at_gaps"),
    "tasks.inventory": ("inventory",),
    "transforms.harmonizing": ("harmonize",),
    "transforms.filtering.referencing": ("rereference",),
    "transforms.units": ("convert_units",),
    "transforms.renaming": ("rename",),
    "options.transforms": ("Transforms",),
    "transforms.privacy": ("anonymize",),
    "transforms.filtering.resampling": ("resample",),
    "transforms.times": ("crop",),
    "transforms.triggers": ("add_triggers",),
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'edfconv' has no attribute {name!r}")
    value = getattr(importlib.import_module(f"edfconv.{_HOMES[name]}"), name)
    if isinstance(value, types.FunctionType):
        value = importlib.import_module("edfconv.tasks.public").published(value)
    return globals().setdefault(name, value)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
