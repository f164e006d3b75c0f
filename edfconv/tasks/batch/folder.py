"""A batch's output folder, in which a file is replaced or removed only if it is provably ours."""

from __future__ import annotations

import os
from collections.abc import Container, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from edfconv.base.errors import WriteError
from edfconv.files import replacing
from edfconv.files.locking import locked
from edfconv.files.paths import folded, is_same_file, resolved
from edfconv.files.readership import Readership
from edfconv.tasks.batch.journal import NAME, UNNAMED, Entry, Journal, Origin, Signature
from edfconv.tasks.leftovers import may_identify


class OutputFolder:
    def __init__(self, path: Path, source: Path, inputs: Iterable[Path], force: bool) -> None:
        self.path = path
        self._source = resolved(source)
        self._is_in_source = resolved(path).is_relative_to(self._source)
        self._force = force
        self._inputs: dict[int, tuple[str, ...]] = {}
        for file in filter(Path.exists, inputs):
            key = _key_of(file)
            self._inputs[key] = (*self._inputs.get(key, ()), str(file))
        files = (file for alike in self._inputs.values() for file in alike)
        # Of the folders, and of the files that are about all inputs.
        self.readership = Readership.of(files, path / NAME)
        self.journal = Journal(path, self._source, self.readership)

    @contextmanager
    def in_use(self) -> Iterator[Path]:
        """Gives a file by which a worker can tell this folder from another of the same path."""
        self.readership.make_folder(self.path)
        # A second batch would sweep away the temporary files of the first.
        with locked(self.path / ".edfconv-lock", "another batch is writing to this folder"):
            self.journal.load()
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
            if not self._is_in_source and resolved(final).is_relative_to(self._source):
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
        removed = []
        for name, earlier in self.journal.owned(entry.origin, entry.signature).items():
            if name in entry.files or self._is_input(self.path / name):
                continue
            is_same_format = Path(earlier.output).suffix == Path(entry.output).suffix
            if is_same_format or (entry.is_anonymous and not earlier.is_anonymous):
                (self.path / name).unlink()
                removed.append(name)
        return removed

    def stale(self, current: Container[str], suffixes: Container[str]) -> list[str]:
        """The files of these formats that earlier runs made from the same source folder."""
        names = (
            name
            for entry in self.journal
            if self._may_be_of_source(entry.origin)
            for name in entry.files
            if name not in current and Path(name).suffix in suffixes
        )
        return [name for name in dict.fromkeys(names) if (self.path / name).exists()]

    def identified(self, anonymous: set[str]) -> list[Path]:
        """The recordings in the folder that may name a person, but for those of these names."""
        others = {self.name_of(path): path for path in self.files_below(self.path, anonymous)}
        if not others:
            return []
        for entry in self.journal:
            if not entry.is_anonymous:
                continue
            for name in others.keys() & entry.files.keys():
                if entry.files[name].is_intact(others[name], trust_time=True):
                    del others[name]
        return list(filter(may_identify, others.values()))

    def files_below(self, folder: Path, but: Container[str]) -> list[Path]:
        """The files that are not hidden, no inputs, and not of these names."""
        paths = (Path(parent, name) for parent, _, names in os.walk(folder) for name in names)
        others = (p for p in paths if not p.name.startswith(".") and self.name_of(p) not in but)
        return sorted(path for path in others if path.is_file() and not self._is_input(path))

    def _is_input(self, path: Path) -> bool:
        return any(is_same_file(path, Path(file)) for file in self._inputs.get(_key_of(path), ()))

    def _may_be_of_source(self, origin: Origin) -> bool:
        is_withheld = origin.path == UNNAMED or origin.is_sealed
        return is_withheld or Path(origin.path).is_relative_to(self._source)

    def _sweep(self) -> None:
        for temporary in replacing.temporaries_below(self.path):
            temporary.unlink(missing_ok=True)


def _key_of(path: Path) -> int:
    return hash(folded(resolved(path)))
