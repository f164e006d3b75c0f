"""Output that appears whole or not at all."""

from __future__ import annotations

import errno
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from edfconv.base.errors import EdfconvError, UsageError, WriteError, reason_of
from edfconv.files import replacing
from edfconv.files.paths import is_same_file, manifest_beside, reachable, tagged
from edfconv.files.readership import Readership
from edfconv.model import Finding
from edfconv.rules.collector import Findings

STANDARD_OUTPUT = Path("-")


@dataclass(frozen=True)
class Written:
    """What a write produced, and what it had to assume or change on the way."""

    paths: tuple[Path, ...]
    manifests: tuple[Path, ...] = ()
    findings: tuple[Finding, ...] = ()
    signals: int = 0
    annotations: int = 0
    is_personal: bool = False  # the output holds a name or birth date
    masked: int | None = None  # the number of different texts, if it was anonymized


class Output:
    """Hands a writer temporary files, which take their real names once all is well."""

    def __init__(
        self, path: Path, force: bool, inputs: Iterable[str], readership: Readership | None = None
    ) -> None:
        self.path = path if path == STANDARD_OUTPUT else reachable(path)
        self.findings = Findings(path)
        self.paths: list[Path] = []
        self.manifests: list[Path] = []
        self.last_check: Callable[[], None] | None = None  # right before the files are renamed
        self._force = force
        self._inputs = tuple(inputs)
        self._readership = readership or Readership.of(self._inputs, path)
        self._temporaries: dict[Path, Path] = {}

    def file(self, tag: str = "") -> Path:
        """Where to write the output, or with a tag its sibling `out.TAG.suffix`."""
        self.paths.append(tagged(self.path, tag))
        return self._stage(self.paths[-1])

    def manifest(self, tag: str = "") -> Path:
        """Where to write the manifest that goes beside that file."""
        self.manifests.append(manifest_beside(tagged(self.path, tag)))
        return self._stage(self.manifests[-1])

    def file_like(self, final: Path, model: Path) -> Path:
        """Where to write a further file, with the rights of the model. It is renamed first."""
        temporary = replacing.temporary_in(final.parent)
        self._temporaries = {final: temporary, **self._temporaries}
        replacing.create_for(temporary, model)
        return temporary

    @contextmanager
    def part(self, tag: str) -> Iterator[Output]:
        """This output, with the tag in the name of each file that is asked for meanwhile."""
        if tag and self.path == STANDARD_OUTPUT:
            raise UsageError("--gaps split writes files, not standard output")
        whole, self.path = self.path, tagged(self.path, tag)
        try:
            yield self
        finally:
            self.path = whole

    def is_input(self, path: Path) -> bool:
        return any(is_same_file(path, Path(name)) for name in self._inputs)

    def temporary_of(self, final: Path) -> Path:
        return self._temporaries[final]

    def _stage(self, final: Path) -> Path:
        if self.path == STANDARD_OUTPUT:
            raise UsageError("only a single CSV table can go to standard output")
        if not final.parent.is_dir():
            raise UsageError("the folder for this output does not exist", final)
        if final.exists():
            if self.is_input(final):
                raise UsageError("the output is also an input", final)
            if not final.is_file():
                raise WriteError("this is not a regular file, and is not replaced", final)
        if os.path.lexists(final) and not self._force:
            raise WriteError(replacing.EXISTS, final)
        if os.name == "nt" and final.exists() and not os.access(final, os.W_OK):
            raise WriteError("the file is read-only, so Windows does not replace it", final)
        self._temporaries[final] = replacing.temporary_in(final.parent)
        if not replacing.create_for(self._temporaries[final], final, self._readership):
            self.findings.add("W26", "the new file has another owner or group than the old one")
        return self._temporaries[final]

    def sync(self) -> None:
        """Put the files on the disk now. Those that replace others get there in any case."""
        for temporary in self._temporaries.values():
            replacing.sync(temporary)

    def commit(self) -> None:
        replacing.commit(self._temporaries, self._force, self.last_check)

    def discard(self) -> None:
        replacing.discard(self._temporaries)

    def release(self) -> dict[Path, Path]:
        """Each final name with its temporary file, for the caller to commit or discard."""
        released, self._temporaries = self._temporaries, {}
        return released


@contextmanager
def staged(
    path: Path,
    force: bool = False,
    inputs: Iterable[str] = (),
    readership: Readership | None = None,
) -> Iterator[Output]:
    """By default, the output can be read by those who can read all of the inputs."""
    output = Output(path, force, inputs, readership)
    try:
        with writing(None if path == STANDARD_OUTPUT else path):
            yield output
            output.commit()
    finally:
        output.discard()


@contextmanager
def writing(path: str | os.PathLike[str] | None) -> Iterator[None]:
    """Make errors name this output, unless they name a file already. None is standard output."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        reason = reason_of(error)
        if path and reason == os.strerror(errno.ENOSPC):
            folder = Path(path) if Path(path).is_dir() else Path(path).parent
            reason = f"the disk of {folder.absolute()} is full ({reason})"
        raise WriteError(f"cannot write: {reason}", path or "standard output") from error
    except EdfconvError as error:
        error.path = error.path or (None if path is None else os.fspath(path))
        raise


def open_staged(path: Path) -> BinaryIO:
    """A file from `Output.file`, which is empty. ext4 is slow to close one that was truncated."""
    return path.open("r+b")
