"""Read, validate, write and convert: the calls that tie the registry's formats together."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from edfconv import registry
from edfconv.model import (
    DamagedError,
    EdfconvError,
    Finding,
    Recording,
    UnknownFormatError,
    UsageError,
)
from edfconv.model.progress import Progress, watched
from edfconv.options import ReadOptions, WriteOptions, flag, take
from edfconv.output import Output, Written, reason_of, staged
from edfconv.validation.catalogue import codes_of
from edfconv.validation.collector import Findings

if TYPE_CHECKING:
    from edfconv.registry import Reader, Writer

PathLike: TypeAlias = str | os.PathLike[str]


def read(path: PathLike, **options: Any) -> Recording:
    """Open a file or folder. Samples stay on disk until they are asked for.

    The keywords are the fields of ReadOptions. What had to be assumed is in `findings`.
    """
    return _open(Path(path), ReadOptions(**options))[1]


def validate(
    path: PathLike, *, headers_only: bool = False, ignore: Iterable[str] = (), **options: Any
) -> list[Finding]:
    """Every fault of an input. One that cannot be read has a finding that says so.

    `ignore` takes the codes or names of rules. Only a missing path or a bad option raises.
    """
    ignored = codes_of(ignore)
    found: list[Finding] = []
    try:
        reader, recording = _open(Path(path), ReadOptions(**options))
        with recording:
            found += recording.findings
            if not headers_only:
                from edfconv.validation.samples import check_samples

                found += reader.check(recording) if reader.check else ()
                found += check_samples(recording, path)
    except UsageError:
        raise
    except EdfconvError as error:
        found += _findings_of(error, path)
    return [finding for finding in found if finding.code not in ignored]


def write(
    recording: Recording, path: PathLike, *, progress: Progress | None = None, **options: Any
) -> Written:
    """Write a recording, whole or not at all. The keywords are the fields of WriteOptions."""
    return _write([("", recording)], Path(path), WriteOptions(**options), progress)


def convert(
    source: PathLike,
    destination: PathLike,
    *,
    strict: bool = False,
    progress: Progress | None = None,
    **options: Any,
) -> Written:
    """Read, transform and write. The keywords are the command's flags, with `_` for `-`.

    With `strict`, an input that `validate --strict` would fail is refused.
    """
    reading, writing = take(ReadOptions, options), WriteOptions(**options)
    registry.writer_for(Path(destination), writing.to)  # a wrong name should fail at once
    reader, recording = _open(Path(source), reading)
    with recording:
        if strict:
            _require_conformance(reader, recording, source)
        written = _write([("", recording)], Path(destination), writing, progress)
    return replace(written, findings=recording.findings + written.findings)


@contextmanager
def about(path: PathLike) -> Iterator[None]:
    """Make errors name this input, unless they name a file already."""
    try:
        yield
    except EdfconvError as error:
        error.path = error.path or os.fspath(path)
        raise
    except BrokenPipeError:
        raise
    except OSError as error:
        raise DamagedError(f"cannot read: {reason_of(error)}", error.filename or path) from error


def _open(path: Path, options: ReadOptions) -> tuple[Reader, Recording]:
    with about(path):
        if not path.exists():
            raise UsageError("no such file or folder")
        if not (path.is_file() or path.is_dir()):
            raise UsageError("an input has to be a file or folder, not a pipe or device")
        reader = registry.reader_for(path, options.from_format)
        with registry.guarded(reader.name):
            recording = reader.read(path, options)
    files = (str(path.absolute()), *recording.files)
    described = replace(recording, format=recording.format or reader.name, files=files)
    return reader, described.with_original(recording.original)


def _findings_of(error: EdfconvError, path: PathLike) -> tuple[Finding, ...]:
    known = error.findings if isinstance(error, DamagedError) else ()
    if any(finding.fails() for finding in known):
        return known
    findings = Findings(error.path or path)
    findings.add("G01" if isinstance(error, UnknownFormatError) else "G02", error.cause)
    return known + findings.all()


def _require_conformance(reader: Reader, recording: Recording, path: PathLike) -> None:
    found = [*recording.findings, *(reader.check(recording) if reader.check else ())]
    if faults := [finding for finding in found if finding.fails(strict=True)]:
        codes = ", ".join(dict.fromkeys(finding.code for finding in faults))
        raise DamagedError(f"refused by --strict ({codes}); see `edfconv validate`", path, faults)


def _write(
    parts: list[tuple[str, Recording]], path: Path, options: WriteOptions, progress: Progress | None
) -> Written:
    """Write recordings, each under its tag. Either all appear or none."""
    writer = registry.writer_for(path, options.to)
    first = parts[0][1]
    with staged(path, options.force, first.files) as output, registry.guarded(writer.name):
        _note_unused(writer, options, output)
        for tag, recording in parts:
            with output.part(tag):
                writer.write(watched(recording, progress), output, options)
    return Written(
        tuple(output.paths),
        tuple(output.manifests),
        output.findings.all(),
        len(first.signals),
        sum(len(recording.annotations) for _, recording in parts),
        first.subject.is_personal,
    )


def _note_unused(writer: Writer, options: WriteOptions, output: Output) -> None:
    if writer.options is None:
        return
    for field in fields(options):
        is_heeded = field.name in ("to", "force", *writer.options)
        if not is_heeded and getattr(options, field.name) != field.default:
            output.findings.add("W01", f"has no effect on {writer.name}", field=flag(field.name))
