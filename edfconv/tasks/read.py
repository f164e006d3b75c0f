"""Opening an input of any format."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from edfconv import registry
from edfconv.files.output import reason_of
from edfconv.model import (
    DamagedError,
    EdfconvError,
    Recording,
    UsageError,
)
from edfconv.model.options import ReadOptions

if TYPE_CHECKING:
    from edfconv.registry import Reader

PathLike: TypeAlias = str | os.PathLike[str]


def read(path: PathLike, **options: Any) -> Recording:
    """Open a file or folder. Samples stay on disk until they are asked for.

    The keywords are the fields of ReadOptions. What had to be assumed is in `findings`.
    """
    return open_input(Path(path), ReadOptions(**options))[1]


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


def open_input(path: Path, options: ReadOptions) -> tuple[Reader, Recording]:
    """The recording, and the reader that knew it."""
    with about(path):
        if not path.exists():
            raise UsageError("no such file or folder")
        if not (path.is_file() or path.is_dir()):
            raise UsageError("an input has to be a file or folder, not a pipe or device")
        reader = registry.reader_for(path, options.from_format)
        with registry.guarded(reader.name):
            recording = reader.read(path, options)
        is_narrowed = options.day is not None or options.session is not None
        if is_narrowed and recording.days and reader.name != "ventilator":
            from edfconv.layouts.card_days import narrowed

            recording = narrowed(recording, options.day, options.session)
    files = (str(path.absolute()), *recording.files)
    described = replace(recording, format=recording.format or reader.name, files=files)
    return reader, described.with_original(recording.original)
