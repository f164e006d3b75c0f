"""Opening an input of any format."""

from __future__ import annotations

import os
import weakref
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from edfconv import registry
from edfconv.base.errors import EdfconvError, UsageError, reason_of
from edfconv.files.paths import reachable
from edfconv.files.streams import Copy, Input, files_behind, is_copy, is_stream, name_of
from edfconv.model import DamagedError, Finding, Recording
from edfconv.options.declaring import takes
from edfconv.options.reading import ReadOptions
from edfconv.rules.stopping import StoppedError, stop_on

if TYPE_CHECKING:
    from edfconv.options.keywords import ReadKeywords
    from edfconv.registry import Reader


@takes(ReadOptions)
def read(path: Input, **options: Unpack[ReadKeywords]) -> Recording:
    """Open a recording. Its samples stay on disk until they are asked for.

    Its faults are in `findings`. One that leaves the result in doubt raises an error, unless it is
    in `accept`. Close the recording, or use it in a `with` block.

    Args:
        path: A file or folder, or a file that is open for reading bytes.

    Example:
        with edfconv.read("night.edf") as night:
            first_minute = night.signal("EEG C3-M2").between(0, 60)
    """
    return open_settled(path, ReadOptions(**options))[1]


def open_settled(source: Input, options: ReadOptions) -> tuple[Reader, Recording]:
    """For work on the samples, which a rule may stop."""
    reader, recording = open_input(source, options)
    try:
        stop_on(recording.findings, options.accept)
    except StoppedError:
        recording.close()
        raise
    return reader, recording


@contextmanager
def about(path: Input) -> Iterator[None]:
    """Make errors name this input, unless they name a file already."""
    try:
        yield
    except EdfconvError as error:
        error.path = name_of(path) if not error.path or is_copy(error.path) else error.path
        raise
    except BrokenPipeError:
        raise
    except OSError as error:
        raise DamagedError(
            f"cannot read: {reason_of(error)}", error.filename or name_of(path)
        ) from error


def open_input(source: Input, options: ReadOptions) -> tuple[Reader, Recording]:
    """The recording, whatever is wrong with it, and the reader that knew it."""
    with about(source):
        if isinstance(source, str | os.PathLike) and not is_stream(source):
            return _open_path(reachable(Path(source)), options)
        copy, name = Copy(source), name_of(source)
    try:
        reader, recording = _open_path(copy.path, options)
    except BaseException as error:
        copy.close()
        if isinstance(error, EdfconvError):
            error.path = name
        if isinstance(error, DamagedError):
            error.findings = in_file(error.findings, name)
        raise
    # A signal can be read after its recording is forgotten, so it keeps the copy too.
    for holder in {id(s.source): s.source for s in recording.signals}.values():
        with suppress(TypeError):  # a plugin's source may take no weak reference
            weakref.finalize(holder, id, copy)
    named = replace(
        recording,
        files=files_behind(source),
        findings=in_file(recording.findings, name),
        closers=(*recording.closers, copy.close),
    )
    return reader, named.with_original(recording.original)


def in_file(findings: Iterable[Finding], name: str) -> tuple[Finding, ...]:
    """About a stream, and not about its copy."""
    return tuple(replace(finding, file=finding.file and name) for finding in findings)


def _open_path(path: Path, options: ReadOptions) -> tuple[Reader, Recording]:
    with about(path):
        if not path.exists():
            raise UsageError("no such file or folder")
        if not (path.is_file() or path.is_dir()):
            raise UsageError("an input has to be a file, a folder or a pipe, not a device")
        reader = registry.reader_for(path, options.from_format)
        recording = registry.read_with(reader, path, options)
        is_narrowed = options.day is not None or options.session is not None
        if is_narrowed and recording.days and reader.name != "ventilator":
            from edfconv.tasks.narrowing import narrowed

            recording = narrowed(recording, options.day, options.session)
    files = (str(path.absolute()), *recording.files)
    clock = recording.clock if options.zone is None else recording.clock.in_zone(options.zone)
    described = replace(recording, clock=clock, format=recording.format or reader.name, files=files)
    if clock.seconds != recording.clock.seconds:
        return reader, described
    return reader, described.with_original(recording.original)
