"""Pointing out what an earlier run has left beside a new output."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from edfconv import registry
from edfconv.base.errors import EdfconvError
from edfconv.base.wording import counted, first_of
from edfconv.files.output import STANDARD_OUTPUT, Output
from edfconv.files.paths import family_of, is_same_file
from edfconv.model import Finding, Subject
from edfconv.rules.collector import Findings
from edfconv.tasks.read import read


def leftovers(output: Output, is_anonymous: bool) -> tuple[Finding, ...]:
    """Nothing proves that such files are ours, so they are named and not removed."""
    if output.path == STANDARD_OUTPUT:
        return ()
    family = family_of(output.path)
    names = {path.name for path in (*output.paths, *output.manifests)}
    try:
        beside = sorted(p for p in output.path.parent.iterdir() if p.name not in names)
    except OSError:  # a folder can take files without being readable
        return ()
    related = [
        path
        for path in beside
        if family_of(path) == family and path.is_file()
        if not (output.is_input(path) or is_same_file(path, path.with_name(output.path.name)))
    ]
    if is_anonymous:
        related = list(filter(may_identify, related))
    else:
        related = [path for path in related if output.path.suffix in path.suffixes[-2:]]
    return leftover_findings(output.path, [path.name for path in related], is_anonymous)


def may_identify(path: Path) -> bool:
    """Whether this is a recording, or the manifest of one, that is not known to be anonymous."""
    suffixes = tuple(suffix for reader in registry.input_formats() for suffix in reader.suffixes)
    if not path.name.lower().removesuffix(".json").endswith(suffixes):
        return False
    try:
        with read(path) as other:
            return bool(other.clock.date) or other.subject != Subject(sex=other.subject.sex)
    except EdfconvError:
        return True


def leftover_findings(place: Path, names: Sequence[str], is_anonymous: bool) -> tuple[Finding, ...]:
    findings = Findings(place)
    if names:
        listed = first_of(names)
        what = "not anonymized" if is_anonymous else "not part of this output"
        findings.add("W24", f"{counted(len(names), 'earlier file')} beside it, {what}: {listed}")
    return findings.all()
