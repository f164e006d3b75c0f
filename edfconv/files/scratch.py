"""Temporary files. They have no name, so that not even a killed process leaves data behind."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import BinaryIO

from edfconv.base.errors import ScratchError, reason_of
from edfconv.files.positioned import write_at


@contextmanager
def blaming_the_folder() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        import tempfile

        # Where Python can write to none of the usual folders, its own words list them.
        reason = reason_of(error) if tempfile.tempdir else error.strerror
        cause = f"cannot write to the temporary folder: {reason}; TMPDIR can name another"
        raise ScratchError(cause, tempfile.tempdir) from error


def scratch_file() -> BinaryIO:
    """Unbuffered, so that a full disk shows when it is written to, and not when it is closed."""
    import tempfile

    with blaming_the_folder():
        return tempfile.TemporaryFile(prefix="edfconv-", buffering=0)


def write_scratch(file: BinaryIO, offset: int, parts: Sequence[memoryview]) -> None:
    with blaming_the_folder():
        write_at(file, offset, parts)
