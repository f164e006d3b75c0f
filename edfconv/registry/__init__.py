"""Which formats exist, and which of them a path has.

Built-in formats are named by import strings, so that none is loaded before it is needed.
Plugins name theirs the same way, in the entry-point groups `edfconv.readers` and
`edfconv.writers`.
"""

from __future__ import annotations

import importlib
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from enum import IntEnum
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from edfconv.base.errors import EdfconvError, UnknownFormatError, UsageError
from edfconv.base.keywords import checks_keywords
from edfconv.files.compressed import leading_bytes
from edfconv.files.output import STANDARD_OUTPUT, Output
from edfconv.model import Finding, Recording
from edfconv.options.reading import ReadOptions
from edfconv.options.writing import WriteOptions
from edfconv.registry.foreign import foreign_format
from edfconv.registry.lookalikes import describe_unknown

_SCORING = (
    "nsrr",
    "profusion",
    "alice",
    "edfbrowser",
    "remlogic",
    "domino",
    "noxturnal",
    "chbmit",
    "tuh",
    "mne",
    "wonambi",
    "luna",
    "stages",
)
# Probes run in this order, and the search ends at the first that is certain.
_READERS = {
    "edf": "edfconv.readers.edf:EDF",
    "bdf": "edfconv.readers.edf:BDF",
    "prisma": "edfconv.readers.prisma:PRISMA",
    "ebm": "edfconv.readers.embla:EBM",
    "ventilator": "edfconv.readers.ventilator:VENTILATOR",
    "hdf5": "edfconv.readers.hdf5:HDF5",
    "parquet": "edfconv.readers.tables:PARQUET",
    "wav": "edfconv.readers.wav:WAV",
    "brainvision": "edfconv.readers.brainvision:BRAINVISION",
    "wfdb": "edfconv.readers.wfdb:WFDB",
    "eeglab": "edfconv.readers.through_mne:EEGLAB",
    "fif": "edfconv.readers.through_mne:FIF",
    **{name: f"edfconv.readers.scoring:{name.upper()}" for name in _SCORING},
    "csv": "edfconv.readers.tables:CSV",
    "annotations": "edfconv.readers.scoring:ANNOTATIONS",
}
_WRITERS = {
    "edf": "edfconv.writers.edf:EDF",
    "bdf": "edfconv.writers.edf:BDF",
    "hdf5": "edfconv.writers.hdf5:HDF5",
    "parquet": "edfconv.writers.tables.parquet:PARQUET",
    "csv": "edfconv.writers.tables.csv:CSV",
    "wav": "edfconv.writers.wav:WAV",
}
_SUFFIXES = {".h5": "hdf5"}  # where the usual suffix is not the format's name


class Match(IntEnum):
    """How sure a probe is. A probe may also answer True (LIKELY) or False."""

    NO = 0
    POSSIBLE = 1
    LIKELY = 2
    CERTAIN = 3


@dataclass(frozen=True)
class Reader:
    """An input format. `probe` gets the path and its first 4 KiB (nothing for a folder)."""

    name: str
    probe: Callable[[Path, bytes], Match | bool]
    read: Callable[[Path, ReadOptions], Recording]
    suffixes: tuple[str, ...] = ()
    description: str = ""
    # Checks that need all the data, such as checksums. Only `validate` runs them.
    check: Callable[[Recording], Iterable[Finding]] | None = None
    # The files that it reads of a folder. Without this, a batch leaves the whole folder to it.
    members: Callable[[Path], Iterable[Path]] | None = None
    # Its files travel beside a recording, so a search of a folder passes them over.
    is_companion: bool = False
    # The files that it reads for a path that is a file, if those are more than it and its manifest.
    files: Callable[[Path], Iterable[Path]] | None = None


@dataclass(frozen=True)
class Writer:
    """An output format. `write` creates its files through the Output that it is given."""

    name: str
    suffixes: tuple[str, ...]
    write: Callable[[Recording, Output, WriteOptions], None]
    description: str = ""
    # The WriteOptions that it heeds; others draw a warning. None stands for all.
    options: tuple[str, ...] | None = None


class PluginWarning(UserWarning):
    """A plugin failed, and edfconv goes on without it."""


_Format = TypeVar("_Format", Reader, Writer)


@checks_keywords
def input_formats() -> Iterator[Reader]:
    """Each Reader: first the built-in ones, then those of plugins.

    Example:
        names = [reader.name for reader in edfconv.input_formats()]
    """
    yield from map(_load, _READERS.values())
    yield from _reader_plugins()


@checks_keywords
def output_formats() -> Iterator[Writer]:
    """Each Writer: first the built-in ones, then those of plugins.

    Example:
        names = [writer.name for writer in edfconv.output_formats()]
    """
    yield from map(_load, _WRITERS.values())
    yield from _writer_plugins()


def reader_for(path: Path, name: str | None = None) -> Reader:
    """The reader of that name, or else the one that the content calls for."""
    if name is not None:
        return _named(input_formats, name, "input")
    head = _head(path)
    scores: list[tuple[tuple[Match, bool], Reader]] = []
    for reader in input_formats():
        match = _probe(reader, path, head)
        if match is Match.CERTAIN:
            return reader
        if match:
            scores.append(((match, path.name.lower().endswith(reader.suffixes)), reader))
    is_claimed = any(reader.name not in _READERS for _, reader in scores)  # by a plugin
    if not is_claimed and (refusal := foreign_format(path, head)):
        raise UnknownFormatError(refusal, path)
    if not scores:
        raise UnknownFormatError(describe_unknown(path, head), path)
    top = max(score for score, _ in scores)
    best = [reader for score, reader in scores if score == top]
    if len(best) > 1:
        names = " or ".join(reader.name for reader in best)
        raise UnknownFormatError(f"could be {names}; say which with --from", path)
    return best[0]


def match_of(path: Path, name: str | None = None) -> Match:
    """How sure the reader of that name is of this path, or else the surest reader of recordings."""
    head, best = _head(path), Match.NO
    if name is not None:
        return _probe(reader_for(path, name), path, head)
    if foreign_format(path, head):  # so that a search lists it
        return Match.LIKELY
    for reader in input_formats():
        if reader.is_companion:
            continue
        best = max(best, _probe(reader, path, head))
        if best is Match.CERTAIN:
            break
    return best


def files_of(path: Path, name: str | None = None) -> list[Path] | None:
    """The files that make up the recording at a path, if its reader or a plugin's result says."""
    try:
        reader = reader_for(path, name)
        declared = reader.members if path.is_dir() else reader.files
        with guarded(reader.name):
            if declared is None and reader.name not in _READERS and path.is_file():
                with reader.read(path, ReadOptions()) as recording:
                    return [path, *map(Path, recording.files)] if recording.files else None
            return None if declared is None else list(declared(path))
    except (EdfconvError, OSError):  # reading it will say what is wrong
        return None


def read_with(reader: Reader, path: Path, options: ReadOptions) -> Recording:
    with guarded(reader.name):
        recording = reader.read(path, options)
    if reader.name in _READERS:
        return recording
    from edfconv.registry.plugins import checked

    return checked(recording, reader.name, path)


def writer_for(path: Path, name: str | None = None) -> Writer:
    """The writer of that name, or else the one for the path's suffix."""
    if name is not None:
        return _named(output_formats, _SUFFIXES.get(f".{name}", name or "csv"), "output")
    if path == STANDARD_OUTPUT:
        return _named(output_formats, "csv", "output")
    # Asking each writer for its suffixes would import pyarrow for an HDF5 file.
    suffix = path.suffix.lower()
    if likely := _WRITERS.get(_SUFFIXES.get(suffix, suffix.removeprefix("."))):
        writer: Writer = _load(likely)
        return writer
    for writer in output_formats():
        if path.name.lower().endswith(writer.suffixes):
            return writer
    suffixes = ", ".join(suffix for writer in output_formats() for suffix in writer.suffixes)
    raise UsageError(f"the suffix names no output format; use --to, or one of {suffixes}", path)


@contextmanager
def guarded(name: str) -> Iterator[None]:
    """Turn a plugin's crash into an error of one line. Our own bugs keep their traceback."""
    try:
        yield
    except (EdfconvError, OSError):
        raise
    except Exception as error:
        if name in _READERS or name in _WRITERS:
            raise
        raise EdfconvError(f"the plugin {name!r} failed ({error!r})") from error


def _named(formats: Callable[[], Iterator[_Format]], name: str, role: str) -> _Format:
    wanted = name.lower()
    for candidate in formats():
        if candidate.name.lower() == wanted:
            return candidate
    names = ", ".join(candidate.name for candidate in formats())
    raise UsageError(f"unknown {role} format {name!r}; choose from {names}")


def deferred(reference: str) -> Callable[..., Any]:
    """The function that an import string names, imported when it is first called."""
    return lambda *arguments: _load(reference)(*arguments)


def _load(reference: str) -> Any:
    module, _, attribute = reference.partition(":")
    return getattr(importlib.import_module(module), attribute)


def _head(path: Path) -> bytes:
    return b"" if path.is_dir() else leading_bytes(path)


def _probe(reader: Reader, path: Path, head: bytes) -> Match:
    try:
        answer = reader.probe(path, head)
        return Match.LIKELY if answer is True else Match(answer or 0)
    except Exception as error:
        if reader.name in _READERS:
            raise
        _warn(reader.name, f"its probe failed ({error!r})")
        return Match.NO


@cache
def _reader_plugins() -> list[Reader]:
    return _plugins("edfconv.readers", Reader, _READERS)


@cache
def _writer_plugins() -> list[Writer]:
    return _plugins("edfconv.writers", Writer, _WRITERS)


def _plugins(group: str, kind: type[_Format], taken: Iterable[str]) -> list[_Format]:
    from importlib.metadata import entry_points

    plugins = []
    for entry in entry_points(group=group):
        try:
            plugin = entry.load()
        except (Exception, SystemExit) as error:
            _warn(entry.name, f"it failed to load ({error!r})")
            continue
        if not isinstance(plugin, kind):
            _warn(entry.name, f"{entry.value} is not an edfconv.{kind.__name__}")
        elif plugin.name in taken:
            _warn(entry.name, f"{plugin.name!r} is a built-in format")
        else:
            plugins.append(plugin)
    return plugins


@cache  # one warning for each fault, however many files are probed
def _warn(name: str, reason: str) -> None:
    warnings.warn(f"plugin {name!r} is skipped: {reason}", PluginWarning, stacklevel=2)
