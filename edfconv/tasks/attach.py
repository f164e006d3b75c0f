"""Attaching annotations that may still be in a file."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Unpack

from edfconv.files.paths import PathLike
from edfconv.files.streams import Input
from edfconv.model import DamagedError, Recording
from edfconv.model.finding import NoTimesError
from edfconv.options.declaring import takes
from edfconv.options.reading import ReadOptions
from edfconv.tasks.read import read
from edfconv.transforms.scoring import attaching

if TYPE_CHECKING:
    from edfconv.options.keywords import ReadKeywords


_FOR_LISTS = (
    "encoding",
    "decimal",
    "date_order",
    "stage_codes",
    "stage_length",
    "utc_offset",
    "accept",
)


@takes(ReadOptions)
def attach_annotations(
    recording: Recording, other: Recording | Input, **options: Unpack[ReadKeywords]
) -> Recording:
    """Add the annotations of a scoring file, or of another recording.

    They are aligned by their start time. Without one, they share the recording's.

    Args:
        recording: What gets the annotations.
        other: A path, an open binary file, or a Recording.

    Example:
        scored = edfconv.attach_annotations(edfconv.read("a.edf"), "a-nsrr.xml")
    """
    accept = ReadOptions(**options).accept
    if isinstance(other, Recording):
        return attaching.attach_annotations(recording, other, accept)
    with read_annotations(other, **options) as scoring:
        return attaching.attach_annotations(
            recording.with_findings(scoring.findings), scoring, accept
        )


def read_annotations(source: Input, **options: Unpack[ReadKeywords]) -> Recording:
    try:
        return read(source, **options)
    except NoTimesError as error:
        cause = "a list of annotations needs the columns onset and text, "
        cause += "and a list of stages a stage in each row, alone or beside an epoch or a time"
        raise DamagedError(cause, error.path) from None


def flags_for_lists(options: ReadOptions, inputs: Sequence[Recording]) -> dict[str, Any]:
    """Those of the inputs' flags that fit a list. A table keeps its time unit."""
    flags = {name: getattr(options, name) for name in _FOR_LISTS}
    if not any("table" in recording.facts for recording in inputs):
        flags["time_unit"] = options.time_unit
    return flags


def with_lists(recording: Recording, lists: Sequence[PathLike], options: ReadOptions) -> Recording:
    for path in lists:
        recording = attach_annotations(recording, path, **flags_for_lists(options, [recording]))
    return recording
