"""Listing every fault of an input."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from edfconv.model import (
    DamagedError,
    EdfconvError,
    Finding,
    UnknownFormatError,
    UsageError,
)
from edfconv.model.options import ReadOptions
from edfconv.rules.catalogue import codes_of
from edfconv.rules.collector import Findings
from edfconv.tasks.read import PathLike, open_input


def validate(
    path: PathLike, *, headers_only: bool = False, ignore: Iterable[str] = (), **options: Any
) -> list[Finding]:
    """Every fault of an input. One that cannot be read has a finding that says so.

    `ignore` takes the codes or names of rules. Only a missing path or a bad option raises.
    """
    ignored = codes_of(ignore)
    found: list[Finding] = []
    try:
        reader, recording = open_input(Path(path), ReadOptions(**options))
        with recording:
            found += recording.findings
            if not headers_only:
                from edfconv.tasks.validate.samples import check_samples

                found += reader.check(recording) if reader.check else ()
                found += check_samples(recording, path)
    except UsageError:
        raise
    except EdfconvError as error:
        found += _findings_of(error, path)
    return [finding for finding in found if finding.code not in ignored]


def _findings_of(error: EdfconvError, path: PathLike) -> tuple[Finding, ...]:
    known = error.findings if isinstance(error, DamagedError) else ()
    if any(finding.fails() for finding in known):
        return known
    findings = Findings(error.path or path)
    findings.add("G01" if isinstance(error, UnknownFormatError) else "G02", error.cause)
    return known + findings.all()
