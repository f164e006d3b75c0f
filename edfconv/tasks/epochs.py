"""Labelled epochs as arrays."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from edfconv.base.arrays import Array, np
from edfconv.base.exact import Number
from edfconv.base.keywords import checks_keywords
from edfconv.model import Finding, Recording
from edfconv.options.writing import WriteOptions
from edfconv.rules.collector import Findings
from edfconv.transforms.triggers import with_triggers_for
from edfconv.writers.epochs.cutting import cut_epochs


@dataclass(frozen=True, eq=False)
class Epochs:
    onset: Array  # seconds from the recording's start to each epoch's
    label: Array
    signals: dict[str, Array] = field(repr=False)  # by name: physical values, epochs by samples
    findings: tuple[Finding, ...] = ()

    def __len__(self) -> int:
        return len(self.onset)

    def __getitem__(self, name: str) -> Array:
        return self.signals[name]


@checks_keywords
def epochs(
    recording: Recording,
    *,
    epoch_length: Number | None = None,
    label_by: str | None = None,
    around: str | None = None,
    window: str | Sequence[Number] | None = None,
) -> Epochs:
    """Cut a recording into epochs that are labelled by sleep stage.

    The result has the arrays `onset` and `label`, and by name a matrix for each signal.

    Args:
        recording: All of its epochs are read into memory.
        epoch_length: The seconds of each epoch; 30 by default.
        label_by: Label by the events that match this pattern, not by sleep stage.
        around: Cut one epoch at each event or trigger that matches this pattern.
        window: With `around`: the seconds from each event at which its epoch begins and ends.

    Example:
        found = edfconv.epochs(night)
        deep_sleep = found["EEG C3-M2"][found.label == "N3"]
    """
    options = WriteOptions(
        layout="epochs", epoch_length=epoch_length, label_by=label_by, around=around, window=window
    )
    findings = Findings()
    whole = cut_epochs(with_triggers_for(recording, around or label_by), options, findings)
    count = len(whole.onsets)
    arrays = {s.name: np.empty((count, whole.samples(s)), kind) for s, kind in whole.types.items()}
    pieces = whole.each(lambda piece, stored: whole.values(piece.signal, stored))
    for (part, signal, skipped), matrix in pieces:
        arrays[signal.name][part, skipped : skipped + matrix.shape[1]] = matrix
    return Epochs(np.array(whole.onsets), np.array(whole.labels), arrays, findings.all())
