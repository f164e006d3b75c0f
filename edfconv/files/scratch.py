"""Temporary files. They have no name, so that not even a killed process leaves data behind."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO

from edfconv.base.errors import ScratchError, reason_of


@contextmanager
def scratching() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        import tempfile

        cause = f"cannot write to the temporary folder: {reason_of(error)}; TMPDIR can name another"
        raise ScratchError(cause, tempfile.tempdir) from error


def scratch_file() -> BinaryIO:
    """Unbuffered, so that a full disk shows when it is written to, and not when it is closed."""
    import tempfile

    with scratching():
        return tempfile.TemporaryFile(prefix="edfconv-", buffering=0)
