"""Recognising EEGLAB and FIF. MNE is loaded only to read them."""

from __future__ import annotations

import re
from pathlib import Path

from edfconv.registry import Match, Reader, deferred

_FIF_START = b"\0\0\0\x64\0\0\0\x1f\0\0\0\x14"  # the tag that holds the file's id
# As MNE names the files that are made from a recording.
_DERIVED = re.compile(r"[-_](ave|bem|cov|epo|eve|fiducials|fwd|ica|inv|proj|sol|src|trans)\.fif")


def _probe_eeglab(path: Path, head: bytes) -> Match:
    is_set = head.startswith(b"MATLAB") and path.suffix.lower() == ".set"
    return Match.CERTAIN if is_set else Match.NO


def _probe_fif(path: Path, head: bytes) -> Match:
    if not head.startswith(_FIF_START):
        return Match.NO
    return Match.POSSIBLE if _DERIVED.search(path.name) else Match.CERTAIN


EEGLAB = Reader(
    "eeglab",
    _probe_eeglab,
    deferred(f"{__name__}.files:read_eeglab"),
    (".set",),
    "a continuous set; needs the extra mne",
    files=deferred(f"{__name__}.files:files_of_eeglab"),
)
FIF = Reader(
    "fif",
    _probe_fif,
    deferred(f"{__name__}.files:read_fif"),
    ("raw.fif", "meg.fif", "eeg.fif"),
    "MNE's and Neuromag's raw files; needs the extra mne",
    files=deferred(f"{__name__}.files:files_of_fif"),
)
