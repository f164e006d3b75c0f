"""A Raw of MNE as a recording, for those who have one in hand."""

from __future__ import annotations

from typing import Any

from edfconv.base.errors import ArgumentError
from edfconv.base.keywords import checks_keywords
from edfconv.formats.edf.marks import with_marks_lifted
from edfconv.model import Recording
from edfconv.options.declaring import Names
from edfconv.readers.through_mne.raw import recording_of, with_codes_as_integers
from edfconv.rules.stopping import stop_on


@checks_keywords
def from_mne(raw: Any, *, accept: Names = ()) -> Recording:
    """A Raw of MNE as a Recording, so that any format that MNE reads can be written by edfconv.

    The values stay as MNE has them: floats, in volts or another SI unit. A channel of trigger
    codes holds integers, and skipped acquisition is a gap. It stops where a unit or a pause cannot
    be known. The montage, the projectors and the marks of bad channels are not kept.

    Args:
        raw: It is copied, so later changes to it do not count. If it is not preloaded, its
            samples stay on disk.
        accept: The codes of rules that are not to stop it.

    Example:
        edfconv.write(edfconv.from_mne(mne.io.read_raw("study_raw.fif")), "study.edf")
    """
    if not all(hasattr(raw, name) for name in ("get_data", "first_samp", "annotations")):
        raise ArgumentError(f"from_mne takes a Raw of MNE, not the {type(raw).__name__}")
    recording = recording_of(raw.copy())
    stop_on(recording.findings, accept)
    # MNE may have read one of our EDF files.
    return with_marks_lifted(with_codes_as_integers(recording))
