"""A batch's output folder, in which a file is replaced or removed only if it is provably ours."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from edfconv.files import replacing
from edfconv.files.output import folded, is_same_file
from edfconv.model import WriteError
from edfconv.tasks.batch.journal import Entry, Journal, Origin, Signature
from edfconv.tasks.leftovers import may_identify


class OutputFolder:
    def __init__(self, path: Path, source: Path, inputs: Iterable[Path], force: bool) -> None:
        self.path = path
        self.journal = Journal(path)
        self._source = source.resolve()
        self._is_in_source = path.resolve().is_relative_to(self._source)
        self._force = force
        self._inputs: dict[str, list[Path]] = {}
        for file in inputs:
            self._inputs.setdefault(folded(file.resolve()), []).append(file)

    @contextmanager
    def in_use(self) -> Iterator[Path]:
        """Gives a file by which a worker can tell this folder from another of the same path."""
        with _locked(self.path):
            self._sweep()
            token = replacing.temporary_in(self.path)
            try:
                token.touch()
                yield token
            finally:
                self._sweep()

    def name_of(self, path: Path) -> str:
        return path.relative_to(self.path).as_posix()

    def require_free(self, finals: Iterable[Path], origin: Origin, signature: Signature) -> None:
        """Whether a name is taken is asked of the file system, which may ignore case."""
        owned = None
        for final in finals:
            if self._is_input(final):
                raise WriteError("this is an input of the batch, and is never replaced", final)
            if not self._is_in_source and final.resolve().is_relative_to(self._source):
                raise WriteError("this would lie among the inputs; choose another OUT_DIR", final)
            if self._force or not os.path.lexists(final):
                continue
            owned = self.journal.owned(origin, signature) if owned is None else owned
            if self.name_of(final) not in owned:
                why = "it is not from this recording, or was changed since"
                raise WriteError(f"the file exists, and {why}; --force replaces it", final)

    def publish(self, entry: Entry, temporaries: dict[Path, Path]) -> list[str]:
        """Give the files their names. Returns those of the earlier files that had to go."""
        if not all(temporary.is_file() for temporary in temporaries.values()):
            raise WriteError("the worker's output is not in this machine's folder")
        self.require_free(temporaries, entry.origin, entry.signature)
        self.journal.add(entry)
        replacing.commit(temporaries, force=True)
        return self.remove_outdated(entry)

    def remove_outdated(self, entry: Entry) -> list[str]:
        """Earlier files of this input: of the same format, or identified beside anonymous ones."""
        entries = self.journal.entries(entry.origin)
        if all(earlier.files.keys() <= entry.files.keys() for earlier in entries):
            return []
        removed = [
            name
            for name, earlier in self.journal.owned(entry.origin, entry.signature).items()
            if name not in entry.files and not self._is_input(self.path / name)
            if Path(earlier.output).suffix == Path(entry.output).suffix
            or (entry.is_anonymous and not earlier.is_anonymous)
        ]
        for name in removed:
            (self.path / name).unlink()
        return removed

    def identified(self, anonymous: set[str]) -> list[Path]:
        """The recordings in the folder that may name a person, but for those of these names."""
        return [
            path
            for path in sorted(self.path.rglob("[!.]*"))
            if self.name_of(path) not in anonymous and path.is_file() and not self._is_input(path)
            if may_identify(path)
        ]

    def _is_input(self, path: Path) -> bool:
        return any(
            is_same_file(path, file) for file in self._inputs.get(folded(path.resolve()), ())
        )

    def _sweep(self) -> None:
        for temporary in replacing.temporaries_below(self.path):
            temporary.unlink(missing_ok=True)


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """A second batch would sweep away the temporary files of the first."""
    if sys.platform == "win32":
        yield
        return
    import fcntl

    handle = os.open(folder, os.O_RDONLY)
    try:
        with suppress(OSError):  # some network file systems have no locks
            try:
                fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise WriteError("another batch is writing to this folder", folder) from None
        yield
    finally:
        os.close(handle)
