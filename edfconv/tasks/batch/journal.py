"""What earlier runs of a batch wrote, so that the next knows what to skip and what is its own."""

from __future__ import annotations

import hashlib
import hmac
import json
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from edfconv.files.byte_source import checksum
from edfconv.files.output import staged
from edfconv.files.paths import is_hidden, manifest_beside
from edfconv.files.readership import Readership
from edfconv.model import Recording

NAME = ".edfconv-journal"
# In place of an origin's path: of an input under a pseudonym, and of what is made from all inputs.
UNNAMED, ALL = "pseudonym", "all"
_SEALED = "sealed:"
_SEAL_ROUNDS = 200_000


def files_of(path: Path, out: Path) -> list[Path]:
    """A file and its manifest, or what is in a study or card, in which `out` may lie."""
    if not path.is_dir():
        return [path, manifest_beside(path)]
    holds_out = out.is_relative_to(path)
    # Windows writes to the root of a card whenever it is plugged in.
    files = (file for file in path.rglob("*") if not is_hidden(file.relative_to(path).parts[0]))
    return sorted(file for file in files if not (holds_out and file.is_relative_to(out)))


def fingerprint(paths: Iterable[Path], settings: str) -> str:
    """Changes with the settings, and with the size or time of any of the files."""
    digest = hashlib.sha256(settings.encode(errors="replace"))
    for path in paths:
        with suppress(OSError):
            status = path.stat()
            digest.update(ascii((path.name, status.st_size, status.st_mtime_ns)).encode())
    return digest.hexdigest()


class FileState(NamedTuple):
    size: int
    modified: int  # in nanoseconds
    crc32: int

    @classmethod
    def of(cls, path: Path) -> FileState:
        status = path.stat()
        return cls(status.st_size, status.st_mtime_ns, checksum(path))

    def is_intact(self, path: Path, trust_time: bool = False) -> bool:
        try:
            status = path.stat()
            is_untouched = trust_time and status.st_mtime_ns == self.modified
            return status.st_size == self.size and (is_untouched or checksum(path) == self.crc32)
        except OSError:
            return False


@dataclass(frozen=True)
class Origin:
    """An input, as it is now."""

    name: str  # relative to the source folder
    path: str  # absolute, without links
    content: str  # the fingerprint of its files
    stamp: str  # of its files and the settings

    def was(self, earlier: Origin) -> bool:
        """The same input is at the same path, or was moved there unchanged."""
        is_moved = self.content == earlier.content and not Path(earlier.path).exists()
        return self.name == earlier.name and (self.path == earlier.path or is_moved)

    @property
    def is_sealed(self) -> bool:
        return self.path.startswith(_SEALED)


class Signature(NamedTuple):
    """Digests of whom a recording is of, and of when it starts."""

    subject: str = ""
    start: str = ""

    @classmethod
    def of(cls, recording: Recording) -> Signature:
        facts = (recording.subject, recording.details.serial_number), recording.clock
        return cls(*(hashlib.sha256(ascii(fact).encode()).hexdigest()[:6] for fact in facts))

    def is_another(self, other: Signature) -> bool:
        """As when the next patient's card is mounted at the same path. A correction changes one."""
        return all(one and two and one != two for one, two in zip(self, other, strict=True))


@dataclass(frozen=True)
class Entry:
    origin: Origin
    signature: Signature
    output: str
    files: dict[str, FileState]
    is_anonymous: bool
    row: dict[str, Any]
    is_personal: bool = False
    units: dict[str, str] = field(default_factory=dict)  # by the signal's name


class _Seal:
    """In the journal of an anonymous batch, no path stands, and no digest can confirm a guess."""

    def __init__(self, source: Path) -> None:
        self._source = source

    @cached_property
    def _secret(self) -> bytes:
        """Only the source folder gives it, and each guess at that takes long."""
        place = ascii((str(self._source), self._source.stat().st_ino)).encode()
        return hashlib.pbkdf2_hmac("sha256", place, NAME.encode(), _SEAL_ROUNDS)

    def of(self, text: str) -> str:
        if not text or text.startswith(_SEALED):
            return text
        return _SEALED + hmac.new(self._secret, ascii(text).encode(), "sha256").hexdigest()[:24]

    def of_origin(self, origin: Origin) -> Origin:
        return Origin(origin.name, *map(self.of, (origin.path, origin.content, origin.stamp)))


class Journal:
    """A line of JSON for each conversion.

    It is written before the files take their names, so that a killed run still knows its own.
    """

    def __init__(self, folder: Path, source: Path, readership: Readership) -> None:
        self._folder, self._seal, self._readership = folder, _Seal(source), readership
        # Only where each input's lines are is held, by its name and oldest first.
        self._offsets: dict[str, tuple[int, ...]] = {}
        self._of_version_1_0: dict[str, dict[str, Any]] = {}  # entries, by their stamps
        self.has_names = self.has_pseudonyms = False

    def load(self) -> None:
        for offset, node in self._nodes():
            if "sizes" in node:
                self._of_version_1_0[str(node.get("stamp"))] = node
                self.has_names = True
            elif entry := _entry(node):
                self._index(entry, offset)

    def __iter__(self) -> Iterator[Entry]:
        return filter(None, (_entry(node) for _, node in self._nodes()))

    def entries(self, origin: Origin) -> list[Entry]:
        """What was made from this input."""
        if origin.name not in self._offsets:
            return []
        found = []
        with (self._folder / NAME).open("rb") as file:
            for offset in self._offsets[origin.name]:
                file.seek(offset)
                found.append(_entry(json.loads(file.readline())))
        return [entry for entry in found if entry and self._like(origin, entry).was(entry.origin)]

    def finished(self, origin: Origin, output: str) -> Entry | None:
        """The conversion to this output, if nothing has changed since."""
        for entry in reversed(self.entries(origin)):
            is_current = (
                entry.output == output and entry.origin.stamp == self._like(origin, entry).stamp
            )
            files = entry.files.items()
            if is_current and all(s.is_intact(self._folder / name, True) for name, s in files):
                return entry
        return None

    def owned(self, origin: Origin, signature: Signature) -> dict[str, Entry]:
        """The files that were made from this input, and that still have that content."""
        found: dict[str, Entry] = {}
        for entry in reversed(self.entries(origin)):
            comparable = self._sealed(signature) if entry.origin.is_sealed else signature
            if comparable.is_another(entry.signature):
                continue
            for name, state in entry.files.items():
                if name not in found and state.is_intact(self._folder / name):
                    found[name] = entry
        return found

    def add(self, entry: Entry) -> None:
        if entry.is_anonymous and entry.origin.path not in (UNNAMED, ALL):
            origin, signature = self._seal.of_origin(entry.origin), self._sealed(entry.signature)
            entry = replace(entry, origin=origin, signature=signature)
        with (self._folder / NAME).open("ab") as file:
            self._readership.restrict(self._folder / NAME)
            self._index(entry, file.tell() + 1)
            file.write(f"\n{json.dumps(asdict(entry))}".encode())

    def adopt(self, origin: Origin) -> None:
        """Version 1.0 noted only sizes. They count where the input and the flags are the same."""
        node = self._of_version_1_0.pop(origin.stamp, None)
        if node is None or self.entries(origin):
            return
        with suppress(OSError, TypeError, LookupError, AttributeError):
            names = filter(_stays_inside, node["sizes"])
            files = {name: FileState.of(self._folder / name) for name in names}
            if {name: state.size for name, state in files.items()} == node["sizes"]:
                self.add(Entry(origin, Signature(), node["output"], files, False, node["row"]))

    def forget_replaced(self) -> None:
        """Drop the lines of files that are gone. Those of a plain run name their inputs."""
        lines, claimed = [], set[str]()
        for _, node in reversed(list(self._nodes())):
            entry = _entry(node)
            if entry:
                states = entry.files.items()
                names = {
                    name for name, state in states if state.is_intact(self._folder / name, True)
                }
            else:
                names = {name for name in node.get("sizes", ()) if (self._folder / name).exists()}
            if names - claimed:
                lines.append(f"\n{json.dumps(node)}")
            claimed |= names
        with staged(self._folder / NAME, force=True, readership=self._readership) as output:
            output.file().write_text("".join(reversed(lines)), "ascii")
        self._offsets.clear()
        self.load()

    @property
    def is_of_version_1_0(self) -> bool:
        return bool(self._of_version_1_0)

    def _like(self, origin: Origin, entry: Entry) -> Origin:
        """As that entry would have it."""
        return self._seal.of_origin(origin) if entry.origin.is_sealed else origin

    def _sealed(self, signature: Signature) -> Signature:
        return Signature(*map(self._seal.of, signature))

    def _index(self, entry: Entry, offset: int) -> None:
        name, path = entry.origin.name, entry.origin.path
        self._offsets[name] = (*self._offsets.get(name, ()), offset)
        self.has_pseudonyms |= path == UNNAMED
        self.has_names |= path not in (UNNAMED, ALL)

    def _nodes(self) -> Iterator[tuple[int, dict[str, Any]]]:
        with suppress(FileNotFoundError), (self._folder / NAME).open("rb") as file:
            offset = 0
            for line in file:
                with suppress(ValueError):  # cut by a kill
                    if isinstance(node := json.loads(line), dict):
                        yield offset, node
                offset += len(line)


def _entry(node: dict[str, Any]) -> Entry | None:
    try:
        files = {name: FileState(*state) for name, state in node["files"].items()}
        node = node | {"origin": Origin(**node["origin"]), "files": files}
        node["signature"] = Signature(*node["signature"])
        return Entry(**node) if all(map(_stays_inside, files)) else None
    except (TypeError, LookupError, AttributeError):
        return None


def _stays_inside(name: str) -> bool:
    return not Path(name).anchor and ".." not in Path(name).parts
