"""Listing every fault of an input."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Unpack

from edfconv.base.errors import EdfconvError, ScratchError, UnknownFormatError, UsageError
from edfconv.files.paths import PathLike
from edfconv.files.streams import Input, is_stream, name_of
from edfconv.model import DamagedError, Finding
from edfconv.options.declaring import takes
from edfconv.options.reading import ReadOptions
from edfconv.rules.catalogue import codes_of
from edfconv.rules.collector import Findings
from edfconv.tasks.read import in_file, open_input

if TYPE_CHECKING:
    from edfconv.options.keywords import ReadKeywords


@takes(ReadOptions)
def validate(
    path: Input,
    *,
    headers_only: bool = False,
    ignore: Iterable[str] = (),
    **options: Unpack[ReadKeywords],
) -> list[Finding]:
    """List every fault of an input. One that cannot be read has a finding that says so.

    Only a missing path or a bad option raises an error.

    Args:
        path: A file or folder, or a file that is open for reading bytes.
        headers_only: Skip the pass over the samples.
        ignore: The codes or names of rules to leave out.

    Example:
        is_valid = not any(finding.fails(strict=True) for finding in edfconv.validate("night.edf"))
    """
    ignored, name = codes_of(ignore), name_of(path)
    found: list[Finding] = []
    try:
        reader, recording = open_input(path, ReadOptions(**options))
        with recording:
            found += recording.findings
            if not headers_only:
                from edfconv.tasks.validate.samples import check_samples

                found += reader.check(recording) if reader.check else ()
                found += check_samples(recording, name)
    except (UsageError, ScratchError):
        raise
    except EdfconvError as error:
        found += _findings_of(error, name)
    found = list(in_file(found, name)) if is_stream(path) else found
    return [finding for finding in found if finding.code not in ignored]


def _findings_of(error: EdfconvError, path: PathLike) -> tuple[Finding, ...]:
    known = error.findings if isinstance(error, DamagedError) else ()
    if any(finding.fails() for finding in known):
        return known
    findings = Findings(error.path or path)
    findings.add("G01" if isinstance(error, UnknownFormatError) else "G02", error.cause)
    return known + findings.all()
