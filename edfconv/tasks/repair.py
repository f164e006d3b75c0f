"""Rewriting a faulty EDF or BDF file as one that conforms."""

from __future__ import annotations

import os
import re
from collections import deque
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from edfconv import registry
from edfconv.base.errors import EdfconvError, UnknownFormatError, UsageError, WriteError
from edfconv.files.compressed import is_compressed
from edfconv.files.output import Output, staged
from edfconv.files.paths import PathLike, folded, is_same_file, resolved
from edfconv.files.streams import is_stream
from edfconv.files.watch import Watch
from edfconv.formats.edf.header import BDF, EDF
from edfconv.model import Finding, Original, Recording, Severity
from edfconv.options.declaring import Names, takes
from edfconv.options.reading import ReadOptions
from edfconv.options.writing import WriteOptions
from edfconv.rules.catalogue import RULES
from edfconv.rules.collector import Findings
from edfconv.rules.stopping import stop_on
from edfconv.tasks.convert import write
from edfconv.tasks.find import recordings_at
from edfconv.tasks.read import about, read

if TYPE_CHECKING:
    from edfconv.options.keywords import ReadKeywords


# Faults of form: a field or a list says the same once it is mended.
_LOSSLESS_CODES = """
H04 H05 H10 H13 H16 H21 H24 S03 D01 D09 P01 P03 P04 P13 P14 L01 L02 L03 L04 L18 K02 B05 B06 B07
"""
_LOSSLESS = frozenset(_LOSSLESS_CODES.split())
# With the header first, it would pass for a recording.
_REMOVED_TITLE = b"edfconv repair: the old header, annotations and last bytes follow\n\0"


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
            Whatever that removes is kept beside it, in `NAME.removed`.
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
    accept = ReadOptions(**options).accept
    with about(source):
        watch = Watch(Path(source)) if in_place and Path(source).is_file() else None
    with read(source, **options) as recording, about(source):
        name = recording.format[:3]
        if name not in (EDF.name, BDF.name):
            raise EdfconvError(f"repair is for EDF and BDF, not {recording.format}; use convert")
        faults = [finding for finding in recording.findings if finding.fails(strict=True)]
        found = {fault.code for fault in faults}
        if "D12" in found or (in_place and ("D13" in found or not recording.original)):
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
            forced = write(mended, destination, to=wanted, force=force, accept=accept).findings
        else:
            forced = _replace(recording, watch, name, found, accept) if faults and watch else ()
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
    taken = {folded(resolved(file)) for file in found}
    for file, suffix in suffixes.items():
        # The suffix picks the format, so that of a BDF file must not say EDF.
        name = Path(re.sub(r"(?i)\.gz$", "", str(file.relative_to(path))))
        is_true = name.suffix.lower() in (suffix, ".rec")
        places[file] = place = out / (name if is_true else name.with_suffix(suffix))
        if folded(resolved(place)) in taken:
            raise UsageError(
                f"its repair would replace {place}, an input or another's repair", file
            )
        taken.add(folded(resolved(place)))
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


def _replace(
    recording: Recording, watch: Watch, name: str, faults: set[str], accept: Names
) -> tuple[Finding, ...]:
    if is_compressed(watch.path):
        raise WriteError("a compressed file cannot be repaired in place; give OUT")
    assert recording.original
    with staged(resolved(watch.path), force=True) as output:
        registry.writer_for(watch.path, name).write(recording, output, WriteOptions())
        forced = {finding.code for finding in output.findings.all()}
        if "W02" in forced:
            raise WriteError("a repair would change its samples, so it is left; give OUT")
        stop_on(output.findings.all(), accept)
        is_name_changed = any(f.field == "patient" for f in output.findings.all())
        if recording.facts["leftover_bytes"] or faults - _LOSSLESS or is_name_changed:
            _keep_removed(recording.original, output)
        output.sync()
        output.last_check = watch.require_untouched
    return output.findings.all()


def _keep_removed(original: Original, output: Output) -> None:
    """Every byte that is no sample of a whole record, as private as the file that had them."""
    names = (f"{output.path.name}.removed{n if n > 1 else ''}" for n in count(1))
    final = next(path for path in map(output.path.with_name, names) if not os.path.lexists(path))
    with output.file_like(final, output.path).open("wb") as file:
        file.write(_REMOVED_TITLE + original.header)
        file.writelines(original.remainder())
    message = f"{final.name} has all that was no sample of a whole record, as it was"
    output.findings.add("W53", message)


def _rehearse(recording: Recording, name: str) -> tuple[Finding, ...]:
    from edfconv.writers.edf.conforming import conforming_bytes

    findings = Findings(recording.files[0])
    flavour = BDF if name == BDF.name else EDF
    deque(conforming_bytes(recording, flavour, WriteOptions(), findings), maxlen=0)
    return findings.all()
