"""What the readers of our outputs share. The data always outranks its manifest."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from edfconv.base import limits
from edfconv.base.arrays import Array, np
from edfconv.files.paths import manifest_beside
from edfconv.formats import manifest
from edfconv.formats.edf.full_texts import with_full_texts
from edfconv.formats.edf.marks import with_marks_lifted
from edfconv.formats.manifest import Manifest
from edfconv.model import Annotation, DamagedError, Recording, Signal
from edfconv.model.calibration import integer_range
from edfconv.options.reading import ReadOptions
from edfconv.rules.collector import Findings


class MismatchError(DamagedError):
    """The data is not what the manifest describes."""

    def __init__(self, what: str, path: Path) -> None:
        advice = "--ignore-manifest reads the data as it stands"
        super().__init__(f"does not match its manifest: {what}; {advice}", path)
        self.what = what


def sidecar_of(path: Path, options: ReadOptions, findings: Findings) -> Manifest | None:
    sidecar = manifest_beside(path)
    if options.ignore_manifest or not sidecar.is_file():
        return None
    with sidecar.open("rb") as file:
        text = file.read(limits.MANIFEST_BYTES + 1)
    if b'"edfconv"' not in text:
        findings.add("T05", f"{sidecar.name} is not a manifest of edfconv, and is ignored")
        return None
    found = manifest.loads(text, sidecar)
    return replace(found, recording=replace(found.recording, files=(str(sidecar.absolute()),)))


def codes_of(signal: Signal, values: Array, tolerance: float = 0.0) -> Array | None:
    """The stored samples that these physical values came from, if they still are such values."""
    if signal.bits is None:
        return values
    is_empty = np.isnan(values)
    has_holes = bool(is_empty.any())
    if has_holes and signal.missing is None:
        return None
    with np.errstate(all="ignore"):
        codes = signal.calibration.to_digital(values) if signal.calibration else np.rint(values)
    if has_holes:
        codes[is_empty] = signal.missing
    low, high = integer_range(signal.bits)
    if not low <= codes.min(initial=0) <= codes.max(initial=0) <= high:
        return None
    stored = codes.astype(signal.dtype)
    restored = signal.to_physical(stored)
    if np.array_equal(restored, values):
        return stored
    return stored if np.allclose(restored, values, 1e-14, tolerance, equal_nan=True) else None


def with_listed_annotations(
    recording: Recording, listed: list[Annotation], findings: Findings
) -> Recording:
    """The manifest has the exact onsets, but if someone edited the table, the table counts."""

    def matches(ours: Annotation, theirs: Annotation) -> bool:
        pairs = ((ours.onset, theirs.onset), (ours.end, theirs.end))
        return (
            ours.bound_text.replace("\0", " ") == theirs.bound_text.replace("\0", " ")
            and (ours.duration is None) == (theirs.duration is None)
            and all(abs(one - other) <= 2e-9 + abs(one) / 10**15 for one, other in pairs)
        )

    known = recording.annotations
    if len(known) == len(listed) and all(map(matches, known, listed)):
        return recording
    findings.add("T02", "the annotations were edited; the table's are used", field="annotations")
    return replace(recording, annotations=tuple(listed))


def finished(recording: Recording, name: str, findings: Findings) -> Recording:
    facts = dict(recording.facts)
    if facts.pop(manifest.HAS_EDF_MARKS, False):
        recording = with_full_texts(with_marks_lifted(recording))
    return replace(
        recording, format=name, facts=facts, findings=recording.findings + findings.all()
    )


def is_edited(recording: Recording) -> bool:
    return any(finding.code == "T02" for finding in recording.findings)


def is_manifest(path: Path, head: bytes, suffix: str) -> bool:
    """Whether this is the JSON that edfconv writes beside a file with that suffix."""
    return path.name.lower().endswith(f"{suffix}.json") and b'"edfconv"' in head
