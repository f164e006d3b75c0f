"""The columns of a list of annotations."""

from __future__ import annotations

COLUMNS = ("onset", "duration", "text", "channel", "time")
BIDS_COLUMNS = ("onset", "duration", "trial_type", "channel")
BIDS_EMPTY = "n/a"
