"""Every error that edfconv raises on purpose."""

from __future__ import annotations

import os
import re


class EdfconvError(Exception):
    """The work cannot be done. The text is one line: the file, then the cause."""

    def __init__(self, cause: str, path: str | os.PathLike[str] | None = None) -> None:
        super().__init__(cause)
        self.cause = cause
        self.path = None if path is None else os.fspath(path)

    def __str__(self) -> str:
        return self.cause if self.path is None else f"{self.path}: {self.cause}"

    def cause_in(self, path: str | os.PathLike[str]) -> str:
        """The text for a row about that path, which need not be named again."""
        return self.cause if self.path == os.fspath(path) else str(self)


class UsageError(EdfconvError, ValueError):
    """The request is at fault, not the data: an unknown channel, format or path."""


class ArgumentError(UsageError, TypeError):
    """A Python call has a keyword that does not exist, or a value of the wrong type."""


class UnknownFormatError(EdfconvError):
    """The input is of no format that a reader knows."""


class WriteError(EdfconvError):
    """The output cannot be written, or its format cannot hold the recording."""


class ScratchError(WriteError):
    """The temporary folder is at fault, and neither the input nor the output."""


class MissingExtraError(EdfconvError):
    """An optional dependency is not installed."""

    def __init__(self, extra: str) -> None:
        # edfconv is installed from its repository, so the command names the package.
        packages = {"plot": "matplotlib", "dask": "distributed", "mne": "mne pymatreader"}
        package = packages.get(extra, extra)
        install = f'pip install {package} (or pip install ".[{extra}]" in a clone of edfconv)'
        super().__init__(f"this needs the extra edfconv[{extra}]: {install}")


def reason_of(error: OSError) -> str:
    # HDF5 and Arrow wrap the system's reason in a paragraph of their own.
    found = re.search(r"errno\D{1,3}(\d+)", str(error), re.IGNORECASE)
    number = error.errno or (int(found[1]) if found else None)
    return os.strerror(number) if number else " ".join(str(error).split())
