"""Rewriting a faulty EDF or BDF file as one that conforms."""

from __future__ import annotations

import re
from collections import deque
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from edfconv import registry
from edfconv.base.errors import EdfconvError, UnknownFormatError, UsageError, WriteError
from edfconv.files.compressed import is_compressed
from edfconv.files.output import staged
from edfconv.files.paths import PathLike, folded, is_same_file
from edfconv.files.streams import is_stream
from edfconv.formats.edf.header import BDF, EDF
from edfconv.model import Finding, Recording, Severity
from edfconv.options.declaring import takes
from edfconv.options.reading import ReadOptions
from edfconv.options.writing import WriteOptions
from edfconv.rules.catalogue import RULES
from edfconv.rules.collector import Findings
from edfconv.tasks.convert import write
from edfconv.tasks.find import recordings_at
from edfconv.tasks.read import about, read

if TYPE_CHECKING:
    from edfconv.options.keywords import ReadKeywords


@dataclass(frozen=True)
class Change:
    """A fault and what was done about it, or a change that the format forced."""

    finding: Finding
    action: str

    def __str__(self) -> str:
        return f"{self.finding} -> {self.action}" if self.action else str(self.finding)


@takes(ReadOptions)
def repair(
    source: PathLike,
    destination: PathLike | None = None,
    *,
    in_place: bool = False,
    dry_run: bool = False,
    force: bool = False,
    **options: Unpack[ReadKeywords],
) -> list[Change]:
    """Write an EDF or BDF file that passes `validate --strict`, and list the changes.

    The samples stay the same.

    Args:
        source: The faulty file.
        destination: The new file. Its suffix picks the format.
        in_place: Replace the source atomically instead. One that needs no change is not touched.
        dry_run: Only list the changes.
        force: Replace a destination that exists.

    Example:
        changes = edfconv.repair("night.edf", "sound.edf")
    """
    has_destination = destination is not None
    if (in_place and has_destination) or not (in_place or has_destination or dry_run):
        raise UsageError("repair needs either OUT or --in-place")
    if in_place and is_stream(source):
        raise UsageError("a stream cannot be repaired in place; give OUT", source)
    with read(source, **options) as recording, about(source):
        name = recording.format[:3]
        if name not in (EDF.name, BDF.name):
            raise EdfconvError(f"repair is for EDF and BDF, not {recording.format}; use convert")
        faults = [finding for finding in recording.findings if finding.fails(strict=True)]
        found = {fault.code for fault in faults}
        if "D12" in found or ("D13" in found and in_place):
            raise EdfconvError("the width of its samples is in doubt, so it is not repaired")
        if in_place and "D09" in found and found & {"K01", "K09"}:
            raise EdfconvError(
                "the records past the header's count may be a trailer; give --records declared "
                "to drop them, or OUT to keep the original"
            )
        wanted = name if destination is None else _format_for(Path(destination), name)
        if dry_run:
            is_rewritten = wanted in (EDF.name, BDF.name) and (faults or wanted != name)
            forced = _rehearse(recording, wanted) if is_rewritten else ()
        elif destination is not None:
            # Another format would keep the faulty bytes for the way back.
            mended = recording if wanted == name else recording.with_original(None)
            forced = write(mended, destination, to=wanted, force=force).findings
        else:
            forced = _replace(recording, Path(source), name) if faults else ()
    changes = [Change(fault, RULES[fault.code].repair or "left as it is") for fault in faults]
    return changes + [Change(f, "") for f in forced if f.severity is not Severity.NOTE]


def files_below(
    path: Path, out: Path | None, options: ReadOptions
) -> tuple[dict[Path, Path | None], int]:
    """The EDF and BDF files, each with its place below `out`, and the number of other inputs.

    A card's files are the device's, and are left alone.
    """
    if not path.is_dir():
        return {path: out}, 0
    if out and is_same_file(path, out):
        raise UsageError("OUT needs a folder of its own; --in-place replaces the files", out)
    found = recordings_at(path, options, out)
    suffixes = {
        file: suffix for file in found if file.is_file() and (suffix := _suffix_of(file, options))
    }
    if out is None:
        return dict.fromkeys(suffixes), len(found) - len(suffixes)
    places: dict[Path, Path | None] = {}
    taken = {folded(file.resolve()) for file in found}
    for file, suffix in suffixes.items():
        # The suffix picks the format, so that of a BDF file must not say EDF.
        name = Path(re.sub(r"(?i)\.gz$", "", str(file.relative_to(path))))
        is_true = name.suffix.lower() in (suffix, ".rec")
        places[file] = place = out / (name if is_true else name.with_suffix(suffix))
        if folded(place.resolve()) in taken:
            raise UsageError(
                f"its repair would replace {place}, an input or another's repair", file
            )
        taken.add(folded(place.resolve()))
    return places, len(found) - len(places)


def _suffix_of(path: Path, options: ReadOptions) -> str | None:
    """By its content, if it is EDF or BDF."""
    try:
        suffix = f".{registry.reader_for(path, options.from_format).name}"
    except (UnknownFormatError, OSError):
        suffix = path.suffix.lower()  # so that it counts as failed
    return suffix if suffix in (".edf", ".bdf") else None


def _format_for(destination: Path, present: str) -> str:
    """The one that the suffix names. A suffix such as `.rec` names none."""
    if destination.suffix.lower() == ".gz":
        raise UsageError("repair does not compress; leave out .gz", destination)
    try:
        return registry.writer_for(destination).name.upper()
    except UsageError:
        return present


def _replace(recording: Recording, path: Path, name: str) -> tuple[Finding, ...]:
    if is_compressed(path):
        raise WriteError("a compressed file cannot be repaired in place; give OUT")
    with staged(path.resolve(), force=True) as output:
        registry.writer_for(path, name).write(recording, output, WriteOptions())
    return output.findings.all()


def _rehearse(recording: Recording, name: str) -> tuple[Finding, ...]:
    from edfconv.writers.edf.conforming import conforming_bytes

    findings = Findings(recording.files[0])
    flavour = BDF if name == BDF.name else EDF
    deque(conforming_bytes(recording, flavour, WriteOptions(), findings), maxlen=0)
    return findings.all()
