"""How our words are MNE's, in both directions."""

from __future__ import annotations

from edfconv.model.signal.kinds import Kind

FILLER = "BAD_filler"  # MNE leaves out what an annotation with BAD marks
SEXES = {"M": 1, "F": 2}
TYPES: dict[Kind, str] = {"triggers": "stim", "breathing": "resp"}  # where MNE has another word
