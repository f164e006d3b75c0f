"""Pointing out what an earlier run has left beside a new output."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

from edfconv import registry
from edfconv.base.errors import EdfconvError
from edfconv.base.wording import counted, first_of
from edfconv.files.output import STANDARD_OUTPUT, Output
from edfconv.files.paths import TAGS, family_of, folded, is_same_file
from edfconv.model import Finding, Subject
from edfconv.options.reading import ReadOptions
from edfconv.rules.collector import Findings
from edfconv.tasks.read import open_input


def earlier_parts(output: Output, force: bool) -> tuple[Finding, ...]:
    """Files named like this output's own. Nothing proves that they are ours, so none is removed."""
    is_set = output.paths != [output.path]
    if not (force or is_set):
        return ()
    stem, suffix = (re.escape(folded(text)) for text in (output.path.stem, output.path.suffix))
    parts = [
        path.name
        for path in _beside(output)
        if re.fullmatch(rf"{stem}{TAGS}{suffix}", folded(path.name))
        if force or path.name != output.path.name
    ]
    findings = Findings(output.path)
    if parts:
        listed = (
            f"{counted(len(parts), 'earlier file')} would pass for part of it: {first_of(parts)}"
        )
        findings.add("W49", f"{listed}; remove them, or choose another name")
    return findings.all()


def identified_beside(output: Output) -> tuple[Finding, ...]:
    names = [path.name for path in _beside(output) if may_identify(path)]
    return identified_findings(output.path, names)


def _beside(output: Output) -> list[Path]:
    """The files of the output's family that it neither reads nor replaces."""
    if output.path == STANDARD_OUTPUT:
        return []
    family = family_of(output.path)
    written = (*output.paths, *output.manifests)
    names = {path.name for path in written}
    try:
        beside = sorted(p for p in output.path.parent.iterdir() if p.name not in names)
    except OSError:  # a folder can take files without being readable
        return []
    by_folded_name = {folded(path.name): path for path in written}

    def is_replaced(path: Path) -> bool:  # on a file system that ignores case
        twin = by_folded_name.get(folded(path.name))
        return twin is not None and is_same_file(path, twin)

    related = (path for path in beside if family_of(path) == family and path.is_file())
    return [path for path in related if not (output.is_input(path) or is_replaced(path))]


def may_identify(path: Path) -> bool:
    """Whether this is a recording, or the manifest of one, that is not known to be anonymous."""
    suffixes = tuple(suffix for reader in registry.input_formats() for suffix in reader.suffixes)
    if not path.name.lower().removesuffix(".json").endswith(suffixes):
        return False
    try:
        with open_input(path, ReadOptions())[1] as other:
            return bool(other.clock.date) or other.subject != Subject(sex=other.subject.sex)
    except EdfconvError:
        return True


def identified_findings(place: Path, names: Sequence[str]) -> tuple[Finding, ...]:
    findings = Findings(place)
    if names:
        files = counted(len(names), "earlier file")
        findings.add("W24", f"{files} beside it, not anonymized: {first_of(names)}")
    return findings.all()
