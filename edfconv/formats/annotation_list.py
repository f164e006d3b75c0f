"""The columns of a list of annotations."""

from __future__ import annotations

COLUMNS = ("onset", "duration", "text", "channel", "time")
BIDS_COLUMNS = ("onset", "duration", "trial_type", "channel")
BIDS_EMPTY = "n/a"
# The name of the clock times in a table in which `time` would mean something else.
CLOCK_TIME = "clock_time"
