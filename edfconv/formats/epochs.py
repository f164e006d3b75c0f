"""The mark of a file of epochs, and the description that is stored under it."""

from __future__ import annotations

import json

from edfconv.model import Recording
from edfconv.options.writing import WriteOptions

EPOCHS_KEY = "edfconv_epochs"
EPOCHS_REFUSAL = "this is a file of epochs, which edfconv writes but cannot read back"


def describe_epochs(recording: Recording, options: WriteOptions) -> str:
    """The JSON that goes with the epochs. It says nothing of the subject."""
    signals = [
        {"name": s.name, "unit": s.unit, "rate": float(s.rate or 0)} for s in recording.signals
    ]
    before, length = options.epoch_span
    return json.dumps(
        {
            "start": recording.start and recording.start.isoformat(),
            "epoch_length": float(length),
            "event_at": None if options.around is None else float(-before),
            "signals": signals,
        }
    )
